import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { unzipSync, zipSync } from 'fflate';
import { describe, expect, it } from 'vitest';
import { contentsOf } from '../../src/host/fit/index.ts';
import { compile, importance, loo, predict, reweight, sample } from '../../src/index.ts';
import { loadFit, readData, saveFit, stanCsv } from '../../src/io/index.ts';
import { fitOfDraws } from '../support/given-draws.ts';

const FOLDER = 'test/io/fixtures/fit-v1';
const model = compile(readFileSync(`${FOLDER}/model.stan`, 'utf8'));
const options = { data: readData(readFileSync(`${FOLDER}/data.csv`)), columns: { X: ['age'] }, seed: 1 };
const bytesOf = async (fit) => new Uint8Array(await new Response(await saveFit(fit)).arrayBuffer());
const plain = (value) => JSON.parse(JSON.stringify(value));

describe('a saved fit', () => {
  it.each([
    ['chains', sample, { chains: 4, draws: 100, method: 'hmc', loo: true }],
    ['resampled draws', importance, { proposals: 1e4, draws: 500 }],
    ['moments', sample, { chains: 4, draws: 100, keep: 'moments' }],
  ])('of %s is the same fit', async (_, verb, own) => {
    const fit = await verb(model, { ...options, ...own });
    const opened = await loadFit(new Blob([await bytesOf(fit)]));
    expect(plain(opened)).toEqual(plain(fit));
    expect([opened.labels, opened.loo, opened.variables]).toEqual([fit.labels, fit.loo, fit.variables]);
    if (fit.drawCount === 0) return;
    for (const name of fit.names) expect(opened.draws(name)).toEqual(fit.draws(name));
    const [before, after] = await Promise.all([fit, opened].map((each) => predict(each, { seed: 2, draws: 100 })));
    expect(after.draws('y[2]')).toEqual(before.draws('y[2]'));
  });

  it('keeps every variable, whatever is reported', async () => {
    const fit = await importance(model, { ...options, proposals: 1000, draws: 10, variables: ['sigma'] });
    expect(fit.names).toEqual(['sigma']);
    expect((await loadFit(await bytesOf(fit))).names).toContain('a[2]');
  });

  it('keeps every nested R-hat, of which the JSON has those that are reported', async () => {
    const pair = compile('parameters { real a; real b; } model { a ~ normal(0, 1); b ~ normal(0, 1); }');
    const fit = await sample(pair, { chains: 2048, draws: 4, warmup: 4, witness: false, variables: ['b'], seed: 1 });
    expect(Object.keys(fit.toJSON().nestedRhat)).toEqual(['b']);
    const opened = await loadFit(await bytesOf(fit));
    expect(Object.keys(opened.toJSON().nestedRhat)).toEqual(['a', 'b']);
    contentsOf(opened).report(['a']);
    expect(Object.keys(opened.toJSON().nestedRhat)).toEqual(['a']);
  });

  it('cuts a large variable into chunks', async () => {
    const columns = Array.from({ length: 14 }, (_, at) =>
      Float64Array.from({ length: 8e4 }, (_, draw) => at + draw / 1e6),
    );
    const fit = await fitOfDraws('parameters { matrix[7, 2] draw; }', {}, columns);
    const bytes = await bytesOf(fit);
    expect(Object.keys(unzipSync(bytes))).toContain('posterior/draw__/0.0.1.0');
    const opened = await loadFit(bytes);
    expect(fit.names.map((name) => opened.draws(name)[12345])).toEqual(columns.map((column) => column[12345]));
  });
});

describe('the file of version 1', () => {
  const bytes = new Uint8Array(readFileSync(`${FOLDER}/fit.zarr.zip`));
  const printed = JSON.parse(readFileSync(`${FOLDER}/summary.json`, 'utf8'));

  it('opens whole, and can be used', async () => {
    const fit = await loadFit(bytes);
    expect(plain(fit)).toEqual(printed);
    expect(fit.draws('a[Ås]').reduce((sum, value) => sum + value / fit.drawCount, 0)).toBeCloseTo(
      printed.summary['a[2]'].mean,
      6,
    );
    expect((await predict(fit, { data: { town: ['Bergen'], age: [3] }, seed: 1 })).names).toContain('y[1]');
    const same = await reweight(fit, { data: {} });
    expect(same.logEvidenceRatio).toBeCloseTo(0, 8);
    expect((await loo(same)).observations).toBe(printed.loo.observations);
    expect([...stanCsv(fit, 1)][1]).toMatch(/^lp__,.*energy__/);
  });

  it('is refused if damaged, or else is read as it was', async () => {
    const expected = (await loadFit(bytes)).draws('sigma');
    const damage = fc.tuple(fc.nat(bytes.length - 1), fc.integer({ min: 0, max: 255 }));
    const property = fc.asyncProperty(damage, async ([at, bits]) => {
      const outcome = await loadFit(
        bits === 0 ? bytes.slice(0, at) : bytes.with(at, bytes[at] ^ bits),
        'fit.zip',
      ).catch((error) => error);
      if (outcome instanceof Error)
        expect(outcome).toMatchObject({ code: 'file', message: expect.stringMatching(/^fit.zip is damaged/) });
      else expect([plain(outcome), outcome.draws('sigma')]).toEqual([printed, expected]);
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
    await expect(loadFit(bytes.slice(0, 5000))).rejects.toThrow('cut short');
  });

  it('is told from that of a later release, or of another program', async () => {
    const withRoot = (root) => loadFit(zipSync({ ...unzipSync(bytes), '.zattrs': Buffer.from(JSON.stringify(root)) }));
    await expect(withRoot({ tearless: { version: 2, release: '9.0.0' } })).rejects.toThrow('later release, 9.0.0');
    await expect(withRoot({})).rejects.toThrow('another program wrote it');
  });
});

describe('Stan CSV', () => {
  const rowsOf = (fit) => {
    const [header, ...lines] = [...stanCsv(fit, 2)]
      .join('')
      .split('\n')
      .filter((line) => /^[^#]/.test(line));
    return lines.map((line) =>
      Object.fromEntries(line.split(',').map((cell, at) => [header.split(',')[at], Number(cell)])),
    );
  };

  it("has the log density with its Jacobian, and HMC's own figures", async () => {
    const gamma = compile('parameters { real<lower=0> x; } model { x ~ gamma(3, 2); }');
    const first = await sample(gamma, { method: 'hmc', chains: 4, draws: 100, seed: 1 });
    const fit = await sample(gamma, { resume: first, draws: 100 });
    const rows = rowsOf(fit);
    expect(rowsOf(await loadFit(await bytesOf(fit)))).toEqual(rows);
    expect(rows.slice(0, 100)).toEqual(rowsOf(first));
    for (const { x, lp__, accept_stat__, stepsize__, n_leapfrog__ } of rows) {
      expect(lp__).toBeCloseTo(Math.log(4) + 3 * Math.log(x) - 2 * x, 10);
      expect([accept_stat__ >= 0 && accept_stat__ <= 1, stepsize__ > 0, n_leapfrog__ >= 1]).toEqual([true, true, true]);
    }
    // What the energy has beyond the potential is kinetic, with an sd of 0.7 in one dimension.
    const kinetic = rows.map(({ energy__, lp__ }) => energy__ + lp__);
    const excess = kinetic.reduce((sum, value) => sum + value, 0) / rows.length - Math.min(...kinetic);
    expect(Math.abs(excess - 0.5)).toBeLessThan(0.25);
  });
});
