/** Holds the references to the real command and library. */

import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { MANIFEST, run } from '../package/project.ts';
import { codeSpansOf, proseOf, rowsOf, sectionsOf } from './markdown.ts';

const COMMAND = process.env.TEARLESS_BIN ?? MANIFEST.bin.tearless;
const tearless = async (...args) => (await run('.', process.execPath, COMMAND, ...args)).stdout;
const firstCellsOf = (text) => rowsOf(text).flatMap(([cell]) => codeSpansOf(cell));

describe('docs/command.md', async () => {
  const sections = sectionsOf('docs/command.md');
  const verbs = Array.from((await tearless('--help')).matchAll(/^ {2}(\w+) \[options\]/gm), ([, verb]) => verb);
  const scratch = mkdtempSync(join(tmpdir(), 'tearless-'));
  afterAll(() => rmSync(scratch, { recursive: true }));

  it('lists the verbs', () => {
    const [opening] = proseOf('docs/command.md').split('\n## ');
    expect(firstCellsOf(opening).map((usage) => usage.split(' ')[0])).toEqual(verbs);
  });

  // A section is about the verb in its heading, or about those in its sentence that starts with "For".
  it.each(verbs)('has the flags of %s, with their choices', async (verb) => {
    const documented = [...sections]
      .filter(([heading, text]) => codeSpansOf(heading + (/^For .*/m.exec(text) ?? '')).includes(verb))
      .flatMap(([, text]) => firstCellsOf(text))
      .map((usage) => usage.replace(/ [A-Z].*/, ' VALUE'));
    const entries = (await tearless(verb, '--help')).split(/\n {2}(?=-)/).filter((entry) => entry.startsWith('--'));
    const real = entries.map((entry) => {
      const [, flag, value] = /^(\S+)( <)?/.exec(entry);
      const choices = /\(choices:([^)]*)\)/.exec(entry);
      return choices ? `${flag} ${JSON.parse(`[${choices[1]}]`).join('|')}` : flag + (value ? ' VALUE' : '');
    });
    expect(documented.sort()).toEqual(real.sort());
  });

  it('has the keys of the JSON', async () => {
    const model = ['examples/cases/toothpaste/model.stan', '--data', 'examples/cases/toothpaste/data.json'];
    const quick = [...model, '--seed', '1', '--threads', '1', '--draws', '100'];
    const [fit, shards] = [join(scratch, 'fit'), join(scratch, 'shards')];
    const runs = {
      sample: [...quick, '--chains', '256', '--output', fit],
      importance: [...quick, '--proposals', '1e4'],
      rejection: [...quick, '--trials', '1'],
      smc: quick,
      laplace: quick,
      predict: [fit],
      compare: [fit, join(fit, 'fit.zarr.zip')],
      study: [...quick, '--truth', 'prior', '--simulate', 'k', '--datasets', '4', '--output', shards],
      merge: [shards],
      explain: [...model, '--wgsl', '--ir'],
      check: ['--backend', 'cpu', '--no-benchmark'],
      summary: [join(fit, 'draws.csv')],
    };
    const real = {};
    for (const verb of verbs)
      real[verb] = Object.keys(JSON.parse(await tearless(verb, ...runs[verb], '--json'))).sort();
    const documented = rowsOf(sections.get('JSON')).map(([verb, keys]) => [
      codeSpansOf(verb)[0],
      codeSpansOf(keys).sort(),
    ]);
    expect(Object.fromEntries(documented)).toEqual(real);
  });
});

describe('docs/api.md', () => {
  const sections = sectionsOf('docs/api.md');
  const page = proseOf('docs/api.md');

  it.each([
    ['Errors', 'src/errors.ts'],
    ['Warnings', 'src/host/fit/warnings.ts'],
  ])('has the codes of %s', (heading, file) => {
    const real = Array.from(readFileSync(file, 'utf8').matchAll(/^ {2}\| '(.*)'/gm), ([, code]) => code);
    expect(firstCellsOf(sections.get(heading)).sort()).toEqual(real.sort());
  });

  it.each(['tearless', 'tearless/io', 'tearless/plot'])('names all that %s exports', async (entry) => {
    const named = codeSpansOf(page).map((code) => code.split('(')[0]);
    expect(named).toEqual(expect.arrayContaining(Object.keys(await import(/* @vite-ignore */ entry))));
  });

  it.each(['sample', 'importance', 'rejection', 'reweight', 'study'])(
    'lists only options that %s has',
    async (verb) => {
      const library = await import('tearless');
      const text = [...sections].find(([heading]) => heading.startsWith(`\`${verb}(`))[1];
      const options = firstCellsOf(sections.get('Options of every verb') + text.split('\n| result')[0]);
      expect(options.length).toBeGreaterThan(12);
      // Options are checked first, so known ones get as far as the complaint about the missing model or fit.
      const unset = Object.fromEntries(options.map((name) => [name, undefined]));
      await expect(library[verb](undefined, unset)).rejects.toThrow(/takes a model|Expected a fit/);
    },
  );
});
