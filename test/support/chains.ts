/** Runs many chains for a few sweeps, so that their last points are independent draws, and checks such draws. */

import seedrandom from 'seedrandom';
import { expect } from 'vitest';
import { openCpu } from '../../src/backends/cpu/index.ts';
import { type PlanOptions, planAfter } from '../../src/host/chains/plan.ts';
import { valuesOf } from '../../src/host/chains/positions.ts';
import { ChainRun } from '../../src/host/chains/run.ts';
import { warmUp } from '../../src/host/chains/warmup.ts';
import { Engine } from '../../src/host/engine/job.ts';
import type { Precision } from '../../src/ir/index.ts';
import { customUpdates } from '../../src/kernels/custom.ts';
import * as rare from '../../src/kernels/rare-updates.ts';
import { compile } from '../../src/language/model.ts';
import { bindModel } from '../../src/model/bind.ts';
import { mean, sum } from './arithmetic.ts';
import { normalFrom } from './series.ts';

export const NO_RECORDS = () => ({ record() {} });

export function plan(source: string, data = {}, options: PlanOptions = { method: 'gibbs' }, varying?: string[]) {
  const { program } = compile(source);
  const model = bindModel(program, data, { varying });
  return planAfter((density) => customUpdates(program, model, density, options.updates ?? []), model, options, rare);
}

/** Such as { 'a b': 'gibbs', sigma: 'metropolis' }. */
export const kindsOf = ({ updates }) =>
  Object.fromEntries(updates.map(({ parameters, kind }) => [parameters.map(({ name }) => name).join(' '), kind]));

export async function withEngine<Result>(backend, use: (engine: Engine) => Promise<Result>) {
  const engine = new Engine(backend, undefined, false, []);
  return use(engine).finally(() => engine.close());
}

/** Each parameter's present values, with the lane fastest. */
export async function pointsOf(run: ChainRun) {
  const { parameters } = run.sampler.model;
  const values = await valuesOf(run);
  return new Map(parameters.map((parameter, order) => [parameter, Float64Array.from(values[order])]));
}

export async function lastDraws(
  sampler,
  {
    chains = 8000,
    warmup = 20,
    sweeps = 20,
    precision = 'f32' as Precision,
    backend = undefined,
    given = undefined,
  } = {},
) {
  return withEngine(backend ?? (await openCpu({ precision, threads: 1 })), async (engine) => {
    const run = await ChainRun.open(engine, sampler, { seed: 1, groups: 1, chainsPerGroup: chains, given }, NO_RECORDS);
    expect(await run.start()).toEqual([]);
    await warmUp(run, warmup);
    run.beginSampling();
    await run.advance(sweeps);
    const points = [...(await pointsOf(run))];
    return {
      draws: (name: string, position = 0) =>
        points.find(([parameter]) => parameter.name === name)[1].subarray(position * chains, (position + 1) * chains),
      acceptances: (await run.acceptances()).map(mean),
      findings: await run.findings(),
      operations: run.operations,
      faults: await run.lanes.faultsMet(sampler.model.faults),
    };
  });
}

export function meanAndError(values: ArrayLike<number>) {
  const centre = mean(values);
  return [centre, Math.sqrt(mean(Array.from(values, (x) => (x - centre) ** 2)) / values.length)];
}

/** An exponential's. A test of a posterior with heavier tails states its own. */
const MAX_KURTOSIS = 9;

/**
 * The mean and the variance are each within 4.5 standard errors, which fails once in 150,000 by chance. The draws can
 * narrow the margin of the variance, but cannot widen either.
 */
export function expectMoments(
  draws: ArrayLike<number>,
  exact: { mean: number; sd: number; kurtosis?: number },
  label = '',
) {
  const standard = Array.from(draws, (x) => (x - exact.mean) / exact.sd);
  const root = Math.sqrt(draws.length);
  expect(Math.abs(mean(standard)), `mean of ${label}`).toBeLessThan(4.5 / root);
  const [variance, error] = meanAndError(standard.map((z) => z * z));
  const largestError = Math.sqrt((exact.kurtosis ?? MAX_KURTOSIS) - 1) / root;
  expect(Math.abs(variance - 1), `variance of ${label}`).toBeLessThan(4.5 * Math.min(error, largestError));
}

/** The mean and sd of each coordinate, by the midpoint rule on a box. */
export function quadrature(
  logDensity: (...x: number[]) => number,
  box: number[][],
  steps = [0, 4000, 250, 50][box.length],
) {
  const axes = box.map(([low, high]) =>
    Array.from({ length: steps }, (_, k) => low + ((k + 0.5) * (high - low)) / steps),
  );
  const points = axes.reduce((grid, axis) => grid.flatMap((point) => axis.map((x) => point.concat(x))), [[]]);
  return weightedMoments(
    points,
    points.map((point) => logDensity(...point)),
  );
}

export function weightedMoments(points: number[][], logWeights: number[]) {
  const largest = logWeights.reduce((a, b) => Math.max(a, b));
  const weights = logWeights.map((each) => Math.exp(each - largest));
  const average = (value) => sum(points.map((point, at) => weights[at] * value(point))) / sum(weights);
  return points[0].map((_, k) => {
    const centre = average((point) => point[k]);
    return { mean: centre, sd: Math.sqrt(average((point) => (point[k] - centre) ** 2)) };
  });
}

/** Textbook variates, which share no code with the samplers. */
export function variates(seed: string) {
  const uniform: () => number = seedrandom(seed);
  const normal = (mu = 0, sigma = 1) => mu + sigma * normalFrom(uniform);
  const exponential = () => -Math.log(1 - uniform());
  const many = <Item>(count: number, draw: (index: number) => Item) =>
    Array.from({ length: count }, (_, index) => draw(index));
  /** Jöhnk's method, for the fractional part of a shape. */
  const fraction = (shape: number) => {
    const [u, v] = [uniform() ** (1 / shape), uniform() ** (1 / (1 - shape))];
    return u + v <= 1 ? (u / (u + v)) * exponential() : fraction(shape);
  };
  const gamma = (shape: number, rate = 1) =>
    (sum(many(Math.floor(shape), exponential)) + (shape % 1 > 0 ? fraction(shape % 1) : 0)) / rate;
  const poisson = (rate: number) => {
    let count = 0;
    for (let time = exponential(); time < rate; time += exponential()) count++;
    return count;
  };
  /** It counts from 1. */
  const categorical = (chances: number[]) => {
    let left = uniform();
    return (
      1 +
      chances.findIndex((chance) => {
        left -= chance;
        return left < 0;
      })
    );
  };
  return { uniform, normal, gamma, poisson, categorical, many };
}
