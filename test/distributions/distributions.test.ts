import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { findDistribution } from '../../src/distributions/index.ts';
import * as ir from '../../src/ir/index.ts';
import { cholesky, multiplyLower, solveLower, solveLowerTransposed } from '../../src/ir/linear-algebra.ts';
import { openDevice } from '../support/device.ts';
import { testOnEveryDevice } from '../support/every-device.ts';
import { assertMean } from '../support/sampling.ts';
import { UNIVARIATE } from './all.ts';
import { CHECKS } from './checks.ts';
import { argumentOf } from './multivariate.ts';
import { univariate as VALUES } from './values.json';

testOnEveryDevice('test/distributions/checks.ts', CHECKS);

it.each([
  ['normal', 0, [0, 0]],
  ['lognormal', 0, [0, 1]],
  ['uniform', 2, [0, 1]],
  ['uniform', 1, [1, 1]],
  ['gamma', -1, [1, 1]],
  ['pareto', 1, [2, 1]],
  ['binomial', 4, [3, 0.5]],
  ['bernoulli', 1, [1.5]],
  ['poisson', -1, [1]],
  ['neg_binomial', 1, [1e300, 1e299]],
  ['neg_binomial_2', 1, [1e300, 2]],
  ['categorical', 3, [[0.5, 0.5]]],
  ['categorical', 1, [[0.5, 0.6]]],
  ['dirichlet', [0.5, 0.6], [[1, 1]]],
  ['ordered_logistic', 1, [0, [1, 0]]],
  ['hypergeometric', 1, [6, 2, 3]],
  ['hypergeometric', 0, [4, 2, 3]],
  ['wiener', 0.2, [1, 0.2, 0.5, 0]],
  ['poisson_binomial', 3, [[0.5, 0.5]]],
  [
    'lkj_corr',
    [
      [1, 0],
      [0.5, 1],
    ],
    [2],
  ],
  [
    'wishart',
    [
      [1, 0],
      [0, 1],
    ],
    [
      1,
      [
        [1, 0],
        [0, 1],
      ],
    ],
  ],
])('%s rules out %j given %j', (name, y, args) => {
  const [inside] = ir.computeValues(() => [
    findDistribution(name).inside(
      argumentOf(y),
      args.map((arg) => argumentOf(arg)),
    ),
  ]);
  expect(inside).toBe(0);
});

describe('the Fisher information is the mean squared score for', () => {
  it.each(Object.keys(UNIVARIATE).filter((name) => UNIVARIATE[name].information))('%s', async (name) => {
    const { draw, logDensity, information } = UNIVARIATE[name];
    const { map } = await openDevice('cpu f64');
    const step = 1e-6;
    const ratios = await map(
      [VALUES[name].at(-1).slice(0, -4)],
      (args, random) => {
        const y = draw(random, args);
        const moved = (at, by) =>
          logDensity(
            y,
            args.map((arg, k) => (k === at ? arg.add(by) : arg)),
          );
        const score = (at) =>
          moved(at, step)
            .sub(moved(at, -step))
            .div(2 * step);
        // The noise gives a margin where the squared score is constant.
        return information(args).flatMap((each, at) =>
          each ? ir.square(score(at)).div(each).add(random.normal().mul(0.01)) : [],
        );
      },
      40_000,
    );
    for (const ratio of ratios) assertMean('the ratio', ratio, 1);
  });
});

describe('on a hostile GPU, nothing is infinite at invalid or extreme arguments of', () => {
  const edges = [-1, 0, 1e-12, 0.5, 1, 1e4];
  const grid = (size) => (size === 0 ? [[]] : grid(size - 1).flatMap((row) => edges.map((x) => [...row, x])));
  it.each(Object.keys(UNIVARIATE))('%s', async (name) => {
    const { declarations, logDensity, drawable, draw } = UNIVARIATE[name];
    const { map } = await openDevice('hostile');
    // The product of two saturated values does overflow: here, log 0 and the inverse of a vanishing scale.
    const overflows = ([y, , sigma]) => name === 'lognormal' && y <= 0 && sigma < 1e-8;
    const results = await map(
      grid(declarations.length + 1).filter((row) => !overflows(row)),
      ([y, ...args], random) => [logDensity(y, args), ...(drawable ? [draw(random, args)] : [])],
    );
    expect(results.every((column) => column.every(Number.isFinite))).toBe(true);
  });
});

it('factors and solves systems of any size', () => {
  const entries = fc.array(fc.double({ min: -1, max: 1, noNaN: true }), { minLength: 156, maxLength: 156 });
  const solves = (size, numbers) => {
    const range = Array.from({ length: size }, (_, k) => k);
    const lower = range.map((i) => range.map((j) => (j > i ? 0 : numbers[i * size + j] + (i === j ? 3 : 0))));
    const dot = (a, b) => a.reduce((sum, x, k) => sum + x * b[k], 0);
    const matrix = lower.map((a) => lower.map((b) => dot(a, b)));
    const x = numbers.slice(-size);
    const found = ir.computeValues(() => {
      const { factor, positiveDefinite } = cholesky(argumentOf(matrix));
      const solution = solveLowerTransposed(factor, solveLower(factor, argumentOf(matrix.map((row) => dot(row, x)))));
      return [
        positiveDefinite,
        ...[solution, multiplyLower(factor, solution)].flatMap(({ at }) => range.map((k) => at(k))),
      ];
    });
    for (const [at, expected] of [1, ...x, ...lower.map((row) => dot(row, x))].entries())
      expect(found[at]).toBeCloseTo(expected, 9);
  };
  fc.assert(fc.property(fc.integer({ min: 1, max: 12 }), entries, solves), { seed: 1, numRuns: 25 });
});
