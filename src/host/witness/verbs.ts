/** How `sample`, `importance` and `smc` call on the witness. */

import { reduceDensity } from '../../model/algebra/index.ts';
import { planSampler } from '../chains/plan.ts';
import { straysOf } from '../chains/restarts.ts';
import { ChainRun } from '../chains/run.ts';
import { wantedWarmup } from '../chains/warmup.ts';
import type { Engine } from '../engine/index.ts';
import type { Warning } from '../fit/index.ts';
import { pointsOf } from '../smc/lanes.ts';
import type { Draws } from '../statistics/index.ts';
import type { Setup } from '../weights/setup.ts';
import { witness } from './index.ts';
import { adviceOnModes } from './labels.ts';

/** The share of a run's iterations that its chains spend again for the witness, within an eighth of a warm-up. */
const ITERATIONS = { share: 0.03, fewest: 10 };
const USE_SMC = 'Use smc, which gives separate modes their right shares.';
const CHAINS_FOR_IMPORTANCE = 32;

/** The warnings of a finished run, with the witness's added. The run is left as it was. */
export async function witnessChains(
  engine: Engine,
  run: ChainRun,
  columns: readonly Draws[] | undefined,
  warnings: readonly Warning[],
): Promise<Warning[]> {
  const { model, density } = run.sampler;
  const doubt = warnings.find(({ code }) => code === 'not-converged');
  if (doubt) {
    const advice = columns && adviceOnModes(model.parameters, columns, run.lanes.count);
    return warnings.map((each) =>
      each === doubt && advice ? { ...each, message: `${each.message} ${advice}` } : each,
    );
  }
  const checkpoint = await run.checkpoint();
  const iterations = Math.min(ITERATIONS.share * run.iteration, wantedWarmup(run.sampler) / 8);
  const message = await witness(engine, {
    model,
    density,
    seed: run.settings.seed,
    staged: run.lanes.staged,
    draws: columns ?? (await pointsOf(run)),
    operations: run.iteration * run.operations * run.lanes.count,
    advice: USE_SMC,
    strays: straysOf(run),
    chains: async () => run,
    iterations: Math.ceil(Math.max(iterations, ITERATIONS.fewest)),
  });
  run.restore(checkpoint);
  return message ? [...warnings, { code: 'not-converged', message }] : [...warnings];
}

export async function witnessWeights(
  engine: Engine,
  { model, origin, seed }: Setup,
  draws: readonly Draws[],
  operations: number,
): Promise<Warning[]> {
  const { density } = reduceDensity(model.density, model.parameters);
  const chains = async (): Promise<ChainRun> => {
    const settings = { seed, groups: 1, chainsPerGroup: CHAINS_FOR_IMPORTANCE };
    return ChainRun.open(engine, await planSampler(origin.model.program, model, {}), settings, () => ({ record() {} }));
  };
  const message = await witness(engine, { model, density, seed, draws, operations, chains, advice: USE_SMC });
  return message ? [{ code: 'unreliable-weights', message }] : [];
}

/** `run` is at the last temperature. Its density there is the posterior's. */
export async function witnessParticles(
  engine: Engine,
  { model }: Setup,
  run: ChainRun,
  draws: readonly Draws[],
  operations: number,
): Promise<Warning[]> {
  const { density } = run.sampler;
  const advice =
    'No particle reached it, so the evidence is too low as well. Use more particles, or a prior that covers it.';
  const subject = { model, density, draws, operations, advice, seed: run.settings.seed, staged: run.lanes.staged };
  const message = await witness(engine, { ...subject, chains: async () => run, iterations: ITERATIONS.fewest });
  return message ? [{ code: 'not-converged', message }] : [];
}
