import { expect, test } from 'vitest';
import { compile, importance, laplace, sample } from '../../../src/index.ts';

const options = { seed: 1, threads: 1, backend: 'cpu' };
const codesOf = (fit) => fit.warnings.map(({ code }) => code);

function expectMoments({ mean, sd, mcse }, [exactMean, exactSd]) {
  expect(mcse).toBeLessThan(0.05 * exactSd);
  expect(Math.abs(mean - exactMean)).toBeLessThan(5 * mcse);
  expect(sd / exactSd).toBeCloseTo(1, 1);
}

const tinyShape = (shape, quantity) =>
  compile(
    `parameters { real<lower=0> x; } model { x ~ gamma(${shape}, 1); } generated quantities { real q = ${quantity}; }`,
  );

test.each(['draws', 'moments'])(
  'the log of a parameter that underflows in f32 is found in f64, keeping %s',
  async (keep) => {
    // The sd of so skewed a quantity has an error of 1.4 over the root of the ESS.
    const fit = await sample(tinyShape(0.02, 'log(x)'), { ...options, keep, ess: 30_000 });
    // digamma(0.02), and the root of trigamma(0.02).
    expectMoments(fit.summary().q, [-50.5448, 50.016]);
    expect(codesOf(fit)).toEqual([]);
  },
);

test.each([sample, importance])('the log of a parameter that underflows in f64 too gets a warning', async (verb) => {
  const { warnings } = await verb(tinyShape(0.001, 'log(x)'), options);
  expect(warnings).toEqual([{ code: 'precision', message: expect.stringMatching(/draws of x .* to give q/) }]);
});

test('underflow that no quantity can see is let be', async () => {
  const fit = await sample(tinyShape(0.02, '1 / (1 + x)'), options);
  expect([fit.precision, codesOf(fit)]).toEqual(['f32', []]);
});

test.each(['draws', 'moments'])('a quantity that is sometimes NaN spoils only itself, keeping %s', async (keep) => {
  const model = compile(`
    parameters { real x; } model { x ~ normal(1, 1); } generated quantities { real q = 2 * log(x); real r = log(-exp(x)); }`);
  const fit = await sample(model, { ...options, keep });
  expectMoments(fit.summary().x, [1, 1]);
  expect([fit.summary().q.mean, fit.precision, codesOf(fit)]).toEqual([NaN, 'f32', []]);
});

test('proposals that only f32 finds impossible send the run to f64', async () => {
  const model = compile(
    'data { real s; } parameters { real x; } model { x ~ normal(3 * s, s); 4 * s ~ normal(x, s); }',
  );
  const fit = await importance(model, { ...options, data: { s: 1e25 }, proposals: 100_000 });
  expectMoments(fit.summary().x, [3.5e25, 1e25 * Math.SQRT1_2]);
});

test.each([
  [sample, 'int q = 1e8 + z > 1e8 + 0.5;', [0.30854, 0.46189]],
  [importance, 'real q = 1e-60 * z;', [0, 1e-60]],
])('a quantity that f32 makes constant is found in f64', async (verb, quantity, exact) => {
  const model = compile(`parameters { real z; } model { z ~ std_normal(); } generated quantities { ${quantity} }`);
  expectMoments((await verb(model, options)).summary().q, exact);
});

test('a right conditional far from zero is not called wrong', async () => {
  const model = compile('data { vector[3] y; } parameters { real m; } model { y ~ normal(m, 0.1); }');
  const updates = [{ conditional: 'm ~ normal(sum(y / 3), 0.1 / sqrt(3));' }];
  const fit = await sample(model, { ...options, data: { y: [1e9, 1e9 + 0.1, 1e9 + 0.5] }, updates });
  expectMoments(fit.summary().m, [1e9 + 0.2, 0.1 / Math.sqrt(3)]);
});

test('chains that will never agree are given up long before the caps', async () => {
  const fit = await sample(compile('parameters { real x; }'), { ...options, method: 'metropolis' });
  expect(codesOf(fit)).toContain('not-converged');
  expect(fit.iterations).toBeLessThan(2 ** 15);
});

test('laplace notices a mode far from zero', async () => {
  const model = compile(
    'parameters { real x; } model { target += log_mix(0.6, normal_lpdf(x | 0, 1), normal_lpdf(x | 30, 1)); }',
  );
  expect(codesOf(await laplace(model, { ...options, draws: 1000 }))).toContain('unreliable-weights');
});

test.each([importance, laplace])('an endless loop ends in an error', async (verb) => {
  const model = compile(
    'parameters { real x; } model { x ~ std_normal(); real s = x; while (s < 9) s = -abs(s); target += s; }',
  );
  await expect(verb(model, options)).rejects.toThrow(/Line 1.*has not ended/);
});

test('an endless loop in generated quantities ends in an error', async () => {
  const model = compile(
    'parameters { real x; } model { x ~ std_normal(); } generated quantities { real s = x; while (s < 9) s = -abs(s); }',
  );
  await expect(sample(model, options)).rejects.toThrow(/has not ended/);
});

test('the chance of a failure is conjugate too', async () => {
  const fit = await sample(
    compile('parameters { real<lower=0, upper=1> p; } model { 7 ~ binomial(20, 1 - p); }'),
    options,
  );
  expect(fit.plan.map(({ update }) => update)).toEqual(['gibbs']);
  expectMoments(fit.summary().p, [14 / 22, Math.sqrt((14 * 8) / 23) / 22]);
});

test('chains start from the prior if its support is undeclared and far from zero', async () => {
  const model = compile('parameters { real a; real b; } model { a ~ uniform(100, 101); b ~ uniform(0, 0.01); }');
  const summary = (await sample(model, options)).summary();
  expectMoments(summary.a, [100.5, Math.sqrt(1 / 12)]);
  expectMoments(summary.b, [0.005, 0.01 * Math.sqrt(1 / 12)]);
});

test('a small model in which HMC stalls is given to the other updates', async () => {
  const model = compile(`
    parameters { real a; vector[2] b; real s; }
    model { a ~ uniform(100, 200); b ~ uniform(0, 0.01); s ~ uniform(1, 3); 150 ~ normal(a, s); }`);
  const fit = await sample(model, options);
  expectMoments(fit.summary().a, [150, Math.sqrt(13 / 3)]);
  expect(codesOf(fit)).toEqual([]);
});

test('a quantity that a constraint fixes is no reason to doubt f32', async () => {
  const fit = await sample(compile('parameters { simplex[3] t; } generated quantities { real s = sum(t); }'), options);
  expect([fit.precision, codesOf(fit)]).toEqual(['f32', []]);
});

test('a probability that f32 would round to 1 keeps a finite logit', async () => {
  // About one draw in two thousand is within 3e-8 of 1: too few to count as a pile.
  const model = compile(`
    parameters { real<lower=0, upper=1> p; }
    model { p ~ beta(1, 0.45); }
    generated quantities { real q = logit(p); }`);
  const fit = await sample(model, { ...options, precision: 'f32', method: 'metropolis', chains: 64, draws: 2000 });
  // digamma(1) - digamma(0.45), and the root of trigamma(1) + trigamma(0.45).
  expectMoments(fit.summary().q, [1.6563, 2.7498]);
});
