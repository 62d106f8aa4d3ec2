import { describe, expect, test } from 'vitest';
import { contentsOf, Fit, judgeConvergence } from '../../../src/host/fit/index.ts';
import { momentsOf, summarizeChains, UNKNOWN_ROW } from '../../../src/host/statistics/index.ts';
import { autoregressive } from '../../support/series.ts';

const variable = (name, dims = [], more = {}) => ({ name, dims, integer: false, block: 'parameter', ...more });
const noise = (seed, phi = 0) => autoregressive(4, 2500, phi, seed);
const input = {
  variables: [
    variable('theta'),
    variable('none', [0]),
    variable('z', [2, 3]),
    variable('__proto__', [], { integer: true }),
  ],
  columns: [
    noise('theta'),
    ...[11, 12, 13, 21, 22, 23].map((center) => noise(`z${center}`).map((value) => center + value)),
    noise('k').map(Math.round),
  ],
  chains: 4,
  warnings: [],
  backend: 'cpu',
  precision: 'f64',
  seed: 1,
};
const fit = new Fit(input);

test('elements are named from 1, row by row, and draws are copies', () => {
  expect(fit.names).toEqual(['theta', 'z[1,1]', 'z[1,2]', 'z[1,3]', 'z[2,1]', 'z[2,2]', 'z[2,3]', '__proto__']);
  fit.draws('z[2,1]').fill(0);
  expect(momentsOf(fit.draws('z[2, 1]')).mean).toBeCloseTo(21, 1);
});

test.each([
  [() => fit.draws('thta'), "Did you mean 'theta'?"],
  [() => fit.draws('z'), "from 'z[1,1]' to 'z[2,3]'"],
  [() => fit.draws('theta[1]'), 'takes no index'],
  [() => fit.quantile('theta', 95), 'from 0 to 1'],
  [() => fit.histogram('theta', { range: [1, 1] }), 'two rising numbers'],
  [() => fit.derive('z', () => 1), 'must be new'],
  [() => fit.derive('a', (draw) => draw.thta + 1), 'NaN'],
  [() => fit.derive('a', () => {}), 'not a number'],
  [() => fit.derive('a', (draw) => (draw.theta > 0 ? [1] : [1, 2])), 'a different shape'],
])('misuse is explained: %#', (misuse, message) => expect(misuse).toThrow(message));

test('the JSON has the agreed keys', () => {
  const json = JSON.parse(JSON.stringify(fit));
  expect(json).toMatchObject({ backend: 'cpu', precision: 'f64', seed: 1, warnings: [] });
  expect(Object.keys(json.summary)).toEqual(fit.names);
  expect(Object.keys(json.summary.theta).join(' ')).toBe('mean sd mcse q5 median q95 essBulk essTail rhat');
});

test('derive sees nested arrays, keeps the class and leaves the original alone', () => {
  class Weighted extends Fit {
    paretoK = 0.2;
  }
  const original = new Weighted(input);
  const derived = original.derive('row', ({ z }) => z[1]).derive('positive', ({ theta }) => theta > 0);
  expect(derived).toBeInstanceOf(Weighted);
  expect(derived.paretoK).toBe(0.2);
  expect(derived.draws('row[3]')).toEqual(fit.draws('z[2,3]'));
  expect(Math.abs(derived.summary().positive.mean - 0.5)).toBeLessThan(0.02);
  expect(original.names).toEqual(fit.names);
});

test('intervals, correlation and histograms match closed forms', () => {
  const grid = Float64Array.from({ length: 10_000 }, (_, at) => -Math.log((at + 0.5) / 10_000));
  const exponential = new Fit({ ...input, variables: [variable('x')], columns: [grid] });
  expect(exponential.quantile('x', 0.5)).toBeCloseTo(Math.LN2, 3);
  expect(exponential.interval('x', 0.9)).toEqual([expect.closeTo(-Math.log(0.95), 2), expect.closeTo(Math.log(20), 2)]);
  expect(exponential.highestDensityInterval('x', 0.9)).toEqual([expect.closeTo(0, 3), expect.closeTo(Math.LN10, 2)]);
  expect([...exponential.histogram('x', { bins: 2, range: [0, 2] }).counts]).toEqual([6321, 2326]);
  const summed = fit.derive('sum', ({ theta, z }) => theta + z[0][0]);
  expect(Math.abs(summed.correlation('sum', 'theta') - Math.SQRT1_2)).toBeLessThan(0.02);
  const { edges, counts } = fit.histogram('__proto__');
  expect(counts[edges.indexOf(-0.5)]).toBe(fit.draws('__proto__').filter((value) => value === 0).length);
});

test("a verb's own error serves derived quantities too", () => {
  const errorOfMean = (values) => momentsOf(values).sd / 10;
  const { square } = new Fit({ ...input, chains: 1, errorOfMean })
    .derive('square', ({ theta }) => theta ** 2)
    .summary();
  expect(square).toMatchObject({ essBulk: expect.closeTo(100), essTail: expect.closeTo(100), rhat: NaN });
  expect(contentsOf(fit).errorOfMean(fit.draws('theta'))).toBe(fit.summary().theta.mcse);
});

test('a fit may have a summary and no draws', () => {
  const bare = new Fit({ ...input, columns: undefined, rows: [{ ...UNKNOWN_ROW, mean: 7 }] });
  expect(bare.summary().theta.mean).toBe(7);
  expect(() => bare.draws('theta')).toThrow('no draws');
});

describe('the verdict', () => {
  const judge = (draws, more = {}, chains = 4) =>
    judgeConvergence([variable('x', [], more)], [summarizeChains(draws, chains)]);

  test('passes good chains, constants and discrete variables', () => {
    expect(judge(noise('a'))).toMatchObject({ message: expect.stringContaining('The chains agree'), warnings: [] });
    expect(judge(new Float64Array(400), { block: 'generated' }).warnings).toEqual([]);
    expect(
      judge(
        noise('a').map((value) => Number(value > 1)),
        { integer: true },
      ).warnings,
    ).toEqual([]);
  });

  test.each([
    ['separate modes', noise('a').map((value, at) => value + (at < 5000 ? 9 : 0))],
    ['separate modes', noise('a').map((_, at) => Number(at < 5000))],
    ['effective draws of x', noise('a', 0.99)],
    ['never moved', new Float64Array(400)],
    ['not finite', noise('a').with(5, Infinity)],
    ['too short', noise('a').subarray(0, 8)],
  ])('warns of %s', (words, draws) => {
    expect(judge(draws).warnings).toEqual([{ code: 'not-converged', message: expect.stringContaining(words) }]);
  });
});
