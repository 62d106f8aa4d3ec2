/** How many particles a run has, and how many of them move at once. */

import type { Backend } from '../../backends/backend.ts';
import { speedOf } from '../chains/sizes.ts';
import type { Engine } from '../engine/index.ts';
import { powerOfTwoAbove } from '../engine/resizable.ts';
import type { Verdict } from './verdict.ts';

export const FIRST_PARTICLES = 2048;
/** However few draws are kept, this many are made, for the bridge and the diagnostics. */
export const MIN_DRAWS = 4000;
/** Of the density, for each particle: some thirty temperatures of a few trajectories each. */
export const TYPICAL_EVALUATIONS = 2000;

/** The caps count work, not time. On two cores they are about five seconds to gain precision, and a minute to lose a warning. */
const MAX_CPU_OPERATIONS = { forPrecision: 1e11, forSoundness: 1e12 };
const MAX_GROWTH = 32;
/** Of all the particles, which the host holds. */
const MAX_VALUES = 2 ** 24;

/** The tuning takes every lane dozens of iterations for each temperature, so where lanes cost time there are few. */
export function lanesFor(backend: Backend, particles: number): number {
  // A root balances that against the host's work for each batch.
  const wanted = speedOf(backend) > 1 ? particles : Math.sqrt(particles) * (backend.software ? 8 : 1);
  return Math.min(powerOfTwoAbove(Math.min(wanted, particles)), 2 ** 14);
}

/** The size of the next run, if this one fell short and one at least twice as large can be afforded. */
export function moreParticles(
  { backend }: Engine,
  { particles, width, operations }: Readonly<Record<'particles' | 'width' | 'operations', number>>,
  { shortfall, warnings }: Verdict,
): number | undefined {
  if (shortfall <= 1) return undefined;
  const cap = MAX_CPU_OPERATIONS[warnings.length > 0 ? 'forSoundness' : 'forPrecision'];
  const affordable = Math.min((cap * speedOf(backend)) / operations, MAX_VALUES / width / particles);
  // The shortfall is itself an estimate, so the next run aims at twice the precision that is wanted.
  const growth = Math.floor(Math.min(2 * shortfall, MAX_GROWTH, affordable));
  return growth >= 2 ? growth * particles : undefined;
}
