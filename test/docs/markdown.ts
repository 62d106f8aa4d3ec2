/** Just enough Markdown to find a page's code, links and tables. */

import { readdirSync, readFileSync } from 'node:fs';

export const PAGES = ['.', 'docs', 'examples/papers'].flatMap((folder) =>
  readdirSync(folder)
    .filter((name) => name.endsWith('.md'))
    .map((name) => `${folder}/${name}`),
);

const FENCE = /^( *)```(.*)\n([\s\S]*?)^\1```$/gm;

const read = (page: string) => readFileSync(page, 'utf8').replaceAll('\r\n', '\n');
export const proseOf = (page: string) => read(page).replace(FENCE, '');

export function blocksOf(page: string) {
  return Array.from(read(page).matchAll(FENCE), ([, , info, code]) => {
    const [language, ...words] = info.split(' ');
    return {
      language,
      code,
      skip: words.includes('skip'),
      isOutput: words.includes('output'),
      file: /\bfile=(\S+)/.exec(info)?.[1],
    };
  });
}

/** The page, with these texts in its blocks that are marked `output`. */
export function withOutputs(page: string, outputs: string[]): string {
  const rest = [...outputs];
  return read(page).replace(FENCE, (block, _, info) =>
    info.split(' ').includes('output') ? `\`\`\`${info}\n${rest.shift()}\`\`\`` : block,
  );
}

/** The text under each second-level heading. */
export function sectionsOf(page: string): Map<string, string> {
  const parts = proseOf(page).split(/^## /m).slice(1);
  return new Map(parts.map((part) => [part.slice(0, part.indexOf('\n')), part.slice(part.indexOf('\n'))]));
}

/** The cells of every table row, without the headings. */
export function rowsOf(text: string): string[][] {
  const bodies = Array.from(text.matchAll(/^\| *-.*\n((?:\|.*\n)+)/gm), ([, body]) => body.trimEnd().split('\n'));
  const cellsOf = (row: string) => row.split(/(?<!\\)\|/).slice(1, -1);
  return bodies.flat().map((row) => cellsOf(row).map((cell) => cell.trim().replaceAll('\\|', '|')));
}

export const codeSpansOf = (text: string) => Array.from(text.matchAll(/`([^`]+)`/g), ([, code]) => code);
