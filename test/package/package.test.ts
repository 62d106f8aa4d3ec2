/** The packed package, as its users meet it. scripts/check-install.ts does the same with real installs. */

import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { publint } from 'publint';
import { build } from 'vite';
import { afterAll, describe, expect, it } from 'vitest';
import { scriptOf } from '../../src/cli/bytecode.ts';
import { ROOT } from '../support/server.ts';
import { checkApp, checkMainJob, MAX_CORE_BYTES } from './checks.ts';
import { installedProject, link, MANIFEST, run } from './project.ts';

const { project, tarball } = await installedProject();
const dist = join(project, 'node_modules/tearless/dist');
afterAll(() => rmSync(project, { recursive: true }));

/** A file and all that it imports up front. Packages and Node's built-ins keep their names. */
function loadedBy(...entries: string[]): string[] {
  const files = new Set(entries);
  for (const file of files) {
    if (!file.startsWith(dist)) continue;
    for (const [, name] of readFileSync(file, 'utf8').matchAll(/(?:^import ?|[}\w] ?from ?)"([^"]+)";/gm)) {
      files.add(name.startsWith('.') ? join(dirname(file), name) : name);
    }
  }
  return [...files];
}

describe('the surface', () => {
  // Each name is kept for ever: add one with care, and remove none.
  const EXPORTS = {
    '.': 'AliasTable TearlessError compile explain findBackends importance laplace merge rejection reweight sample study',
    './builder':
      'addToTarget array build choleskyFactorCorr constant dist forRange int local math matrix ordered positiveOrdered real rowVector simplex vector when whileTrue',
    './io': 'datasetsCsv decodeText readData stanCsv studyCsv summaryCsv tidyCsv',
    './plot': 'autocorrelationPlot coveragePlot densityPlot intervalPlot jointPlot rankPlot summaryTable tracePlot',
  };

  it.each(Object.keys(MANIFEST.exports))('of %s is as listed', async (entry) => {
    const script = `console.log(...Object.keys(await import('tearless${entry.slice(1)}')))`;
    const { stdout } = await run(project, process.execPath, '--input-type=module', '-e', script);
    expect(stdout.trim()).toBe(EXPORTS[entry]);
  });

  const PAGE = { module: 'esnext', moduleResolution: 'bundler', lib: ['es2022', 'dom'], types: [] };

  it.each([
    ['a page', PAGE, 'core.ts'],
    ['a page with plots', { ...PAGE, skipLibCheck: true }, 'page.ts'],
    ['Node', { module: 'nodenext', lib: ['es2022'], types: ['node'], exactOptionalPropertyTypes: true }, 'core.ts'],
  ])('has types that check in a strict project for %s', async (_, options, entry) => {
    const folder = mkdtempSync(join(project, 'types-'));
    cpSync(join(ROOT, 'test/package/consumer'), folder, { recursive: true });
    link(join(ROOT, 'node_modules/@types/node'), join(folder, 'node_modules/@types/node'));
    const compilerOptions = { target: 'es2022', strict: true, skipLibCheck: false, noEmit: true, ...options };
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: [entry] }));
    expect((await run(folder, join(ROOT, 'node_modules/.bin/tsc'))).stdout).toBe('');
  });

  it('passes publint', async () => {
    const { buffer } = new Uint8Array(readFileSync(tarball));
    expect((await publint({ pack: { tarball: buffer }, strict: true })).messages).toEqual([]);
  });
});

describe('the size', () => {
  it('of the shipped core is under 150 KB gzipped, and it needs no package or built-in', () => {
    const core = loadedBy(join(dist, 'index.js'));
    expect(core.filter((file) => !file.startsWith(dist))).toEqual([]);
    const bytes = core.reduce((sum, file) => sum + gzipSync(readFileSync(file)).length, 0);
    expect(bytes).toBeGreaterThan(MAX_CORE_BYTES / 2);
    expect(bytes).toBeLessThan(MAX_CORE_BYTES);
  });

  it.each([
    ['compile', 'tearless', 20_000],
    ['AliasTable', 'tearless', 10_000],
    ['build', 'tearless/builder', 22_000],
    ['readData', 'tearless/io', 22_000],
  ])('of a bundle that uses only %s is small', async (name, entry, most) => {
    const input = join(project, `${name}.js`);
    writeFileSync(input, `import { ${name} } from '${entry}'; console.log(${name});`);
    const options = { write: false, rolldownOptions: { input } };
    const { output } = await build({ configFile: false, root: project, logLevel: 'error', build: options });
    expect(output.reduce((sum, { code }) => sum + gzipSync(code).length, 0)).toBeLessThan(most);
  });

  it('of the command leaves out plots, studies, weights and the GPU until they are needed', () => {
    const code = readFileSync(join(dist, 'command/main.cjs'), 'utf8');
    const later = readdirSync(join(dist, 'command')).map((name) => readFileSync(join(dist, 'command', name), 'utf8'));
    expect(code).toContain('No initial point was found');
    for (const sign of ['marginLeft', 'fingerprint', 'logEvidenceRatio', '@workgroup_size', 'sampler2D']) {
      expect([sign, code.includes(sign), later.join('').includes(sign)]).toEqual([sign, false, true]);
    }
  });
});

it('starts the command from its bytecode, and from its text if that is damaged or missing', async () => {
  const copy = join(project, 'copy');
  cpSync(dist, copy, { recursive: true });
  const [main, bytecode] = ['', `.${process.versions.v8}.bin`].map((ending) => join(copy, `command/main.cjs${ending}`));
  expect(readFileSync(main, 'utf8')).not.toContain('import(');
  expect(scriptOf(main).cachedDataRejected).toBe(false);
  // This verb is in another chunk, which shares the first one's classes.
  const args = ['importance', 'examples/cases/envelope/model.stan', '--seed', '1', '--proposals', '10000', '--json'];
  const answer = async () => (await run(project, process.execPath, join(copy, 'cli.js'), ...args)).stdout;
  const expected = await answer();
  expect(JSON.parse(expected).logEvidence).toBeCloseTo(0, 1);
  truncateSync(bytecode, 100_000);
  expect(scriptOf(main).cachedDataRejected).toBe(true);
  expect(await answer()).toBe(expected);
  rmSync(bytecode);
  expect(await answer()).toBe(expected);
});

it('keeps its lines short, since Node prints the line of an uncaught error', () => {
  const lines = loadedBy(join(dist, 'index.js')).flatMap((file) => readFileSync(file, 'utf8').split('\n'));
  expect(Math.max(...lines.filter((line) => line.includes('throw')).map((line) => line.length))).toBeLessThan(5000);
});

it('runs the main job, as a library and as a command', () => checkMainJob(project));

it('works in a built Vite application, which fetches under 150 KB to sample', async () => {
  const bytes = await checkApp(project, 'build');
  expect(bytes).toBeGreaterThan(MAX_CORE_BYTES / 2);
  expect(bytes).toBeLessThan(MAX_CORE_BYTES);
});

it("works under Vite's development server", async () => {
  await checkApp(project, 'dev');
});
