/** The memory of a run of chains: what each lane keeps between dispatches, and what the host tunes. */

import { copyStore, localArray, type Precision, type ScalarType, Store, Table, type Target } from '../../ir/index.ts';
import type { BoundModel, Density, Parameter } from '../../model/model.ts';
import { Trail } from './trail.ts';

/** Up to this size, state is copied into registers for the length of a dispatch. */
const LARGEST_RESIDENT_STATE = 32;

/** An array that a chain keeps from one iteration to the next. It starts as zeros. */
export class ChainState {
  readonly buffer: Store;
  /** What kernels read and write. */
  readonly store: Store;

  constructor(length: number, type: ScalarType) {
    this.buffer = new Store('state', type, length);
    this.store = length <= LARGEST_RESIDENT_STATE ? localArray(length, type) : this.buffer;
  }

  load(): void {
    copyStore(this.buffer, this.store);
  }

  save(): void {
    copyStore(this.store, this.buffer);
  }
}

export interface ChainShape {
  /** The chains of a group sample one posterior and share their tuning. A study has a group for each data set. */
  readonly groups: number;
  readonly chainsPerGroup: number;
  /** Whether the chains keep a `Trail`. */
  readonly follow?: boolean;
  /** A limit on the steps of a trajectory, below HMC's own. */
  readonly maxSteps?: number;
}

export class ChainLayout implements ChainShape {
  readonly groups: number;
  readonly chainsPerGroup: number;
  readonly maxSteps: number;
  readonly states: ChainState[] = [];
  readonly tunings: Table[] = [];
  /** The states that count what went wrong while sampling. */
  readonly tallies: ChainState[] = [];
  /** While the host sets this to 1, enumerated integers stay as they are, and only the other parameters move. */
  readonly holdsIntegers: Table = new Table('input', 'i32', 1);
  /** What is kept beside each draw, by the name of its column in Stan's output. */
  readonly statistics: Map<string, Store> = new Map();
  readonly trail: Trail | undefined;
  private readonly values: ReadonlyMap<Parameter, ChainState>;

  constructor(
    readonly model: BoundModel,
    /** The model's density, reduced. */
    readonly density: Density,
    shape: ChainShape,
    readonly target: Target,
  ) {
    ({ groups: this.groups, chainsPerGroup: this.chainsPerGroup, maxSteps: this.maxSteps = Infinity } = shape);
    this.values = new Map(model.parameters.map((each) => [each, this.state(each.size, each.symbol.type)]));
    this.trail = shape.follow ? new Trail(this) : undefined;
  }

  get precision(): Precision {
    return this.target.precision;
  }

  get lanes(): number {
    return this.groups * this.chainsPerGroup;
  }

  state(length: number, type: ScalarType = 'real'): ChainState {
    const state = new ChainState(length, type);
    this.states.push(state);
    return state;
  }

  /** One real, which an update sets in every iteration. */
  statistic(name: string): Store {
    const { store } = this.state(1);
    this.statistics.set(name, store);
    return store;
  }

  /** Reals that the host sets for each group, through `Window.tune`. */
  tuning(length: number): Table {
    const table = new Table('input', 'real', length, { perLane: this.groups > 1 });
    this.tunings.push(table);
    return table;
  }

  /** Where a parameter is kept, on its declared scale. */
  valuesOf(parameter: Parameter): ChainState {
    const state = this.values.get(parameter);
    if (!state) throw new Error(`${parameter.name} is not a parameter of this model`);
    return state;
  }
}
