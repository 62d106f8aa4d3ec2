/**
 * The joint-distribution test of Geweke (2004). Parameters and data are drawn from the model in two ways: forwards, and
 * by alternating new data with sweeps of the sampler. Only a sampler that keeps the posterior makes the two agree.
 * Every lane has data of its own, so the results are independent and their errors are exact. The last sweeps follow
 * a warm-up, so that they use a learned tuning and whatever state the warm-up leaves behind.
 */

import { vi } from 'vitest';
import { openCpu } from '../../src/backends/cpu/index.ts';
import type { PlanOptions } from '../../src/host/chains/plan.ts';
import { ChainRun } from '../../src/host/chains/run.ts';
import { warmUp } from '../../src/host/chains/warmup.ts';
import { prepare } from '../../src/host/engine/lanes.ts';
import { Chain, DensityRatio } from '../../src/kernels/chain/index.ts';
import { mean } from '../support/arithmetic.ts';
import { kindsOf, meanAndError, NO_RECORDS, plan, pointsOf, variates, withEngine } from '../support/chains.ts';

type Values = Record<string, number[]>;
type Variates = ReturnType<typeof variates>;

export interface JointModel {
  readonly source: string;
  /** All the data but `y`, which is a vector or an array. */
  readonly data: Record<string, unknown>;
  prior(random: Variates): Values;
  simulate(random: Variates, parameters: Values): number[];
  /** How well the parameters fit the data, on any scale. It shows a conditional that is too wide or too narrow. */
  fit(parameters: Values, y: number[]): number;
}

/** No case compares more than 60 statistics, so a right sampler passes all but once in 2,500. */
export const LARGEST_Z = 4.5;

/** The plan, and the largest z score among the statistics. */
export async function jointTest(
  joint: JointModel,
  options: PlanOptions,
  { lanes = 4000, rounds = 3, warmup = 40, sweeps = 5 } = {},
) {
  const random = variates('joint distribution');
  const forwards = () =>
    random.many(lanes, () => {
      const parameters = joint.prior(random);
      return { parameters, y: joint.simulate(random, parameters) };
    });
  const laneFastest = (rows: number[][]) =>
    Float64Array.from({ length: rows[0].length * lanes }, (_, at) => rows[at % lanes][Math.floor(at / lanes)]);

  let states = forwards();
  const sampler = plan(joint.source, { ...joint.data, y: states[0].y }, options, ['y']);
  const { parameters, varying } = sampler.model;
  await withEngine(await openCpu({ precision: 'f32', threads: 1 }), async (engine) => {
    for (let round = 0; round < rounds; round++) {
      const [{ table }] = varying.inputs;
      const data = laneFastest(states.map((state) => (round > 0 ? joint.simulate(random, state.parameters) : state.y)));
      table.contents = table.type === 'real' ? data : Int32Array.from(data);
      for (const preparation of varying.derived) await prepare(preparation, lanes);
      const given = new Map(
        parameters.map((each) => [each, laneFastest(states.map((state) => state.parameters[each.name]))]),
      );
      // The lanes share a tuning, on which no one of them has any weight to speak of.
      const settings = { seed: round, groups: 1, chainsPerGroup: lanes, given };
      const run = await ChainRun.open(engine, sampler, settings, NO_RECORDS);
      await run.start();
      if (round === rounds - 1) {
        await warmUp(run, warmup);
        // The warm-up need not keep the posterior, so the lanes go back to their exact draws.
        await run.start();
      }
      await run.beginSampling();
      await run.advance(sweeps);
      const points = [...(await pointsOf(run))];
      const ofLane = (values, lane) =>
        Array.from({ length: values.length / lanes }, (_, at) => values[at * lanes + lane]);
      states = states.map((_, lane) => ({
        parameters: Object.fromEntries(points.map(([{ name }, values]) => [name, ofLane(values, lane)])),
        y: ofLane(data, lane),
      }));
    }
  });

  // Bounded statistics have normal means, whatever the tails of the prior.
  const statisticsOf = ({ parameters: values, y }) => {
    const squashed = [...parameters.flatMap(({ name }) => values[name]), joint.fit(values, y)].map(Math.atan);
    return squashed.flatMap((x) => [x, x * x, x * Math.atan(mean(y))]);
  };
  const [sampled, exact] = [states, forwards()].map((each) => each.map(statisticsOf));
  const scores = exact[0].map((_, k) => {
    const [[first, firstError], [second, secondError]] = [sampled, exact].map((rows) =>
      meanAndError(rows.map((row) => row[k])),
    );
    return Math.abs(first - second) / Math.hypot(firstError, secondError);
  });
  return { kinds: kindsOf(sampler), z: Math.max(...scores) };
}

/** Runs a test with every Metropolis-Hastings decision made on the ratio of the densities alone. */
export async function withoutCorrections<Result>(test: () => Promise<Result>) {
  const { accepts } = Chain.prototype;
  const ratios = vi.spyOn(DensityRatio.prototype, 'to');
  const decisions = vi.spyOn(Chain.prototype, 'accepts').mockImplementation(function () {
    return accepts.call(this, ratios.mock.results.at(-1).value.logDensity);
  });
  return test().finally(() => {
    ratios.mockRestore();
    decisions.mockRestore();
  });
}
