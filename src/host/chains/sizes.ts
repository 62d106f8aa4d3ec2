/** How many chains and draws suit a back end and a model, and how many are too many. */

import type { Backend } from '../../backends/backend.ts';
import { TearlessError } from '../../errors.ts';
import {
  type Kernel,
  kernel,
  operationCount,
  REFERENCE_TARGET,
  Store,
  schedule,
  stage,
  Table,
} from '../../ir/index.ts';
import { evaluateDensity } from '../../model/density.ts';
import { showCount } from '../../plain-values.ts';
import { MAX_STORED_VALUES } from '../fit/index.ts';
import type { Sampler } from './sampler.ts';

export const MAX_CHAINS = 2 ** 20;
/** A fit of 64 MB. Beyond the least number of chains, more are run only if their draws stay within it. */
const COMFORTABLE_STORED_VALUES = 2 ** 24;
/** It gives the mean to a sixtieth of a standard deviation. */
export const WANTED_ESS = 4000;
/** Past this many draws for each effective one that is wanted, thinning loses less than their diagnostics cost. */
const DRAWS_PER_EFFECTIVE = 3;
/** The stopping rule's first look: half a chain of fewer draws cannot estimate its autocorrelation. */
export const MIN_DRAWS = 100;
/** About a second of one core. */
export const QUICK_OPERATIONS = 8e9;
/** Too few to notice beside starting up. */
export const MOMENT_OPERATIONS: number = QUICK_OPERATIONS / 8;
/** Reading a window back and tuning from it takes the host about 30 ms. */
export const TUNING_OPERATIONS: number = QUICK_OPERATIONS / 32;
/** Reading a value back and diagnosing it takes as long as this many operations of a kernel. */
export const OPERATIONS_PER_KEPT_VALUE = 1500;
/** A gradient costs about three densities, and a trajectory takes about six steps. */
const DENSITIES_PER_TRAJECTORY = 18;
/** The generator and the transforms, which a sweep pays for however cheap its density is. */
export const SWEEP_OVERHEAD = 400;

/** One evaluation of the density, for counting. */
export function densityKernel({ model, density }: Sampler): Kernel {
  const inputs = model.parameters.map((each) => [each, new Table('input', each.symbol.type, each.size).at] as const);
  return kernel('cost', () => {
    new Store('state', 'real', 1).set(0, evaluateDensity(density, new Map(inputs)).logDensity);
  });
}

/** About how many operations that takes. */
export function densityCost(sampler: Sampler): number {
  return operationCount(schedule(stage(densityKernel(sampler)).kernel, REFERENCE_TARGET).body);
}

/** About how many operations one chain does in one iteration, before any is run. */
export function iterationCost({ updates }: Sampler, density: number): number {
  return (density + SWEEP_OVERHEAD) * (updates.some(({ usesGradient }) => usesGradient) ? DENSITIES_PER_TRAJECTORY : 1);
}

/** A guess for a hardware GPU. */
const GPU_SPEED = 80;

/** Beside the CPU in f32. A vector holds half as many f64s. */
export function speedOf({ name, software, target }: Backend): number {
  if (name === 'cpu') return target.precision === 'f64' ? 1 / 2 : 1;
  return software ? 1 / 4 : GPU_SPEED;
}

/** Two threads' worth of vectors. */
export const MIN_CPU_CHAINS = 8;
/** However little room there is: Vehtari et al. (2021) advise no fewer. */
const MIN_CHAINS = 4;
/** Where the user fixes the draws, only more chains can add effective ones. */
const MIN_CHAINS_OF_FIXED_LENGTH = 32;
/** With this many, R-hat is sharp after the first draws. */
const MAX_CPU_CHAINS = 64;
/** A GPU runs them in the time of one, and more would add nothing to the effective draws that are wanted. */
const MAX_GPU_CHAINS = 1024;
/** Costly chains share their rows among a workgroup each, so this many fill a small GPU. */
const MIN_GPU_CHAINS = 64;

/** Every chain must warm up, which takes `warmupCost`, so a device runs as many as it can warm up in a moment. */
export function defaultChains(
  { name, software }: Pick<Backend, 'name' | 'software'>,
  warmupCost: number,
  width: number,
  draws?: number,
): number {
  const onCpu = name === 'cpu' || software;
  const quick = MOMENT_OPERATIONS / warmupCost;
  // The host must diagnose the first draws of every chain, which a GPU would make far sooner.
  const diagnosed = draws ? Infinity : freeDraws(width) / (MIN_DRAWS / 2);
  const wanted = onCpu
    ? Math.min(quick, MAX_CPU_CHAINS)
    : Math.max(MIN_GPU_CHAINS, Math.min(GPU_SPEED * quick, diagnosed, MAX_GPU_CHAINS));
  const fitting = Math.min(wanted, COMFORTABLE_STORED_VALUES / (draws ?? MIN_DRAWS) / width);
  const least = Math.min(
    draws ? MIN_CHAINS_OF_FIXED_LENGTH : MIN_CPU_CHAINS,
    MAX_STORED_VALUES / (draws ?? MIN_DRAWS) / width,
  );
  return 2 ** Math.floor(Math.log2(Math.max(fitting, least, MIN_CHAINS)));
}

/** Over all chains, the draws that take only a moment to make, at `cost` each, and to keep. They make the sds surer. */
export const freeDraws = (width: number, cost = 0): number =>
  Math.min(4 * WANTED_ESS, MOMENT_OPERATIONS / (cost + OPERATIONS_PER_KEPT_VALUE * width));

/** The draws per chain past which the stopping rule thins. */
export function maxDrawsPerChain(chains: number, width: number, ess = WANTED_ESS): number {
  const wanted = Math.max(DRAWS_PER_EFFECTIVE * ess, (chains * MIN_DRAWS) / 2, 2 * freeDraws(width));
  return Math.min(wanted, MAX_STORED_VALUES / width) / chains;
}

/** For the stopping rule's first draws: thinned where an iteration is cheaper than keeping it, or there is no room. */
export function defaultThin(iteration: number, width: number, maxDraws: number): number {
  return Math.max(iteration < OPERATIONS_PER_KEPT_VALUE * width ? 2 : 1, Math.ceil(MIN_DRAWS / maxDraws));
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
