/**
 * Runs the fenced blocks of every page, in a folder that has `examples/` and the installed package.
 *
 * - A block marked `file=NAME` is written to that file.
 * - `stan` blocks that are whole programs must compile.
 * - `sh` blocks run in order. Then the `js` and `ts` blocks run as one module, in which each sees the earlier ones.
 * - A block marked `output` must be what the `sh` block before it prints. When a sampler changes, this rewrites them:
 *   `npm test -- test/docs/examples.test.ts -t tutorial -u`.
 * - A block marked `skip` does not run.
 */

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { transformWithOxc } from 'vite';
import { afterAll, expect, it } from 'vitest';
import { compile } from '../../src/language/model.ts';
import { installedProject, link, run } from '../package/project.ts';
import { blocksOf, PAGES, withOutputs } from './markdown.ts';

const { project } = await installedProject();
afterAll(() => rmSync(project, { recursive: true }));

const PROGRAM = /^(\/\/.*\n)*(functions|data|parameters) \{/;
const runnableBlocksOf = (page) => blocksOf(page).filter(({ skip }) => !skip);

/** Each block opens a scope inside that of the block before, so it may declare a name again. */
function moduleOf(blocks: string[]): string {
  const scopes = blocks.map((code) =>
    code
      .replace(/^import (\{[^}]*\}) from ('.*');$/gm, (_, names, from) => {
        const bindings = names.replace(/\btype \w+,?/g, '').replaceAll(' as ', ': ');
        return `const ${bindings} = await import(${from});`;
      })
      .replace(/^import \* as (\w+) from ('.*');$/gm, 'const $1 = await import($2);')
      .replace(/^export (default )?/gm, ''),
  );
  return scopes.map((code) => `{\n${code}`).join('') + '}'.repeat(scopes.length);
}

it.each(PAGES.filter((page) => runnableBlocksOf(page).length > 0))('the examples of %s run', async (page) => {
  const folder = mkdtempSync(join(project, 'page-'));
  for (const name of ['examples', 'node_modules']) link(join(project, name), join(folder, name));
  const blocks = runnableBlocksOf(page);
  const codeIn = (...languages) =>
    blocks.filter(({ language, file }) => languages.includes(language) && !file).map(({ code }) => code);

  for (const { language, code, file } of blocks) {
    if (file) writeFileSync(join(folder, file), code);
    if (language === 'stan' && PROGRAM.test(code)) compile(code);
  }
  const outputs = [];
  const commands = blocks
    .map(({ language, code, file }, order) => {
      if (language !== 'sh' || file) return '';
      return blocks[order + 1]?.isOutput ? `{\n${code}} > output-${outputs.push(order)} 2>&1\n` : code;
    })
    .join('');
  // An example should not earn a warning that it does not show, and `npx` must never turn to the registry.
  const script = `set -euo pipefail; export npm_config_offline=true\n${commands}`;
  if (commands) expect((await run(folder, 'bash', '-c', script)).stderr).not.toMatch(/^warning/m);
  if (outputs.length > 0) {
    const printed = outputs.map((_, order) => readFileSync(join(folder, `output-${order + 1}`), 'utf8'));
    await expect(withOutputs(page, printed)).toMatchFileSnapshot(resolve(page));
  }

  const scripts = codeIn('js', 'ts');
  if (scripts.length === 0) return;
  writeFileSync(join(folder, 'page.js'), (await transformWithOxc(moduleOf(scripts), 'page.ts')).code);
  expect((await run(folder, process.execPath, 'page.js')).stderr).toBe('');
});
