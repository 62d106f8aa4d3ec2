import { describe, expect, it } from 'vitest';
import birthWeight from '../../../examples/builder/birth-weight.ts';
import gammaRegression from '../../../examples/builder/gamma-regression.ts';
import toothpaste from '../../../examples/builder/toothpaste.ts';
import { compile, explain, sample } from '../../../src/index.ts';
import { calibration, codesOf, expectPosterior, loadCase, QUICK } from '../../support/fits.ts';

const { model, data, exact } = loadCase('birth-weight');
const SHORT = { ...QUICK, data, method: 'metropolis', chains: 24, warmup: 200, draws: 60 };
const STANDARD = { x: { mean: 0, sd: 1 } };

describe('reproducibility', () => {
  it('depends on the seed, and not on threads or on how the run is cut up', async () => {
    const draws = async (options) => (await sample(model, { ...SHORT, ...options })).draws('next_baby');
    const first = await draws({});
    expect(await draws({ threads: 2 })).toEqual(first);
    expect(await draws({ live: true, onProgress() {} })).toEqual(first);
    expect(await draws({ seed: 0 })).not.toEqual(first);
    expect(new Set(first).size).toBeGreaterThan(0.99 * first.length);
  });

  it('thins a chain without changing it', async () => {
    const all = await sample(model, SHORT);
    const thinned = await sample(model, { ...SHORT, draws: 20, thin: 3, live: true, onProgress() {} });
    expect(thinned.draws('mu')).toEqual(all.draws('mu').filter((_, at) => at % 3 === 2));
  });

  it.each(['metropolis', 'gibbs', 'hmc'])('continues a %s fit as if it had never stopped', async (method) => {
    const whole = await sample(model, { ...SHORT, method });
    const begun = await sample(model, { ...SHORT, method, draws: 25 });
    const continued = await sample(model, { resume: begun, draws: 35, threads: 1 });
    expect(continued.draws('next_baby')).toEqual(whole.draws('next_baby'));
    expect(continued.plan).toEqual(whole.plan);
    await expect(sample(model, { resume: begun, chains: 3 })).rejects.toThrow(/'chains' cannot be given with resume/);
  });

  it('continues a fit whose trajectories diverged, and still warns of them', async () => {
    const funnel = compile(`parameters { real v; vector[5] x; }
      model { v ~ normal(0, 9); target += -0.5 * dot_self(x) * exp(-v) - 2.5 * v; }`);
    const begun = await sample(funnel, { ...QUICK, precision: 'f64', chains: 8, draws: 300 });
    expect(codesOf(begun)).toContain('divergences');
    expect(codesOf(await sample(funnel, { resume: begun, draws: 10, threads: 1 }))).toContain('divergences');
  });

  it('holds a continued fit to the limit on iterations, at its own thinning', async () => {
    const begun = await sample(model, { ...SHORT, chains: 1, draws: 1, thin: 2 ** 16 });
    const continued = sample(model, { resume: begun, draws: 2 ** 14, signal: AbortSignal.timeout(2000) });
    await expect(continued).rejects.toMatchObject({ code: 'limit' });
  });

  it.each([
    ['toothpaste', toothpaste],
    ['birth-weight', birthWeight],
    ['gamma-regression', gammaRegression],
  ])('gives the built twin of %s the same draws', async (name, twin) => {
    const stan = loadCase(name);
    const [first, second] = await Promise.all(
      [stan.model, twin].map((each) => sample(each, { ...SHORT, data: stan.data })),
    );
    expect(second.names).toEqual(first.names);
    for (const scalar of first.names) expect(second.draws(scalar)).toEqual(first.draws(scalar));
  });
});

describe('options', () => {
  it('keeps only moments, which are those of the draws', async () => {
    const [full, moments] = await Promise.all(['draws', 'moments'].map((keep) => sample(model, { ...SHORT, keep })));
    expect(moments.drawCount).toBe(0);
    expect(moments.summary().mu.mean).toBeCloseTo(full.summary().mu.mean, 4);
    expect(moments.summary().mu.sd).toBeCloseTo(full.summary().mu.sd, 4);
    expectPosterior((await sample(model, { ...QUICK, data, method: 'metropolis', keep: 'moments' })).summary(), exact);
  });

  it.each([1, 3])('warns of chains in separate modes that keep the moments of only %i draws', async (draws) => {
    const modes = compile(`parameters { real x; }
      model { target += log_mix(0.1, normal_lpdf(x | -1.5, 0.01), normal_lpdf(x | 1.5, 0.01)); }`);
    const fit = await sample(modes, { ...QUICK, keep: 'moments', chains: 600, draws, witness: false });
    expect(fit.verdict).toMatch(/too short to judge/);
  });

  it.each(['block', 'scalar'])('tunes %s Metropolis to a given acceptance', async (blocking) => {
    const fit = await sample(model, { ...QUICK, data, method: 'metropolis', blocking, targetAcceptance: 0.22 });
    expect(fit.plan).toHaveLength(blocking === 'block' ? 1 : 2);
    for (const { acceptance } of fit.plan) expect(Math.abs(acceptance - 0.22)).toBeLessThan(0.03);
    expectPosterior(fit.summary(), exact);
  });

  it('starts each chain where it is told to, and shows it there', async () => {
    const seen = [];
    const onProgress = ({ positions }) => seen.push(positions.mu);
    await sample(model, { ...SHORT, chains: 4, init: [{ mu: -50 }, { mu: 300 }], live: true, onProgress });
    expect([...seen[0]]).toEqual([-50, 300, -50, 300]);
    expect(seen.length).toBeGreaterThan(20);
    await expect(sample(model, { ...SHORT, init: { h: -1 } })).rejects.toThrow(/'h'|h /);
  });

  it.each([
    [{ chain: 4 }, /no option 'chain'\. Did you mean 'chains'/],
    [{ chains: 2.5 }, /'chains' must be a whole number/],
    [{ method: 'nuts' }, /'method' must be one of/],
    [{ backend: 'webgpu', precision: 'f64' }, /f32 only/],
    [{ chains: 100_000, draws: 100_000 }, /holds at most/],
  ])('refuses %o', async (options, message) => {
    await expect(sample(model, { data, ...options })).rejects.toThrow(message);
  });

  it('explains the plan, and shows the shader', async () => {
    const { plan, wgsl, ir } = await explain(model, { data, wgsl: true, ir: true });
    expect(plan.map(({ parameters, update }) => [parameters, update])).toEqual([
      [['mu'], 'gibbs'],
      [['h'], 'gibbs'],
    ]);
    expect(wgsl).toContain('@compute');
    expect(ir).toMatch(/^kernel advance \{.*\n {2}data \w+: /s);
  });

  it('explains the choice of back end, by the sizes of the run', async () => {
    const small = await explain(model, { data });
    expect([small.backend, small.backendReason]).toEqual(['cpu', expect.stringContaining('small enough')]);
    expect((await explain(model, { data, chains: 2 ** 16, draws: 1e5 })).backendReason).not.toContain('small enough');
  });

  it('says, as it explains, that rows were left out', async () => {
    const { warnings } = await explain(model, { data: [{ bwt: 120 }, { bwt: null }, { bwt: 113 }], dropMissing: true });
    expect(warnings.map(({ code }) => code)).toEqual(['dropped-rows']);
  });
});

describe('honesty', () => {
  const twoModes = compile(`parameters { real x; }
    model { target += log_mix(0.3, normal_lpdf(x | -40, 0.01), normal_lpdf(x | 40, 0.01)); }`);

  it('reports an mcse that matches the errors of many runs', async () => {
    const score = await calibration(60, async (seed) => {
      const { mean, mcse } = (await sample(model, { ...SHORT, seed, warmup: 600, draws: 300 })).summary().mu;
      return [mean - exact.mu.mean, mcse];
    });
    // The root mean square of 60 standard normals has an sd of 0.09.
    expect(Math.abs(score - 1)).toBeLessThan(0.33);
  });

  it.each([{ draws: 500 }, { chains: 1024, draws: 10 }])('warns of separate modes, with %o', async (sizes) => {
    expect(codesOf(await sample(twoModes, { ...QUICK, method: 'metropolis', ...sizes }))).toContain('not-converged');
  });

  it('finds a second mode far from zero', async () => {
    const source =
      'parameters { real x; } model { target += log_mix(0.5, normal_lpdf(x | 0, 0.1), normal_lpdf(x | 30, 0.1)); }';
    expect(codesOf(await sample(compile(source), { ...QUICK, draws: 500 }))).toContain('not-converged');
  });

  it('trusts many short chains that have mixed, but not before', async () => {
    const fit = await sample(model, { ...QUICK, data, method: 'metropolis', chains: 2048, draws: 5 });
    expect(fit.warnings).toEqual([]);
    expect(fit.nestedRhat.mu).toBeLessThan(1.02);
    const hasty = await sample(model, { ...QUICK, data, method: 'metropolis', chains: 2048, draws: 5, warmup: 10 });
    expect(codesOf(hasty)).toContain('not-converged');
  });

  it('brings in chains that strand in a valley without mass', async () => {
    const valley = compile(`parameters { real x; }
      model { target += log_sum_exp(normal_lpdf(x | 0, 1), normal_lpdf(x | 1e4, 1e-2) - 60); }`);
    const fit = await sample(valley, { ...QUICK, method: 'metropolis', init: [{ x: 0 }, { x: 1 }, { x: 1e4 }] });
    expect(fit.warnings).toEqual([]);
    expectPosterior(fit.summary(), STANDARD);
  });

  it.each([
    'parameters { real x; } model { }',
    'parameters { real<lower=0> x; } model { }',
    'parameters { real<lower=0> x; } model { target += -2 * log(x); }',
    'parameters { real a; real b; } model { 1 ~ normal(a + b, 1); }',
  ])('does not pass off an improper posterior: %s', async (source) => {
    const outcome = await sample(compile(source), { ...QUICK, chains: 8, draws: 2000 }).catch((error) => error);
    expect(outcome.code ?? codesOf(outcome).join()).toMatch(/run|not-converged/);
  });

  it('follows bounds that depend on a parameter of another update', async () => {
    // The density is 2 on the triangle 0 < b < a < 1.
    const triangle = compile('parameters { real<lower=0, upper=1> a; real<lower=0, upper=a> b; } model { }');
    const sd = Math.sqrt(1 / 18);
    for (const blocking of ['block', 'scalar']) {
      const fit = await sample(triangle, { ...QUICK, method: 'metropolis', blocking });
      expectPosterior(fit.summary(), { a: { mean: 2 / 3, sd }, b: { mean: 1 / 3, sd } });
    }
  });
});

describe('precision', () => {
  const timestamps = loadCase('timestamps');

  it('is raised when it is left to us, and warned of when it is pinned', async () => {
    expect((await sample(timestamps.model, { ...QUICK, data: timestamps.data })).precision).toBe('f64');
    const pinned = await sample(timestamps.model, { ...QUICK, data: timestamps.data, precision: 'f32', draws: 200 });
    expect(codesOf(pinned)).toContain('precision');
    expect((await sample(model, { ...QUICK, data })).precision).toBe('f32');
  });

  it('notices rounding inside the density, and in a generated quantity', async () => {
    const inDensity = 'data { real far; } parameters { real x; } model { far ~ student_t(1e4, far + x, 1); }';
    const inQuantity = `data { real far; } parameters { real x; } model { x ~ normal(0, 1); }
      generated quantities { real y = far + x; }`;
    for (const source of [inDensity, inQuantity]) {
      const fit = await sample(compile(source), { ...QUICK, data: { far: 3e7 } });
      expect(fit.precision).toBe('f64');
      expectPosterior(fit.summary(), STANDARD);
    }
  });
});
