/** What the witness is told of the run that it checks. */

import type { Lookups } from '../../ir/index.ts';
import type { Seed } from '../../ir/random/index.ts';
import type { BoundModel, Density } from '../../model/model.ts';
import type { ChainRun } from '../chains/run.ts';
import type { Engine } from '../engine/index.ts';
import type { Draws } from '../statistics/index.ts';
import type { Search } from './searcher.ts';

export interface Subject {
  readonly model: BoundModel;
  /** The model's, reduced. */
  readonly density: Density;
  readonly seed: Seed;
  /** Tables that the run has filled already. */
  readonly staged?: Lookups;
  /** If it has been built already. */
  readonly search?: Search;
  /** A column for each scalar, with the parameters first. */
  readonly draws: readonly Draws[];
  /** What the run took. */
  readonly operations: number;
  /** What the user can do about a missing region. */
  readonly advice: string;
  /** Points that the run gave up on. */
  readonly strays?: readonly Float64Array[];
  /** Chains on the posterior, which the witness may move and retune. If need be, they are opened on its own engine. */
  chains(cpu: Engine): Promise<ChainRun | undefined>;
  /** How long those chains may run to bring distant lanes to rest. Without it, they are opened only for a suspect. */
  readonly iterations?: number;
}
