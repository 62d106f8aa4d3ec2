/** Symbolic work on a model's density. */

import { real, type Value } from '../../ir/index.ts';
import type { Density } from '../model.ts';

export interface ReducedDensity {
  readonly density: Density;
  /** What was dropped: it depends on the data alone. */
  readonly constant: Value;
}

export function reduceDensity(density: Density): ReducedDensity {
  return { density, constant: real(0) };
}
