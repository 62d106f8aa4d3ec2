/** A rough count of a run of chains, from which `auto` predicts where it will end first. */

import type { Backend } from '../../backends/backend.ts';
import { widthOf } from '../../model/quantities.ts';
import type { Work } from '../engine/choose.ts';
import type { SampleOptions } from './options.ts';
import type { Sampler } from './sampler.ts';
import { defaultChains, densityKernel, iterationCost, MIN_DRAWS, WANTED_ESS } from './sizes.ts';
import { wantedWarmup } from './warmup.ts';

export type RunSizes = Pick<SampleOptions, 'chains' | 'warmup' | 'draws' | 'thin' | 'ess'>;

/** A guess, for a run whose length is left to the stopping rule. */
const ITERATIONS_PER_EFFECTIVE_DRAW = 4;

/** `density` is the `densityCost`. */
export function workOf(sampler: Sampler, density: number, options: RunSizes): Work {
  const { warmup = wantedWarmup(sampler), draws, thin = 1, ess = WANTED_ESS } = options;
  const iteration = iterationCost(sampler, density);
  const workOn = (name: Backend['name']): Work => {
    const warmupCost = iteration * wantedWarmup(sampler);
    const lanes = options.chains ?? defaultChains({ name, software: false }, warmupCost, widthOf(sampler.model), draws);
    const sampled = draws ? draws * thin : Math.max(MIN_DRAWS, (ITERATIONS_PER_EFFECTIVE_DRAW * ess) / lanes);
    return { lanes, operations: lanes * (warmup + sampled) * iteration };
  };
  return { ...workOn('cpu'), onGpu: workOn('webgpu'), typical: () => densityKernel(sampler) };
}
