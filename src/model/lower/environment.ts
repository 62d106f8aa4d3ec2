/** What every block of one bound model shares: its global variables, what is known of them, and its faults. */

import type { TearlessError } from '../../errors.ts';
import { type Memory, Store } from '../../ir/index.ts';
import type { Program } from '../../language/ast.ts';
import type { Type } from '../../language/types.ts';
import type { Faults } from '../model.ts';
import { type Tensor, Traversals } from '../tensor.ts';
import { Intervals } from './intervals.ts';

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

  numberOf(error: TearlessError): number {
    return this.errors.findIndex(({ message }) => message === error.message) + 1 || this.errors.push(error);
  }

  errorFor(fault: number): Error {
    return this.errors[fault - 1] ?? new Error(`a kernel reported the unknown fault ${fault}`);
  }
}

export class Environment {
  /** The data, the transformed data and the parameters. */
  readonly globals = new Map<string, Variable>();
  readonly faults = new FaultList();
  readonly intervals = new Intervals();
  readonly traversals = new Traversals();
  /** For each per-lane table of transformed data, the per-lane data that it comes from. */
  readonly origins = new Map<Memory, ReadonlySet<Memory>>();
  /** The most elements in any data variable. */
  largestData = 0;

  constructor(readonly program: Program) {}
}
