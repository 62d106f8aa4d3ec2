import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratch } from '../support/command.ts';

/** A copy of the command with no cache, as it is when it has just been installed. */
function installed() {
  const root = mkdtempSync(join(scratch, 'installed-'));
  for (const file of ['cli.js', 'command/main.js']) cpSync(join('dist', file), join(root, file));
  writeFileSync(join(root, 'package.json'), '{ "type": "module" }');
  const [main, folder] = [join(root, 'command/main.js'), join(root, 'command/cache')];
  const help = (...flags) => {
    const { status, stdout, stderr } = spawnSync(process.execPath, [...flags, join(root, 'cli.js'), '--help']);
    expect([status, String(stderr)]).toEqual([0, '']);
    return String(stdout);
  };
  return { main, folder, help, cache: () => join(folder, readdirSync(folder)[0]) };
}

const WORDS = 'Bayesian inference';
/** Prints whether V8 refused the cache of each script: `undefined` if it was given none. */
const SPY = `data:text/javascript,${encodeURIComponent(`import vm from 'node:vm';
  vm.Script = class extends vm.Script {
    constructor(...args) { super(...args); console.log('rejected:', this.cachedDataRejected); }
  };`)}`;

it("uses the build's cache, for chunks that are loaded after the optimiser's flags have changed too", () => {
  const { stdout } = spawnSync(process.execPath, ['--import', SPY, 'dist/cli.js', 'merge', join(scratch, 'absent')]);
  const lines = String(stdout).trim().split('\n');
  expect(lines.length).toBeGreaterThan(1);
  expect(new Set(lines)).toEqual(new Set(['rejected: false']));
});

it('keeps the bytecode of every function after the first start, and gives it to V8 from then on', () => {
  const { main, help, cache } = installed();
  const first = help();
  const { size, mtimeMs } = statSync(cache());
  // Bytecode is longer than its source. That of the functions which ran would be far shorter.
  expect(size).toBeGreaterThan(statSync(main).size);
  expect(help('--import', SPY)).toBe(`rejected: false\n${first}`);
  expect(statSync(cache()).mtimeMs).toBe(mtimeMs);
});

it('runs the new code after an edit that keeps its length', () => {
  const { main, help } = installed();
  expect(help()).toContain(WORDS);
  writeFileSync(main, readFileSync(main, 'utf8').replace(WORDS, WORDS.toUpperCase()));
  expect(help()).toContain(WORDS.toUpperCase());
});

it('passes over a cache that is damaged or empty, and replaces it', () => {
  const { help, cache } = installed();
  const first = help();
  const sound = readFileSync(cache());
  for (const damaged of [Buffer.from(sound).fill(0, 1000, sound.length - 1000), Buffer.alloc(0)]) {
    writeFileSync(cache(), damaged);
    expect(help()).toBe(first);
    expect(readFileSync(cache()).includes(WORDS)).toBe(true);
  }
});

it('keeps a cache for each setting of V8', () => {
  const { help, folder } = installed();
  expect(help('--max-old-space-size=500')).toBe(help());
  expect(readdirSync(folder)).toHaveLength(2);
});

it('runs where it cannot write', () => {
  const { help, folder } = installed();
  // Permissions would not stop root.
  writeFileSync(folder, '');
  expect(help()).toContain(WORDS);
});
