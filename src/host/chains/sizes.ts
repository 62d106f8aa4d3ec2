/** How many chains and draws suit a back end and a model, and how many are too many. */

import type { Backend } from '../../backends/backend.ts';
import { TearlessError } from '../../errors.ts';
import { kernel, operationCount, REFERENCE_TARGET, Store, schedule, stage, Table } from '../../ir/index.ts';
import { evaluateDensity } from '../../model/density.ts';
import { showCount } from '../../plain-values.ts';
import { MAX_STORED_VALUES } from '../fit/index.ts';
import type { Sampler } from './sampler.ts';

export const MAX_CHAINS = 2 ** 20;
/** What the stopping rule keeps, if that leaves enough draws to judge each chain by. */
const COMFORTABLE_STORED_VALUES = 2 ** 24;
/** Past this many draws of a scalar, diagnostics cost more than the longer run that thinning needs. */
const COMFORTABLE_DRAWS = 2 ** 16;
/** R-hat below 1.01 needs an ESS of about 100 in each chain. */
export const FIRST_DRAWS = 250;
/** The generator and the transforms, which a sweep pays for however cheap its density is. */
export const SWEEP_OVERHEAD = 400;
/** One thread finishes this many before a second has started. */
export const BRIEF_RUN_OPERATIONS = 1e8;

/** About how many operations one evaluation of the density takes. */
export function densityCost({ model, density }: Sampler): number {
  const inputs = model.parameters.map((each) => [each, new Table('input', each.symbol.type, each.size).at] as const);
  const probe = kernel('cost', () => {
    new Store('state', 'real', 1).set(0, evaluateDensity(density, new Map(inputs)).logDensity);
  });
  return operationCount(schedule(stage(probe).kernel, REFERENCE_TARGET).body);
}

/** Every chain must warm up, so a CPU runs few. A GPU runs a thousand in the time of one. */
export function defaultChains({ name, software }: Backend, cost: number, width: number): number {
  if (name === 'cpu' || software) return cost > 5000 || width > 500 ? 32 : 64;
  const affordable = 2 ** Math.floor(Math.log2(COMFORTABLE_STORED_VALUES / FIRST_DRAWS / width));
  return Math.max(64, Math.min(affordable, cost > 1e5 || name === 'gpujs' ? 1024 : 4096));
}

/** The draws per chain past which the stopping rule thins. */
export function maxDrawsPerChain(chains: number, width: number): number {
  return Math.max(FIRST_DRAWS, Math.min(COMFORTABLE_DRAWS, COMFORTABLE_STORED_VALUES / width) / chains);
}

export function checkStorage(chains: number, draws: number, width: number): void {
  if (chains * draws * width <= MAX_STORED_VALUES) return;
  const [wanted, most] = [chains * draws * width, MAX_STORED_VALUES].map(showCount);
  throw new TearlessError(
    'limit',
    `${chains} chains of ${draws} draws of ${width} scalars are ${wanted} values, and a fit holds at most ${most}. ` +
      'Use fewer chains or draws, thin them, or keep only moments.',
  );
}

/** With enough chains, runs of them share a starting point, which is what nested R-hat compares. */
export function chainsPerSuperchain(chains: number): number {
  const size = [64, 32, 16].find((candidate) => chains % candidate === 0 && chains / candidate >= 16);
  return size ?? 1;
}
