/** The packed package, as its users meet it. scripts/check-install.ts does the same with real installs. */

import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { publint } from 'publint';
import { build } from 'vite';
import { afterAll, describe, expect, it } from 'vitest';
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
    '.': 'AliasTable TearlessError compare compile explain findBackends importance laplace loo merge predict rejection reweight sample smc study',
    './builder':
      'addToTarget array build choleskyFactorCorr constant dist forRange int local math matrix ordered positiveOrdered real rowVector simplex vector when whileTrue',
    './io':
      'datasetsCsv decodeText loadFit readData saveFit stanCsv studyCsv studyLatex studyMarkdown summaryCsv tidyCsv',
    './plot':
      'autocorrelationPlot coveragePlot densityPlot intervalPlot jointPlot performancePlot predictiveIntervalPlot predictivePlot rankPlot summaryTable svgText tracePlot',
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
  it('of the core leaves out every package and built-in, so that a page needs no bundler', () => {
    const core = loadedBy(join(dist, 'index.js'));
    expect(core.length).toBeGreaterThan(3);
    expect(core.filter((file) => !file.startsWith(dist))).toEqual([]);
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
    const files = readdirSync(join(dist, 'command')).filter((name) => name.endsWith('.js'));
    const later = files.map((name) => readFileSync(join(dist, 'command', name), 'utf8'));
    const code = readFileSync(join(dist, 'command/main.js'), 'utf8');
    const chunksUpFront = code.match(/^(?:\w+ \S+ = )?require\("\..*/gm);
    expect(chunksUpFront).toBeNull();
    expect(code).toContain('No initial point was found');
    for (const sign of ['marginLeft', 'fingerprint', 'logEvidenceRatio', '@workgroup_size', 'sampler2D']) {
      expect([sign, code.includes(sign), later.join('').includes(sign)]).toEqual([sign, false, true]);
    }
  });
});

it('gives stack traces that name functions, and with source maps the lines of the source', async () => {
  const script = `import { compile } from 'tearless'; compile('model {');`;
  const traceWith = (...flags) =>
    run(project, process.execPath, ...flags, '--input-type=module', '-e', script).catch(String);
  expect(await traceWith()).toMatch(/at compile \(.*dist\/chunks\/language-.*\.js:\d+/);
  expect(await traceWith('--enable-source-maps')).toMatch(/at compile \(.*src\/language\/model\.ts:\d+/);
});

describe('other packages', () => {
  const shipped = (ending) =>
    readdirSync(dist, { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith(ending))
      .map((file) => readFileSync(join(dist, file), 'utf8'));

  it('are declared only if they are imported', () => {
    const code = shipped('.js').join('');
    expect(Object.keys(MANIFEST.dependencies).filter((name) => !code.includes(`"${name}"`))).toEqual([]);
  });

  it('have their licences shipped if they are bundled', () => {
    const sources = shipped('.js.map').flatMap((map) => JSON.parse(map).sources);
    const bundled = new Set(sources.flatMap((path) => path.match(/.*node_modules\/((?:@[^/]+\/)?[^/]+)/)?.[1] ?? []));
    expect([...bundled]).toEqual(expect.arrayContaining(['fft.js', 'seedrandom', 'commander']));
    const notices = shipped('LICENSES.md').flatMap((text) => text.split(/^## /m));
    const isLicensed = (name) => notices.some((text) => text.startsWith(`${name} `) && /copyright/i.test(text));
    expect([...bundled].filter((name) => !isLicensed(name))).toEqual([]);
  });
});

it('runs the main job, as a library and as a command', () => checkMainJob(project));

it('works in a built Vite application, which fetches under 180 KB to sample, minified and gzipped', async () => {
  const bytes = await checkApp(project, 'build');
  expect(bytes).toBeGreaterThan(MAX_CORE_BYTES / 2);
  expect(bytes).toBeLessThan(MAX_CORE_BYTES);
});

it("works under Vite's development server", async () => {
  await checkApp(project, 'dev');
});
