/** What each view must show, whichever back end it runs on. */

import { expect } from 'vitest';
import { BEACON } from '../../demo/jobs/beacon.ts';
import { expected, numberIn } from './browser.ts';

const choose = (n, k) => (k < 0 || k > n ? 0 : k === 0 ? 1 : (choose(n - 1, k - 1) * n) / k);
const binomial = (k, n, p) => choose(n, k) * p ** k * (1 - p) ** (n - k);
const ROWS = [
  [5, 5, 7],
  [6, 4, 5],
  [4, 6, 6],
];

/** The moments of the binomial sums by the midpoint rule, given the first rows, with a Beta(1 + successes, 1) prior. */
export function exactSums(seen, successes = 0) {
  const grid = Array.from({ length: 150 }, (_, at) => (at + 0.5) / 150);
  const chanceOf = ([n1, n2, y], first, second) =>
    Array.from({ length: y + 1 }, (_, j) => binomial(j, n1, first) * binomial(y - j, n2, second)).reduce(
      (a, b) => a + b,
    );
  const points = grid.flatMap((theta1) =>
    grid.map((theta2) => {
      const weight = ROWS.slice(0, seen).reduce((all, row) => all * chanceOf(row, theta1, theta2), theta1 ** successes);
      return { theta1, theta2, weight };
    }),
  );
  const sum = (of) => points.reduce((total, point) => total + point.weight * of(point), 0);
  const momentsOf = (name) => {
    const mean = sum((point) => point[name]) / sum(() => 1);
    return { mean, sd: Math.sqrt(sum((point) => (point[name] - mean) ** 2) / sum(() => 1)) };
  };
  return { theta1: momentsOf('theta1'), theta2: momentsOf('theta2') };
}

export async function expectPrior(demo, exact, proposals = 10_000_000) {
  expect(await demo.ended()).toBe('');
  await demo.expectSummary(exact);
  expect(await demo.figures('Draws weighed')).toEqual([proposals]);
  // The shading favours the tails, which moves its centre a little.
  const [x, y] = await demo.centreOfInk(1);
  expect(Math.hypot(x - exact.theta1.mean, y - exact.theta2.mean)).toBeLessThan(0.04);
}

export async function expectRejection(demo, name, area) {
  expect(await demo.ended()).toBe('');
  await demo.expectSummary(expected(name).exact);
  const height = await demo.page.$eval('[role="slider"]', ({ ariaValueNow }) => Number(ariaValueNow));
  // 50,000 acceptances fix the rate to under 0.45% of itself.
  const [rate] = await demo.figures('Accepted');
  expect(Math.abs(rate - (100 * area) / height)).toBeLessThan(5 * 0.0045 * rate + 0.05);
}

export const SAWTOOTH_AREA = 10_000 * Math.exp(expected('sawtooth').logEvidence);

export async function expectBirthWeights(demo) {
  expect(await demo.ended()).toBe('');
  const { exact } = expected('birth-weight');
  await demo.expectSummary(exact);
  expect(Math.max(...(await demo.figures('Largest R-hat')))).toBeLessThan(1.01);
  const [gibbs, metropolis] = await demo.figures('Smallest ESS');
  expect(metropolis).toBeGreaterThan(10_000);
  expect(gibbs).toBeGreaterThan(metropolis);
  expect(await demo.figures('Accepted')).toEqual([100, expect.closeTo(35, -1.3)]);
  await demo.until(() => document.querySelector('.toggle').textContent === 'Play');
  await demo.ended();
  for (const side of [0, 1]) {
    const [x, y] = await demo.centreOfInk(side);
    expect(Math.hypot(x - (exact.mu.mean - 90) / 70, y - exact.h.mean / 0.014)).toBeLessThan(0.03);
  }
  expect(await demo.text('.gallery')).toMatch(/(prior.*posterior.*){3}/s);
}

export async function expectStudy(demo, name, symbols, datasets) {
  await demo.ended();
  expect(await demo.text('.caption')).toContain(`From ${datasets.toLocaleString('en-US')} data sets`);
  const rows = await demo.table('Results');
  for (const [scalar, symbol] of Object.entries(symbols)) {
    const { estimate, empiricalSe, posteriorSd, coverage } = expected(name).study[scalar];
    const [ours, sd, covered] = ['our estimate', 'our posterior sd', 'coverage'].map((at) =>
      numberIn(rows[symbol][at]),
    );
    expect(Math.abs(ours - estimate), scalar).toBeLessThan((5 * empiricalSe) / Math.sqrt(datasets));
    expect(Math.abs(sd / posteriorSd - 1), scalar).toBeLessThan(0.06);
    expect(Math.abs(covered / 100 - coverage), scalar).toBeLessThan(5 * Math.sqrt((0.95 * 0.05) / datasets));
    expect(await demo.text('figure')).toContain(`${rows[symbol].coverage} cover`);
  }
  return rows;
}

export const NORMAL_SYMBOLS = { mu: 'μ', sigma2: 'σ²' };

const normal = (x, mean, sd) => Math.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * Math.sqrt(2 * Math.PI));

/** The mass of the beacon's southern mode, and its evidence, by the midpoint rule. */
export function exactBeacon() {
  const { sensor_east, sensor_north, error, measured } = BEACON.data;
  const [step, masses] = [0.05, [0, 0]];
  for (let east = -5 + step / 2; east < 7; east += step) {
    for (let north = -12 + step / 2; north < 6; north += step) {
      const chances = measured.map((distance, at) =>
        normal(distance, Math.hypot(east - sensor_east[at], north - sensor_north[at]), error[at]),
      );
      masses[Number(north < -3)] += chances.reduce((all, each) => all * each, normal(east, 0, 5) * normal(north, 0, 5));
    }
  }
  return { south: masses[1] / (masses[0] + masses[1]), logEvidence: Math.log((masses[0] + masses[1]) * step ** 2) };
}

const ARMS = { drug: [2.1, 1.4, 3, 2.5, 1.8, 2.2], placebo: [0.3, -0.5, 1, 0.1, 0.6, -0.2] };
const sumOf = (values) => values.reduce((sum, value) => sum + value);

/** Two normal means with standard normal priors, whose posteriors and leave-one-out densities are normal too. */
export const GROUPS = {
  model: `data { int N; int J; array[N] int<lower=1, upper=J> g; vector[N] y; }
parameters { vector[J] a; } model { a ~ normal(0, 1); y ~ normal(a[g], 1); }`,
  data: ['arm,height', ...Object.entries(ARMS).flatMap(([arm, ys]) => ys.map((y) => `${arm},${y}`))].join('\n'),
  exact: Object.fromEntries(
    Object.entries(ARMS).map(([arm, ys]) => [`a[${arm}]`, { mean: sumOf(ys) / 7, sd: Math.sqrt(1 / 7) }]),
  ),
  elpd: sumOf(
    Object.values(ARMS).flatMap((ys) => ys.map((y) => Math.log(normal(y, (sumOf(ys) - y) / 6, Math.sqrt(7 / 6))))),
  ),
};
