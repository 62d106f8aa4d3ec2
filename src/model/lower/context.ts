/** The state of a symbolic execution: where it is, under which loops and conditions, and what it has added or checked. */

import type { ErrorCode, SourcePosition, TearlessError } from '../../errors.ts';
import {
  allOf,
  bool,
  constant,
  i32,
  localArray,
  type Memory,
  notANumber,
  real,
  reduceOver,
  type Store,
  type Value,
} from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import { locatedError } from '../../language/located-error.ts';
import { conjunctsOf } from '../algebra/inspect.ts';
import { termInside, termTotal } from '../density.ts';
import type { Term } from '../model.ts';
import type { Tensor } from '../tensor.ts';
import type { Environment, Variable } from './environment.ts';
import { atFirstFailure, isSharedData, knownNumber } from './known.ts';
import { COMPUTED } from './missing.ts';
import { merged } from './shadows.ts';

/** In `density`, what Stan would reject has zero density. Elsewhere it is an error. */
export type Mode = 'data' | 'density' | 'generate';

interface OpenLoop {
  readonly index: Value;
  /** A pure loop leaves no statement behind: it becomes an index of terms, sums and lazy tensors. */
  readonly pure: boolean;
  /** Whether every iteration is made, which `while`, `break` and `return` do not promise. */
  readonly regular: boolean;
  /** The condition under which the loop runs at all. */
  readonly active: Value;
}

/** The variables in which a term adds up over the iterations of a loop. */
interface Accumulator {
  readonly sum?: Store;
  readonly inside?: Store;
  readonly position: SourcePosition;
}

export interface Complaint {
  readonly cause: string;
  /** A fuller wording, for a failure that is found while the data are bound. `show` prints a value as it was then. */
  detail?(show: (value: Value) => string): string;
  readonly code?: ErrorCode;
}

export class Context {
  variables: Map<string, Variable>;
  source: string;
  /** What messages start with. */
  preamble = '';
  position: SourcePosition = { line: 1, column: 1 };
  /** Whether the present code is reached. Both arms of a branch are executed, so every effect must heed this. */
  active: Value = bool(true);
  /** False once a `reject` has ended the evaluation: nothing after that is a fault. */
  survived: Value = bool(true);
  loops: readonly OpenLoop[] = [];
  terms: Term[] = [];
  accumulators: Accumulator[] = [];
  /** Costly tensors that have been written to arrays which are in scope here. */
  copies = new Map<Tensor, Tensor>();
  /** The stores that an open loop writes to. A snapshot of one is soon out of date. */
  readonly mutable = new Set<Memory>();
  /** What a name means on the left of `~`, where that differs. */
  variates: ReadonlyMap<string, Variable> | undefined;
  /** Whether the data or any expression so far can be NaN, as opposed to unassigned. */
  private metNotANumber: boolean;
  /** Sees each term as it is added, with what is to be said where it fails. */
  onTerm: ((term: Term, complaint?: Complaint) => void) | undefined;
  callDepth = 0;
  /** The product of the iterations of the loops that are being unrolled. */
  unrolled = 1;
  statementCount = 0;

  constructor(
    readonly environment: Environment,
    public mode: Mode,
    public random?: Random,
  ) {
    this.variables = new Map(Array.from(environment.globals, ([name, variable]) => [name, { ...variable }]));
    this.source = environment.program.source;
    this.metNotANumber = environment.missing.inData;
  }

  get pureIndices(): Value[] {
    return this.loops.filter((loop) => loop.pure).map((loop) => loop.index);
  }

  variable(name: string): Variable {
    const variable = this.variables.get(name);
    if (!variable) throw this.error('unsupported', `'${name}' cannot be used here.`);
    return variable;
  }

  error(code: ErrorCode, message: string): TearlessError {
    return locatedError(code, this.preamble + message, this.source, this.position);
  }

  /** Runs `build` with some fields changed, and puts them back afterwards. */
  with<Result>(changes: Partial<Context>, build: () => Result): Result {
    const saved = Object.keys(changes).map((key) => [key, this[key as keyof Context]]);
    Object.assign(this, changes);
    try {
      return build();
    } finally {
      Object.assign(this, Object.fromEntries(saved));
    }
  }

  under<Result>(condition: Value, build: () => Result): Result {
    return this.with({ active: this.active.and(condition) }, build);
  }

  /** A NaN that the program computes. */
  notANumber(): Value {
    this.metNotANumber = true;
    return notANumber(COMPUTED);
  }

  /** Whether any of the values is NaN, or comes from an element that has not been assigned. */
  isMissing(...values: Value[]): Value {
    const isMissing = merged(...values.map(this.environment.shadows.of)).ne(0);
    // Only the host may compute a real NaN, as in 0.0 / 0.
    return this.mode === 'data'
      ? values.reduce((found, each) => (each.type === 'real' ? found.or(each.ne(each)) : found), isMissing)
      : isMissing;
  }

  /** The same, in a program that has NaNs. In others this costs nothing, and is false. */
  anyNotANumber(values: readonly Value[]): Value {
    return this.metNotANumber ? this.isMissing(...values) : bool(false);
  }

  /** The value as a constant, if the data fix it and it is not missing. The code of a kernel then depends on it. */
  settle(value: Value): Value {
    const known = value.constant === undefined ? knownNumber(value) : undefined;
    return known === undefined || knownNumber(this.environment.shadows.of(value)) ? value : constant(value.type, known);
  }

  /** Adds to the log density. `indices` are those of a vectorised statement. */
  addTerm(part: Omit<Term, 'active' | 'position'>, complaint?: Complaint): void {
    const { active, position, loops } = this;
    if (this.mode !== 'density') throw this.error('model', "'jacobian +=' has no place in this block.");
    if (part.summand.constant === 0 && part.inside.constant === 1 && !part.likelihood && !part.joint) return;
    const indices = [...loops.map((loop) => loop.index), ...part.indices];
    const term = this.environment.traversals.termOf({ ...part, indices, active, position });
    this.onTerm?.(term, complaint);
    const start = loops.find((loop) => !loop.pure)?.index.id ?? Infinity;
    const isCarried = [active, term.summand, term.inside, ...term.indices].some((v) => (v.anchor?.id ?? -1) > start);
    if (!isCarried && loops.every((loop) => loop.regular)) {
      this.terms.push(term);
      return;
    }
    const iteration = { ...term, indices: [...this.pureIndices, ...part.indices], active: this.activeInLoop };
    const sum = term.summand.constant === 0 ? undefined : localArray(1);
    const inside = term.inside.constant === 1 ? undefined : localArray(1, 'bool');
    sum?.add(0, termTotal(iteration));
    inside?.set(0, inside.get().and(termInside(iteration)));
    this.accumulators.push({ sum, inside, position });
  }

  /** `active`, for a statement: the loop that it is emitted into is already skipped where it should be. */
  get activeInLoop(): Value {
    return this.active === this.loops.findLast((loop) => !loop.pure)?.active ? bool(true) : this.active;
  }

  /** Where this fails, for some value of the indices, Stan would reject or compute a NaN. */
  expect(condition: Value, complaint: Complaint, indices: readonly Value[] = []): void {
    if (this.mode === 'density') {
      this.addTerm({ indices, summand: real(0), inside: this.undecided(condition, complaint, indices) }, complaint);
      return;
    }
    const holds = condition.and(this.anyNotANumber([condition]).not());
    this.require(holds, { code: this.failureCode, ...complaint }, indices);
  }

  private get failureCode(): ErrorCode {
    return this.mode === 'generate' ? 'run' : 'data';
  }

  /** Where this fails, the program is in error: at once if the data tell, and otherwise when a lane gets here. */
  require(condition: Value, complaint: Complaint, indices: readonly Value[] = []): void {
    const { code = 'model', cause } = complaint;
    const rest = this.undecided(condition, { ...complaint, code }, indices);
    if (rest.constant === 1) return;
    const { faults } = this.environment;
    const holds = reduceOver('and', [...this.pureIndices, ...indices], rest.or(this.activeInLoop.not()));
    faults.raise(holds.not().and(this.survived), faults.numberOf(this.error(code, cause)));
  }

  /**
   * What is left of a condition once declared bounds and the data have had their say. With a complaint, a failure that
   * the data make certain is thrown.
   */
  undecided(condition: Value, complaint: Complaint | undefined, indices: readonly Value[] = []): Value {
    const open = conjunctsOf(condition).filter((part) => !this.environment.intervals.proves(part));
    const onData = allOf(open.filter(isSharedData));
    if (onData.constant === 1) return allOf(open);
    const all = [...this.loops.map((loop) => loop.index), ...indices];
    const guards = conjunctsOf(this.active);
    const origin = complaint ? this.environment.shadows.of(onData) : i32(0);
    const holds = onData.and(origin.eq(0)).or(allOf(guards.filter(isSharedData)).not());
    const isCertain = [...guards, ...all].every(isSharedData) && this.loops.every((loop) => loop.regular);
    const relevant = isCertain ? all : all.filter((index) => holds.freeIndices.includes(index));
    if (knownNumber(reduceOver('and', relevant, holds))) return allOf(open.filter((part) => !isSharedData(part)));
    if (!isCertain || !complaint) return allOf(open);
    const plainly = atFirstFailure(holds, all);
    const { missing, shadows } = this.environment;
    const source = missing.describe(Number(plainly(origin)));
    if (source) throw this.error(source.code, `${source.text}, but a number is needed here.`);
    const show = (value: Value): string => {
      const text = missing.describe(Number(plainly(shadows.of(value))))?.text;
      return text ? `NaN (${text})` : plainly(value);
    };
    throw this.error(complaint.code ?? this.failureCode, complaint.detail?.(show) ?? complaint.cause);
  }

  /** Two sizes that must agree, as the first of them. */
  sameSize(first: Value, second: Value, what: string): Value {
    this.require(first.eq(second), {
      cause: `The sizes of ${what} differ.`,
      detail: (show) => `The sizes of ${what} differ: ${show(first)} and ${show(second)}.`,
    });
    return first;
  }

  /** The shape that containers must share. Scalars fit any. */
  commonDims(tensors: readonly Tensor[], what: string): readonly Value[] {
    const [dims = [], ...others] = tensors.map((each) => each.dims).filter((each) => each.length > 0);
    for (const other of others) for (const [axis, size] of dims.entries()) this.sameSize(size, other[axis], what);
    return dims;
  }
}
