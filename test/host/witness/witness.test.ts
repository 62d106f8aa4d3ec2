import { describe, expect, test, vi } from 'vitest';
import { Suspects } from '../../../src/host/witness/suspects.ts';
import { compile, importance, sample } from '../../../src/index.ts';
import { isLogConcave } from '../../../src/kernels/witness/concavity.ts';
import { bindModel } from '../../../src/model/bind.ts';
import { codesOf, expectPosterior, loadCase, QUICK } from '../../support/fits.ts';
import { indicator, twoModes, WIDE_MODE } from '../smc/models.ts';

const program = (parameters, model, before = '') => ({
  source: `${before} parameters { ${parameters} } model { ${model} }`,
});
const run = ({ source, data = {} }, options = {}) => sample(compile(source), { ...QUICK, data, ...options });
const mixture = (size, weight, far) =>
  program(`vector[${size}] x;`, `target += log_mix(${weight}, normal_lpdf(x | ${far}), normal_lpdf(x | 0, 1));`);

/** Chains that agree, but lack a region, must report it, with a share within a factor of 3. */
async function expectMissing(problem, share, options = {}) {
  const { warnings } = await run(problem, { chains: 16, ...options });
  const { message } = warnings.find(({ code }) => code === 'not-converged');
  expect(message).toMatch(/^The draws miss a region .* Use smc/);
  expect(Math.abs(Math.log(Number(/about (\S+)%/.exec(message)[1]) / 100 / share))).toBeLessThan(Math.log(3));
}

describe('sample reports', () => {
  const bounded = program(
    'real<lower=0, upper=1> p; real<lower=0> s;',
    `target += log_mix(0.3, beta_lpdf(p | 5000, 5) + lognormal_lpdf(s | 9, 0.1),
       beta_lpdf(p | 200, 200) + lognormal_lpdf(s | 0, 0.1));`,
  );
  const shelf = program('real x;', 'x ~ normal(0, 1000); target += log_sum_exp(normal_lpdf(1 | x, 1), log(1e-7));');
  const switched = program(
    'int<lower=0, upper=1> z; vector[50] b;',
    'z ~ bernoulli(0.4); b ~ normal(z * c, z ? 0.1 : 1);',
    'transformed data { vector[50] c; for (i in 1:50) c[i] = 8 * sin(i); }',
  );
  test.each([
    ['a far mode in 6 dimensions', twoModes({ size: 6, sds: [0.5, 0.4] }), 0.215],
    ['a far mode in 60 dimensions', mixture(60, 0.3, '12, 1'), 0.3],
    ['a narrow spike among the draws', mixture(10, 0.3, '0, 0.01'), 0.3],
    ['a narrow spike far from them', mixture(1, 0.3, '17.3, 0.01'), 0.3],
    ['a mode near the bounds', bounded, 0.3],
    ['a thin shelf that holds most of the variance', shelf, 2.5e-4],
    ['an indicator that never moves', indicator(), 0.49],
    ['a state that needs other values of many reals', switched, 0.4],
  ])('%s', (_, problem, share) => expectMissing(problem, share));

  test('a wide mode, however low it is', async () => {
    expect((await run(WIDE_MODE, { draws: 250 })).verdict).toMatch(/smc/);
  });

  test('what few chains miss, and chains that keep only moments', async () => {
    await expectMissing(mixture(3, 0.5, '30, 1'), 0.5, { chains: 2, draws: 2000 });
    await expectMissing(mixture(3, 0.5, '30, 1'), 0.5, { chains: 8, keep: 'moments' });
  });

  test('modes that differ only by their labels, whether the chains found both or one', async () => {
    const problem = program(
      'vector[2] mu; real<lower=0, upper=1> w;',
      'mu ~ normal(0, 10); for (v in y) target += log_mix(w, normal_lpdf(v | mu[1], 0.5), normal_lpdf(v | mu[2], 0.5));',
      "transformed data { vector[12] y = [-3, -3.2, -2.7, 3, 3.1, 2.5, 3.3, 3.6, 2.8, 2.9, 3, 3.2]'; }",
    );
    for (const init of [undefined, { mu: [-3, 3] }]) {
      expect((await run(problem, { chains: 16, draws: 500, init })).verdict).toMatch(
        /only by their labels: the elements of mu /,
      );
    }
  });
});

describe('sample does not warn of', () => {
  test.each([
    ['a mode with a millionth of the mass', mixture(5, 1e-6, '12, 1')],
    ['a state that is certain', indicator(2.5)],
    ['heavy tails', program('vector[4] x; real<lower=0> s;', 'x ~ student_t(4, 0, 1); s ~ cauchy(0, 1);')],
    ['a hierarchy', loadCase('eight-schools')],
    ['the neck of a funnel, where the density is highest', loadCase('centred-counts')],
  ])('%s', async (_, problem) => expect((await run(problem)).warnings).toEqual([]));

  test('what its type fixes', async () => {
    const fit = await run(
      program(
        'array[2] simplex[1] s; corr_matrix[1] C; cholesky_factor_corr[1] L; sum_to_zero_vector[1] z; vector[1] mu;',
        "mu ~ normal(z, s[1]); [1.5]' ~ multi_normal(mu, C); [1.5]' ~ multi_normal_cholesky(mu, L);",
      ),
    );
    expect(fit.warnings).toEqual([]);
    expectPosterior(fit.summary(), { 'mu[1]': { mean: 1, sd: Math.sqrt(1 / 3) } });
  });
});

test('the witness changes no draw, then or when the run is resumed', async () => {
  const model = compile(mixture(3, 0.5, '30, 1').source);
  const fits = await Promise.all(
    [true, false].map((witness) => sample(model, { ...QUICK, chains: 16, draws: 500, witness })),
  );
  expect(fits.map(codesOf)).toEqual([['not-converged'], []]);
  const [first, second] = await Promise.all(fits.map((resume) => sample(model, { resume, draws: 50, threads: 1 })));
  expect(first.draws('x[1]')).toEqual(second.draws('x[1]'));
  expect(codesOf(first)).toEqual(['not-converged']);
});

test('a resumed run looks again where the restarted chains stood', async () => {
  const search = vi.spyOn(Suspects.prototype, 'search');
  const model = compile(
    program('real x;', 'target += log_mix(1e-30, normal_lpdf(x | -1, 0.01), normal_lpdf(x | 1, 0.01));').source,
  );
  const begun = await sample(model, { ...QUICK, chains: 16, draws: 1000, init: [{ x: 1 }, { x: -1 }] });
  await sample(model, { resume: begun, draws: 50, threads: 1 });
  const [[strays], [again]] = search.mock.calls;
  search.mockRestore();
  expect(strays).not.toEqual([]);
  expect(again).toEqual(strays);
});

test('importance reports a main mode that no proposal reached', async () => {
  const model = compile(
    program('vector[2] x;', 'x ~ normal(0, 1); target += log_sum_exp(0, 90 + normal_lpdf(x | 9, 0.2));').source,
  );
  const { warnings } = await importance(model, { ...QUICK, proposals: 100_000 });
  expect(warnings).toEqual([
    { code: 'unreliable-weights', message: expect.stringMatching(/nearly all .* x\[.\] is 8\.6/) },
  ]);
});

test.each([
  ['b ~ normal(0, 2); k ~ bernoulli_logit(X * b);', true],
  ['b ~ double_exponential(0, 1); k ~ poisson_log(X * b); p ~ beta(2, 3); k ~ binomial(3, p);', true],
  ['b ~ student_t(4, 0, 1);', false],
  ['b ~ normal(0, p);', false],
  ['p ~ beta(0.5, 0.5);', false],
  ['1 ~ normal(b[1] * b[2], 1);', false],
  ['1 ~ normal(square(b), 1);', false],
  ['target += X * square(b);', false],
  ['b ~ normal(0, 1); if (abs(b[1]) < 1) reject("gap");', false],
])('%s is proven log-concave: %s', (statements, expected) => {
  const { source } = program(
    'vector[2] b; real<lower=0, upper=1> p;',
    statements,
    'data { matrix[2, 2] X; array[2] int k; }',
  );
  const data = {
    X: [
      [1, -2],
      [1, 1],
    ],
    k: [0, 1],
  };
  expect(isLogConcave(bindModel(compile(source).program, data))).toBe(expected);
});
