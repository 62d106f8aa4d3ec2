import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { PAGES, proseOf } from './markdown.ts';

/** As GitHub makes them. */
function anchorsOf(page: string): string[] {
  return Array.from(proseOf(page).matchAll(/^#+ (.*)$/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function linksOf(page: string) {
  const prose = proseOf(page).replace(/`[^`\n]*`/g, 'code');
  return Array.from(prose.matchAll(/\]\((?!\w+:)([^)#\s]*)(?:#([^)\s]*))?\)/g), ([text, path, anchor]) => ({
    text,
    anchor,
    target: join(path ? dirname(page) : page, path),
  }));
}

it.each(PAGES)('the links of %s lead somewhere', (page) => {
  const broken = linksOf(page).filter(
    ({ target, anchor }) => !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor)),
  );
  expect(broken.map(({ text }) => text)).toEqual([]);
});

it('every page of the manual is linked from another', () => {
  const linked = PAGES.flatMap((page) => linksOf(page).flatMap(({ target }) => (target === join(page) ? [] : target)));
  expect(PAGES.filter((page) => page.startsWith('docs/') && !linked.includes(join(page)))).toEqual([]);
});

it('no page says to install tearless by its name, which is not published', () => {
  expect(
    PAGES.filter((page) =>
      /\b(npm (i|install|add)|yarn add|pnpm add)( -\S+)* tearless\b(?![-.])/.test(readFileSync(page, 'utf8')),
    ),
  ).toEqual([]);
});
