import { describe, expect, test } from 'vitest';
import { importance } from '../../../src/host/weights/index.ts';
import { compile } from '../../../src/language/model.ts';
import {
  betaMoments,
  calibration,
  codesOf,
  expectEvidence,
  expectPosterior,
  loadCase,
  QUICK,
} from '../../support/fits.ts';

const envelope = loadCase('envelope');
const toothpaste = loadCase('toothpaste');
const unit = (statements) => compile(`parameters { real<lower=0, upper=1> p; } model { ${statements} }`);
const share = (draws, holds) => draws.filter(holds).length / draws.length;

describe('resampling', () => {
  test.each(['multinomial', 'systematic', 'stratified'])('%s gives the posterior', async (resampling) => {
    const fit = await importance(envelope.model, { ...QUICK, proposals: 3_000_001, draws: 5000, resampling });
    expectPosterior(fit.summary(), envelope.exact);
    expectEvidence(fit, 0);
    expect(fit.drawCount).toBe(5000);
  });

  test('systematic resampling of equal weights takes each proposal equally often', async () => {
    const fit = await importance(unit(''), { ...QUICK, proposals: 1000, draws: 3000, resampling: 'systematic' });
    const counts = new Map();
    for (const draw of fit.draws('p')) counts.set(draw, (counts.get(draw) ?? 0) + 1);
    expect(new Set(counts.values())).toEqual(new Set([3]));
    expect(fit.distinctDraws).toBe(1000);
  });

  test('of 2^24 weights, half 2 and half 1, a third of the draws are light', async () => {
    const fit = await importance(unit('target += p < 0.5 ? log(2) : 0;'), {
      ...QUICK,
      proposals: 2 ** 24,
      draws: 40_000,
    });
    expect(Math.abs(share(fit.draws('p'), (p) => p >= 0.5) - 1 / 3)).toBeLessThan(4.5 * Math.sqrt(2 / 9 / 40_000));
    expect(fit.weightEss / 2 ** 24).toBeCloseTo(0.9, 3);
    expect(fit.warnings).toEqual([]);
  });

  test.each(['multinomial', 'systematic'])('%s never draws a zero weight', async (resampling) => {
    const fit = await importance(unit('0.5 ~ uniform(p, 2);'), { ...QUICK, proposals: 1e7, draws: 20_000, resampling });
    expect(share(fit.draws('p'), (p) => p > 0.5)).toBe(0);
  });

  test('log weights near -1e5 give the right answer', async () => {
    const model = unit('target += fmin(-1e5 + 3 * log(p) + 9 * log1m(p), 0);');
    const fit = await importance(model, { ...QUICK, proposals: 200_000 });
    expectPosterior(fit.summary(), envelope.exact);
    expectEvidence(fit, -1e5 - Math.log(2860));
  });

  test('repeats of a proposal get their own generated quantities', async () => {
    const model = compile(
      'parameters { real<lower=0, upper=1> p; } generated quantities { real z = normal_rng(0, 1); }',
    );
    const fit = await importance(model, { ...QUICK, proposals: 8, draws: 4000, precision: 'f64' });
    expect(new Set(fit.draws('p')).size).toBe(8);
    expect(new Set(fit.draws('z')).size).toBe(4000);
    expectPosterior(fit.summary(), { z: { mean: 0, sd: 1 } });
  });
});

describe('honesty', () => {
  test.each([
    ['weights', { proposals: 400, draws: 2000 }],
    ['resampling', { proposals: 5000, draws: 200 }],
  ])('mcse is right where the error comes from the %s', async (_, sizes) => {
    const ratio = await calibration(60, async (seed) => {
      const { p } = (await importance(envelope.model, { ...QUICK, ...sizes, seed, precision: 'f64' })).summary();
      return [p.mean - envelope.exact.p.mean, p.mcse];
    });
    expect(Math.abs(ratio - 1)).toBeLessThan(3.5 / Math.sqrt(2 * 60));
  });

  test.each([
    ['constant', ''],
    ['tied', 'target += floor(4 * p);'],
    ['bounded and narrow', 'target += normal_lpdf(0.5 | p, 0.0005);'],
  ])('%s weights raise no alarm', async (_, statements) => {
    const fit = await importance(unit(statements), { ...QUICK, proposals: 1_000_000 });
    expect(fit.warnings).toEqual([]);
    expect(Number.isFinite(fit.paretoK)).toBe(true);
  });

  test.each([0.3, 0.9])('weights with a Pareto tail of %d show it', async (k) => {
    const fit = await importance(unit(`target += -${k} * log(p);`), { ...QUICK, proposals: 1_000_000 });
    expect(Math.abs(fit.paretoK - k)).toBeLessThan((4 * (1 + k)) / Math.sqrt(3000));
    expect(codesOf(fit)).toEqual(k > 0.7 ? ['unreliable-weights'] : []);
  });

  test('one draw that takes all is reported, with advice', async () => {
    const fit = await importance(unit('target += -1e7 * p;'), { ...QUICK, proposals: 10_000 });
    expect(fit.distinctDraws).toBe(1);
    expect(fit.warnings[0].message).toMatch(/worth only 1 equal.*'mode'/);
  });
});

describe('proposals', () => {
  test.each(['mode', 'p ~ beta(8, 100);', 'p ~ normal(0.05, 0.05);'])('%s', async (proposal) => {
    const fit = await importance(toothpaste.model, { ...QUICK, data: toothpaste.data, proposals: 200_000, proposal });
    expect(fit.warnings).toEqual([]);
    expectPosterior(fit.summary(), toothpaste.exact);
    expectEvidence(fit, toothpaste.logEvidence);
  });

  test.each(['prior-conflict', 'normal-model', 'timestamps'])('the mode serves %s', async (name) => {
    const { model, data, exact } = loadCase(name);
    const fit = await importance(model, { ...QUICK, data, proposals: 400_000, proposal: 'mode' });
    expectPosterior(fit.summary(), exact);
  });

  test('the mode fits ordered ages badly, and the run says so', async () => {
    const { model, data } = loadCase('radiocarbon');
    const fit = await importance(model, { ...QUICK, data, proposals: 100_000, proposal: 'mode' });
    expect(codesOf(fit)).toEqual(['unreliable-weights']);
  });

  test('a written proposal that leaves out part of the posterior is reported', async () => {
    const run = (proposal) => importance(envelope.model, { ...QUICK, proposals: 50_000, proposal });
    expect((await run('p ~ uniform(0, 0.5);')).warnings[0].message).toMatch(/never draws/);
    expect((await run('p ~ uniform(0, 0.95);')).warnings).toEqual([]);
  });

  test('a written proposal must draw every parameter', async () => {
    const { model, data } = loadCase('birth-weight');
    await expect(importance(model, { ...QUICK, data, proposal: 'mu ~ normal(120, 9);' })).rejects.toThrow(/\bh\b/);
  });

  test('a prior that is cut by a bound which moves keeps its mass', async () => {
    const model = compile(
      `parameters { real<lower=0, upper=1> a; real<lower=0, upper=a> b; } model { b ~ uniform(0, 1); }`,
    );
    const fit = await importance(model, { ...QUICK, proposals: 200_000 });
    expectPosterior(fit.summary(), { a: betaMoments(2, 1), b: betaMoments(1, 2) });
    expectEvidence(fit, Math.log(0.5));
  });
});

describe('precision', () => {
  const far = compile('parameters { real mu; } model { mu ~ normal(1e9, 30); 1e9 + 20 ~ normal(mu, 40); }');

  test('a posterior that f32 cannot resolve is redone in f64', async () => {
    const fit = await importance(far, { ...QUICK, proposals: 100_000 });
    expect([fit.precision, fit.warnings]).toEqual(['f64', []]);
    expectPosterior(fit.summary(), { mu: { mean: 1e9 + 7.2, sd: 24 } });
  });

  test('or warned of, if f32 was asked for', async () => {
    expect(codesOf(await importance(far, { ...QUICK, proposals: 100_000, precision: 'f32' }))).toContain('precision');
  });

  test('rounding in the log weights alone is noticed', async () => {
    const model = unit('target += fmin(-1e7 + 3 * log(p), 0);');
    expect(codesOf(await importance(model, { ...QUICK, proposals: 50_000, precision: 'f32' }))).toContain('precision');
  });

  test('elements that a constraint fixes are not too narrow', async () => {
    const model = compile('parameters { cholesky_factor_corr[3] L; } model { L ~ lkj_corr_cholesky(2); }');
    const fit = await importance(model, { ...QUICK, proposals: 20_000, draws: 1000 });
    expect([fit.precision, fit.warnings]).toEqual(['f32', []]);
  });

  test('a sound case stays in f32', async () => {
    expect((await importance(toothpaste.model, { ...QUICK, data: toothpaste.data, proposals: 1e5 })).precision).toBe(
      'f32',
    );
  });
});

describe('runs', () => {
  test('threads do not change the result, and seeds do', async () => {
    const run = (options) => importance(envelope.model, { ...QUICK, proposals: 5e6, draws: 500, ...options });
    const [one, two, other] = await Promise.all([run({}), run({ threads: 2 }), run({ seed: 0 })]);
    expect(two.toJSON()).toEqual(one.toJSON());
    expect(two.draws('p')).toEqual(one.draws('p'));
    expect(other.logEvidence).not.toBe(one.logEvidence);
  });

  test('a signal stops a run that would take days', async () => {
    const controller = new AbortController();
    const options = { ...QUICK, proposals: 1e14, signal: controller.signal, onProgress: () => controller.abort() };
    await expect(importance(envelope.model, options)).rejects.toMatchObject({ code: 'aborted' });
  });

  test.each([
    [{ proposals: 0 }, /'proposals' must be a whole number/],
    [{ draws: 1.5 }, /'draws'/],
    [{ proposal: 'Mode' }, /'prior', 'mode', or statements/],
    [{ resampling: 'residual' }, /multinomial, stratified, systematic/],
    [{ logBound: 1 }, /no option 'logBound'/],
    [{ histograms: [{ x: 'q' }] }, /no 'q'/],
    [{ histograms: [{ x: 'p', xRange: [1, 0] }] }, /two rising numbers/],
  ])('refuses %j', async (options, message) => {
    await expect(importance(envelope.model, options)).rejects.toThrow(message);
  });
});
