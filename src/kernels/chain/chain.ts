/** One chain, as an update sees it while its kernel is traced. */

import {
  argument,
  copyStore,
  forRange,
  localArray,
  logOfPositive,
  type Operand,
  pin,
  type Store,
  select,
  type Value,
  when,
} from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import type { BoundModel, Density, Parameter, Point } from '../../model/model.ts';
import { elementsAt } from '../../model/transforms/index.ts';
import type { ChainLayout } from './layout.ts';
import type { SumCache } from './sum-cache.ts';
import { PHASES, type Phase } from './update.ts';

/** A point that a chain may move to. */
export interface Candidate {
  /** Evaluates and pins expressions of the model there. Sums that the chain keeps are remembered for `accept`. */
  evaluate(expressions: readonly Value[]): Value[];
  /** Moves the chain there if the condition holds. Call it once, in the block in which the candidate was made. */
  accept(condition: Value): void;
}

/** All that a transition needs of its chain. */
export type Randomness = Pick<Chain, 'random' | 'accepts'>;

export class Chain {
  readonly model: BoundModel;
  readonly density: Density;
  private readonly phase = argument('phase', 'i32');

  constructor(
    readonly layout: ChainLayout,
    readonly sums: SumCache,
    readonly random: Random,
    /** Counts from the start of the warm-up, as an i32. It is the same in all lanes. */
    readonly iteration: Value,
    /** Counts from the start of the window. */
    readonly iterationInWindow: Value,
  ) {
    this.model = layout.model;
    this.density = layout.density;
  }

  isIn(phase: Phase): Value {
    return this.phase.eq(PHASES.indexOf(phase));
  }

  /** During the warm-up, an update need not leave the posterior unchanged. */
  get warming(): Value {
    return this.isIn('sample').not();
  }

  /** The present values, as snapshots: pin what is computed from them before `set` or `accept`. */
  point(): Point {
    return new Map(this.model.parameters.map((each) => [each, this.layout.valuesOf(each).store.snapshot()]));
  }

  get(parameter: Parameter, position: Operand): Value {
    return this.layout.valuesOf(parameter).store.get(position);
  }

  set(parameter: Parameter, position: Operand, value: Value): void {
    this.layout.valuesOf(parameter).store.set(position, value);
    this.sums.forget([parameter]);
  }

  /**
   * Evaluates and pins expressions of the model (of symbols, and of the prelude) at the present values. Their long sums
   * are kept in the chain's state, and are computed again only after a parameter in them has changed. So call this from
   * the top level of an update, not in a loop or branch; there, use `atPoint(chain.point())`.
   */
  current(expressions: readonly Value[]): Value[] {
    return this.sums.current(expressions, () => this.point());
  }

  /** `point` holds every parameter, and differs from the present one in `changed` alone. */
  candidate(changed: readonly Parameter[], point: Point): Candidate {
    const proposal = this.sums.propose(changed, point);
    return {
      evaluate: proposal.evaluate,
      accept: (condition) => {
        // The point may be made of snapshots of the very values that it replaces, so it is copied out first.
        const copies = changed.map((parameter) => {
          const copy = localArray(parameter.size, parameter.symbol.type);
          const elements = elementsAt(point, parameter);
          forRange(0, parameter.size, (position) => copy.set(position, elements(position)));
          return copy;
        });
        pin(condition);
        proposal.accept(condition);
        for (const [order, each] of changed.entries())
          copyIf(condition, copies[order], this.layout.valuesOf(each).store);
      },
    };
  }

  /** The Metropolis decision. */
  accepts(logRatio: Value): Value {
    return logOfPositive(this.random.uniform()).lt(logRatio);
  }
}

/** Up to this length, selecting each element is cheaper than a branch that lanes disagree on. */
const LONGEST_SELECTED_COPY = 32;

export function copyIf(condition: Value, from: Store, to: Store): void {
  if (to.length > LONGEST_SELECTED_COPY) when(condition, () => copyStore(from, to));
  else forRange(0, to.length, (at) => to.set(at, select(condition, from.get(at), to.get(at))));
}
