/** How `sample`, `importance` and `smc` call on the witness. */

import { TearlessError } from '../../errors.ts';
import { reduceDensity } from '../../model/algebra/index.ts';
import { planSampler } from '../chains/plan.ts';
import { ChainRun, type Checkpoint } from '../chains/run.ts';
import { wantedWarmup } from '../chains/warmup.ts';
import type { Engine } from '../engine/index.ts';
import type { Warning } from '../fit/index.ts';
import { type Columns, inBatches, pointsOf } from '../smc/lanes.ts';
import type { Draws } from '../statistics/index.ts';
import type { Setup } from '../weights/setup.ts';
import { witness } from './index.ts';
import { adviceOnChains } from './labels.ts';
import type { Missing } from './report.ts';
import type { Search } from './searcher.ts';

export { buildSearch } from './searcher.ts';

/** The share of a run's iterations that its chains spend again for the witness, within an eighth of a warm-up. */
const ITERATIONS = { share: 0.03, fewest: 10 };
const USE_SMC = 'Use smc, which gives separate modes their right shares.';
const FRESH_DRAWS = 512;
const CHAINS_FOR_IMPORTANCE = 32;

/** The warnings of a finished run, with the witness's added. The run is left as it was. */
export async function witnessChains(
  engine: Engine,
  run: ChainRun,
  columns: readonly Draws[] | undefined,
  warnings: readonly Warning[],
  search?: Search,
): Promise<Warning[]> {
  const { model, density } = run.sampler;
  const doubt = warnings.find(({ code }) => code === 'not-converged');
  if (doubt) {
    const advice = columns && adviceOnChains(model.parameters, columns, run.lanes.count);
    return warnings.map((each) =>
      each === doubt && advice ? { ...each, message: `${each.message} ${advice}` } : each,
    );
  }
  let checkpoint: Checkpoint | undefined;
  const borrowed = async (): Promise<ChainRun> => {
    checkpoint ??= await run.checkpoint();
    return run;
  };
  const iterations = Math.min(ITERATIONS.share * run.iteration, wantedWarmup(run.sampler) / 8);
  const missing = await witness(engine, {
    model,
    density,
    seed: run.settings.seed,
    staged: run.lanes.staged,
    search,
    draws: columns ?? (await freshDraws(await borrowed())),
    operations: run.iteration * run.operations * run.lanes.count,
    advice: USE_SMC,
    strays: run.strays,
    chains: borrowed,
    iterations: Math.ceil(Math.max(iterations, ITERATIONS.fewest)),
  });
  if (checkpoint) run.restore(checkpoint);
  return missing ? [...warnings, { code: 'not-converged', message: missing.message }] : [...warnings];
}

/** For a run that kept only moments. */
function freshDraws(run: ChainRun): Promise<Columns> {
  return inBatches(FRESH_DRAWS, run.lanes.count, async () => {
    await run.advance(Math.ceil((ITERATIONS.share * run.sampled * run.lanes.count) / FRESH_DRAWS));
    return pointsOf(run);
  });
}

export async function witnessWeights(
  engine: Engine,
  { model, origin, seed }: Setup,
  draws: readonly Draws[],
  operations: number,
): Promise<Warning[]> {
  const { density } = reduceDensity(model.density, model.parameters);
  const chains = async (cpu: Engine): Promise<ChainRun | undefined> => {
    // Proposals can be weighed for an integer with too many values for chains to enumerate.
    const sampler = await planSampler(origin.model.program, model, {}).catch((error: unknown) => {
      if (!(error instanceof TearlessError && error.code === 'unsupported')) throw error;
    });
    const settings = { seed, groups: 1, chainsPerGroup: CHAINS_FOR_IMPORTANCE };
    return sampler ? ChainRun.open(cpu, sampler, settings, () => ({ record() {} })) : undefined;
  };
  const missing = await witness(engine, { model, density, seed, draws, operations, chains, advice: USE_SMC });
  return missing ? [{ code: 'unreliable-weights', message: missing.message }] : [];
}

/** `run` is at the last temperature. Its density there is the posterior's. */
export function witnessParticles(
  engine: Engine,
  { model }: Setup,
  run: ChainRun,
  draws: readonly Draws[],
  operations: number,
): Promise<Missing | undefined> {
  const { density } = run.sampler;
  const advice =
    'No particle reached it, so the evidence is too low as well. Use more particles, or a prior that covers it.';
  const subject = { model, density, draws, operations, advice, seed: run.settings.seed, staged: run.lanes.staged };
  return witness(engine, { ...subject, chains: async () => run, iterations: ITERATIONS.fewest });
}
