/** Densities against SciPy, and draws against the cdfs, on any device. */

import { UNIVARIATE as COMMON, drawBetween, logMassBetween } from '../../src/distributions/index.ts';
import * as ir from '../../src/ir/index.ts';
import { assert, assertNear, type Checks, type Device } from '../support/device.ts';
import { assertFollows, assertMean, assertShare, type Setting, sampleSize } from '../support/sampling.ts';
import { UNIVARIATE } from './all.ts';
import { checkGradients } from './gradients.ts';
import { MULTIVARIATE_CHECKS } from './multivariate.ts';
import { univariate as VALUES } from './values.json';

const TOLERANCE = { f32: 4e-6, f64: 1e-10 };

export async function checkValues({ map, precision }: Device, name: string) {
  const distribution = UNIVARIATE[name];
  const rows = VALUES[name];
  assert(rows !== undefined, 'it has no line in values.py');
  const [inside, ...results] = await map(
    rows.map((row) => row.slice(0, -3)),
    (row) =>
      ['inside', 'logDensity', 'logCdf', 'logCcdf'].map((method) => distribution[method](row.at(-1), row.slice(0, -1))),
  );
  for (const [lane, row] of rows.entries()) {
    assert(inside[lane] === 1, `${name} rules out ${row}`);
    // The textbook formulas subtract terms as large as a shape or a count, times its log.
    const size = Math.max(1, ...row.slice(0, distribution.discrete ? -3 : -4).map(Math.abs));
    const scales = [size * Math.log(2 + size), Math.sqrt(size), Math.sqrt(size)];
    for (const [at, expected] of row.slice(-3).entries()) {
      const label = `result ${at} of ${name} at ${row.slice(0, -3)}`;
      if (expected === -1e300) assert(results[at][lane] < -1e29, label);
      else
        assertNear(
          label,
          results[at][lane],
          expected,
          TOLERANCE[precision] * (scales[at] + Math.abs(expected)) * (at ? 4 : 1),
        );
    }
  }
}

const settingsOf = (name: string): Setting[] => [
  ...new Map(VALUES[name].map((row) => [String(row.slice(0, -4)), { args: row.slice(0, -4) }])).values(),
];

const EXTREME_ARGUMENTS = {
  gamma: [
    [0.001, 1],
    [1e6, 1],
  ],
  beta: [
    [0.001, 0.001],
    [0.001, 3],
    [1e6, 3e6],
  ],
  von_mises: [
    [3, 1.5],
    [-7, 1e6],
    [1, 0],
  ],
  hypergeometric: [
    [0, 3, 4],
    [7, 3, 4],
    [50, 1e9, 1e9],
  ],
  discrete_range: [
    [-1e7, 1e7],
    [3, 3],
  ],
  poisson: [[0], [1e6], [1e9]],
  binomial: [
    [0, 0.5],
    [9, 1],
    [5e6, 3e-4],
    [1e9, 0.75],
    [1e9, 2e-9],
  ],
};

export async function checkDraws(device: Device, name: string) {
  const settings = [
    ...settingsOf(name),
    ...(EXTREME_ARGUMENTS[name] ?? []).map((args) => ({ args: args.map(Math.fround) })),
  ];
  const rows = settings.map(({ args }) => args);
  const [draws] = await device.map(rows, (args, random) => [UNIVARIATE[name].draw(random, args)], sampleSize(device));
  await assertFollows(name, UNIVARIATE[name], settings, draws);
}

/** The arguments, then the bounds. */
const TRUNCATIONS = {
  normal: [
    [0, 1, 10, 11],
    [0, 1, -0.01, 0.02],
    [3, 0.5, -Infinity, -17],
    [0, 1, -0.5, Infinity],
    [1, 2, 0, 2.5],
  ],
  gamma: [
    [3, 1, 200, Infinity],
    [125, 2, 0, 5],
    [125, 2, 60, 64],
    [0.001, 1, 1e-4, Infinity],
    [0.5, 1, 0, 1e-6],
    [1e5, 1e5, 1.02, 2],
  ],
  beta: [
    [200, 4000, 0.3, 1],
    [2, 2, 0.45, 0.5],
    [300, 2, 0, 0.6],
    [0.001, 0.001, 0.01, 0.9],
    [0.5, 0.2, 0.9, 0.99],
    [900, 100, 0.9, 0.91],
  ],
  inv_gamma: [
    [3, 2, 0, 0.01],
    [50, 50, 40, Infinity],
  ],
  cauchy: [
    [0, 2.5, 0, Infinity],
    [0, 1, -1e6, -1e4],
    [1, 1, -1, 4],
  ],
  student_t: [
    [3, 0, 1, 50, Infinity],
    [30, 1, 2, -30, -20],
    [1.5, 0, 1, -0.1, 0.2],
  ],
  poisson: [
    [3, 1, Infinity],
    [3, 40, 50],
    [500, 0, 300],
    [20, 19, 21],
  ],
  std_normal: [[6, Infinity]],
  lognormal: [
    [0, 1, 0, 1e-5],
    [0, 1, 2, 3],
  ],
  chi_square: [[4, 90, 95]],
  uniform: [[0, 4, -1, 0.5]],
  exponential: [
    [2, 300, Infinity],
    [2, 0, 1e-5],
  ],
  weibull: [
    [2, 1, 12, Infinity],
    [0.5, 3, 0.1, 2],
  ],
  pareto: [[1, 2, 1e4, 1e5]],
  logistic: [
    [0, 1, 150, Infinity],
    [2, 1, -3, 2.5],
  ],
  double_exponential: [
    [0, 1, -Infinity, -150],
    [2, 1, -3, 2.5],
  ],
  binomial: [
    [100, 0.1, 60, 100],
    [100, 0.9, 3, 8],
  ],
  neg_binomial_2: [[3, 2, 80, Infinity]],
  discrete_range: [[-1000, 1000, -7, -2]],
  gumbel: [
    [0, 1, -6, -5],
    [0, 1, 20, Infinity],
  ],
  skew_double_exponential: [[0, 1, 0.2, -0.5, 3]],
  scaled_inv_chi_square: [[5, 2, 400, 500]],
};

async function checkTruncatedDraws(device: Device, name: string) {
  const rows = TRUNCATIONS[name].map((row) => row.map(Math.fround));
  const distribution = UNIVARIATE[name];
  // An inversion costs a hundred times what the other methods do.
  const size = sampleSize(device) / (distribution.drawTruncated ? 1 : 10);
  const [draws] = await device.map(
    rows,
    (row, random) => [drawBetween(distribution, random, row.slice(0, -2), ...row.slice(-2))],
    size,
  );
  const settings = rows.map((row) => ({ args: row.slice(0, -2), lower: row.at(-2), upper: row.at(-1) }));
  await assertFollows(name, distribution, settings, draws);
}

/** Shaders are slow to compile, so the GPUs run one distribution for each method. In f64, the rare ones go by name. */
const ON_GPUS = ['normal', 'gamma', 'beta', 'cauchy', 'poisson', 'binomial'];

function forEach(
  names: string[],
  check: (device: Device, name: string) => Promise<void>,
  onGpus = ON_GPUS,
): Checks[string] {
  return async (device) => {
    const failures = [];
    const isGpu = ['webgpu', 'gpujs'].includes(device.name);
    for (const name of isGpu ? onGpus : names.filter((each) => device.precision === 'f32' || each in COMMON)) {
      await check(device, name).catch((error) => failures.push(`${name}: ${error.message}`));
    }
    assert(failures.length === 0, failures.join('\n'));
  };
}

/** The others have no place in SciPy, and are held to mpmath alone. */
export const DRAWABLE = Object.keys(UNIVARIATE).filter((name) => UNIVARIATE[name].drawable);

/** One for each kind of code: a closed form, a continued fraction, and linear algebra. */
const DIFFERENTIATED = ['normal', 'neg_binomial_2', 'inv_wishart'];

const { normal, beta, poisson } = UNIVARIATE;

export const CHECKS: Checks = {
  'densities and cdfs agree with SciPy': forEach(DRAWABLE, checkValues, [...ON_GPUS, 'skew_normal']),
  'draws follow their cdfs': forEach(DRAWABLE, checkDraws, [...ON_GPUS, 'von_mises']),
  'gradients agree with mpmath': forEach(DIFFERENTIATED, checkGradients, DIFFERENTIATED),
  'truncated draws follow their cdfs': forEach(Object.keys(TRUNCATIONS), checkTruncatedDraws, ON_GPUS.slice(0, -1)),
  ...MULTIVARIATE_CHECKS,

  'densities are right where other libraries have failed': async ({ map, precision }) => {
    const [[binomial], [bernoulli], [peaked], [atZero], [mass]] = await map(
      [[3849, 5e6, -8, 90, 0.05, 200, 4000, 0, 1]],
      ([y, n, logit, sure, x, a, b, zero, one]) => [
        UNIVARIATE.binomial_logit.logDensity(y, [n, logit]),
        UNIVARIATE.bernoulli_logit.logDensity(one, [sure]),
        ir.exp(beta.logDensity(x, [a, b])),
        ir.exp(beta.logDensity(zero, [one, one.mul(4)])),
        logMassBetween(normal, [zero, one], one.mul(10), one.mul(11)),
      ],
    );
    // In f32, a few roundings of the largest term, which is 60,000 for the binomial and 1,700 for the beta.
    const single = precision === 'f32';
    assertNear('the binomial', binomial, -1031.61717, single ? 0.03 : 1e-5);
    assertNear('the Bernoulli', bernoulli, 0, 1e-30);
    assertNear('the peaked beta', peaked, 89.83233, single ? 0.08 : 1e-5);
    assertNear('the beta at 0', atZero, 4, 2e-5);
    assertNear('the mass of [10, 11]', mass, -53.23131, 1e-4);
  },

  'densities stay right where a shape or a scale is beyond the range of f32': async ({ map }) => {
    const { neg_binomial_2, neg_binomial_2_log, student_t, exp_mod_normal, cauchy } = UNIVARIATE;
    const results = await map([[200, -80, 3, 2]], ([large, small, y, mu]) => {
      const [huge, tiny] = [large, small].map((each) => ir.exp(each));
      return [
        neg_binomial_2.logDensity(y, [mu, huge]),
        neg_binomial_2_log.logDensity(y, [ir.log(mu), huge]),
        neg_binomial_2.logCdf(y, [mu, huge]),
        student_t.logDensity(y, [huge, mu, mu]),
        student_t.logCdf(y, [huge, mu, mu]),
        exp_mod_normal.logDensity(y, [mu, mu, huge]),
        neg_binomial_2.logDensity(y, [mu, tiny]),
        cauchy.logDensity(y, [mu, tiny]),
      ];
    });
    const [poissonMass, normalDensity] = [Math.log(8 / 6) - 2, -0.125 - Math.log(2 * Math.sqrt(2 * Math.PI))];
    const limits = [
      poissonMass,
      poissonMass,
      Math.log(19 / 3) - 2,
      normalDensity,
      -0.368946,
      normalDensity,
      -80 - Math.log(3),
    ];
    for (const [at, limit] of limits.entries()) assertNear(`result ${at}`, results[at][0], limit, 2e-4);
    // On a CPU it overflows, which rules the point out too.
    assert(!(results.at(-1)[0] > -81), `a vanishing Cauchy has the log density ${results.at(-1)[0]}`);
  },

  'an upper tail vanishes in proportion to a tiny shape': async ({ map, precision }) => {
    const [[counts], [gamma]] = await map([[1e-20, 0, 2, 0.005]], ([shape, zero, two, y]) => [
      UNIVARIATE.neg_binomial_2.logCcdf(zero, [two, shape]),
      UNIVARIATE.gamma.logCcdf(y, [shape, two]),
    ]);
    const margin = precision === 'f32' ? 2e-3 : 1e-6;
    assertNear('the negative binomial', counts, Math.log(1e-20 * Math.log(2e20)), margin);
    // The exponential integral at 0.01.
    assertNear('the gamma', gamma, Math.log(1e-20 * 4.03792958), margin);
  },

  'draws are right where other libraries have failed': async (device) => {
    const size = sampleSize(device);
    const [tail, counts, shares, half] = await device.map(
      [[10, 11, 1e8, 0.001]],
      ([lower, upper, rate, shape], random) => [
        drawBetween(normal, random, [ir.real(0), ir.real(1)], lower, upper),
        poisson.draw(random, [rate]),
        beta.draw(random, [shape, shape]),
        drawBetween(normal, random, [lower, ir.real(2)], undefined, lower),
      ],
      size,
    );
    assertMean('the far tail', tail, 10.09807);
    assertMean(
      'squared Poisson deviations',
      counts.map((count) => (count - 1e8) ** 2),
      1e8,
    );
    assertShare('odd counts', counts.filter((count) => count % 2).length, size, 0.5);
    assertShare('betas in the middle', shares.filter((x) => x > 0.01 && x < 0.99).length, size, 0.001 * Math.log(99));
    assertMean('the lower half', half, 10 - 2 * Math.sqrt(2 / Math.PI));
  },
};
