import { describe, expect, test, vi } from 'vitest';
import { compile, importance, sample } from '../../../src/index.ts';
import { openEmulated } from '../../support/emulated.ts';
import { expectPosterior, loadCase, QUICK } from '../../support/fits.ts';

vi.mock('../../../src/backends/gpujs/index.ts', () => ({ openGpuJs: async () => openEmulated('hostile') }));

const BRIEF = { seed: 1, chains: 4, warmup: 20, draws: 20 };

describe.each([
  { backend: 'cpu', threads: 1, precision: 'f32' },
  { backend: 'gpujs', precision: 'f32' },
])('on $backend', (where) => {
  test.each([
    [
      'model { x ~ std_normal(); } generated quantities { int n = 60000 * (40000 + bernoulli_rng(0.5)); }',
      /not fit in an int/,
    ],
    [
      "model { vector[3] v; v[1:2] = [x, x]'; if (x > 0) v[3] = 0; target += -exp(log_sum_exp(v)) + x; }",
      /'v\[3\]' has not/,
    ],
    ['model { x ~ normal(y, 1); }', /No initial point.*\nLine 1.*y\[2\] = Infinity/],
  ])('%s is an error', async (code, message) => {
    const model = compile(`data { vector[2] y; } parameters { real x; } ${code}`);
    await expect(sample(model, { ...BRIEF, ...where, data: { y: [1, Infinity] } })).rejects.toThrow(message);
  });
});

test.each(['gibbs', 'hmc', 'metropolis'])('bounds that are partly infinite are kept by %s', async (method) => {
  const { model, data, exact } = loadCase('bounds-partly-infinite');
  const fit = await sample(model, { ...QUICK, data, method, chains: 8, warmup: 300, draws: 2000 });
  expectPosterior(fit.summary(), exact);
});

test('bounds that are partly infinite cut a prior, and make no flat one', async () => {
  const { source, data, exact } = loadCase('bounds-partly-infinite');
  const drawn = compile(source.replace('y ~ normal(b, 1)', 'b ~ normal(y, 1)'));
  expectPosterior((await importance(drawn, { ...QUICK, data, draws: 20_000 })).summary(), exact);
  const flat = compile(source.replace('lower=least', 'lower=least, upper=9'));
  await expect(importance(flat, { ...QUICK, data })).rejects.toThrow(/no proper prior/);
});

test.each([
  ['real<lower=0> p;', 'y ~ poisson(1e9 * p);', { mean: 1.5, sd: Math.sqrt(6e9) / 4e9 }],
  ['real<lower=0, upper=1> p;', 'y ~ binomial(2000000000, p);', { mean: 0.75, sd: Math.sqrt(0.1875 / 8e9) }],
  [
    'real<lower=0, upper=1> p;',
    "y ~ multinomial([p, p, 1 - p, 1 - p]' / 2);",
    { mean: 0.5, sd: Math.sqrt(0.25 / 6e9) },
  ],
])('counts whose sum is no int fit %s %s', async (parameter, statement, p) => {
  const model = compile(`data { array[4] int y; } parameters { ${parameter} } model { ${statement} }`);
  const options = { ...QUICK, precision: 'f64', chains: 8, draws: 1000, data: { y: Array(4).fill(1.5e9) } };
  expectPosterior((await sample(model, options)).summary(), { p });
});

test('the advice for a product that overflows gives the right value', async () => {
  const { source, data, exact } = loadCase('integer-overflow');
  const fit = await sample(compile(source.replace('people * days', '1.0 * people * days')), { ...QUICK, data });
  expectPosterior(fit.summary(), exact);
});
