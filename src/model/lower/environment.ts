/** What every block of one bound model shares: its global variables, what is known of them, and its faults. */

import type { TearlessError } from '../../errors.ts';
import { type Memory, type Operand, Store, select, type Value, when } from '../../ir/index.ts';
import type { Program, Statement } from '../../language/ast.ts';
import { locatedError } from '../../language/located-error.ts';
import type { Type } from '../../language/types.ts';
import type { Faults } from '../model.ts';
import type { Tensor } from '../tensor.ts';
import type { Exit } from './branch.ts';
import type { Context } from './context.ts';
import { Intervals } from './intervals.ts';
import { probe } from './known.ts';
import { MissingNumbers } from './missing.ts';
import { Shadows } from './shadows.ts';
import { Traversals } from './traversals.ts';

export interface Variable {
  readonly type: Type;
  /** Its present value. */
  tensor: Tensor;
  /** Where it lives while a loop that carries it from iteration to iteration is being traced. */
  store?: Store;
}

class FaultList implements Faults {
  readonly store = new Store('state', 'i32', 1);
  readonly solves = new Store('state', 'i32', 2);
  mayBeSlow = false;
  private readonly errors: TearlessError[] = [];

  constructor(
    private readonly missing: MissingNumbers,
    private readonly source: string,
  ) {}

  /** Emits the report of a fault, unless the lane has one. Minus an origin says that it reached the density. */
  raise(condition: Value, fault: Operand): void {
    when(condition, () => {
      const earlier = this.store.get();
      this.store.set(0, select(earlier.eq(0), fault, earlier));
    });
  }

  numberOf(error: TearlessError): number {
    return this.errors.findIndex(({ message }) => message === error.message) + 1 || this.errors.push(error);
  }

  errorFor(fault: number): Error {
    const origin = this.missing.describe(-fault);
    if (origin)
      return locatedError(origin.code, `${origin.text}, and the density needs it.`, this.source, origin.position);
    return this.errors[fault - 1] ?? new Error(`a kernel reported the unknown fault ${fault}`);
  }
}

export class Environment {
  /** The data, the transformed data and the parameters. */
  readonly globals = new Map<string, Variable>();
  readonly faults: FaultList;
  readonly missing = new MissingNumbers();
  /** For what the program itself asks about missing numbers. */
  readonly shadows = new Shadows(this.missing.tables);
  readonly intervals = new Intervals();
  readonly traversals = new Traversals();
  /** For each per-lane table of transformed data, the per-lane data that it comes from. */
  readonly origins = new Map<Memory, ReadonlySet<Memory>>();
  /** The most elements in any data variable. */
  largestData = 0;

  /** `execute` is `executeAll`. Calls and loops reach it through here, since it is built from them. */
  constructor(
    readonly program: Program,
    readonly execute: (context: Context, statements: readonly Statement[]) => Exit,
  ) {
    this.faults = new FaultList(this.missing, program.source);
  }

  /** The global variables by the tables that hold them, or stand for them. */
  tables(): Map<Memory, { name: string; dims: number[] }> {
    return new Map(
      [...this.globals].flatMap(([name, { tensor }]) => {
        const { node } = probe(tensor).element;
        return node.kind === 'load'
          ? [[node.memory, { name, dims: tensor.dims.map(({ constant }) => constant ?? 0) }]]
          : [];
      }),
    );
  }
}
