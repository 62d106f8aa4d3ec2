/** Finds the terms of a density that can be read as draws of some variables, and the elements that each one draws. */

import type { Argument, Bounds } from '../../distributions/index.ts';
import {
  coerce,
  emit,
  evaluate,
  kernel,
  type Memory,
  type NumberArray,
  REFERENCE_TARGET,
  Store,
  schedule,
  type Table,
  trace,
  type Value,
  when,
} from '../../ir/index.ts';
import { isSharedData, probe } from '../lower/known.ts';
import { fromArgument } from '../lower/operands.ts';
import { drawableRate } from '../lower/rng.ts';
import type { BoundModel, Point, Term } from '../model.ts';

/** A variable that is to be drawn. */
export interface Subject {
  readonly name: string;
  /** What stands for it in the terms. */
  readonly table: Table;
}

/** The elements that a term's variate names: `position`, for each value of the term's indices and then of `inner`. */
export interface Place {
  readonly inner: readonly Value[];
  readonly position: Value;
}

export interface Sampling extends Place {
  readonly subject: Subject;
  readonly term: Term;
  /** What a univariate draw is cut to. */
  readonly bounds: Bounds;
  /** Runs once the step has drawn all its elements. */
  finish?(store: Store): void;
}

export const argumentsOf = ({ likelihood, joint }: Term): readonly Argument[] => (likelihood ?? joint)?.args ?? [];

/** Whether a term's arguments are fit to draw from, and its variate is possible. */
export const isDrawable = ({ likelihood, inside }: Term): Value =>
  likelihood ? inside.and(drawableRate(likelihood.distribution, likelihood.args)) : inside;

/** The step that a term offers, if its variate is plainly part of a subject, at places that the data fix. */
export function stepOf(term: Term, subjects: readonly Subject[]): Sampling | undefined {
  const statement = term.likelihood ?? term.joint;
  if (!statement?.distribution.drawable) return undefined;
  const { element, indices: inner } = probe(fromArgument(statement.variate));
  const { node, args } = element;
  const subject = subjects.find(({ table }) => node.kind === 'load' && node.memory === table);
  if (!subject || statement.distribution.discrete !== (subject.table.type === 'i32')) return undefined;
  if (![args[0], term.active, ...term.indices].every(isSharedData)) return undefined;
  return { subject, term, inner, position: args[0], bounds: term.likelihood?.truncation ?? {} };
}

/** Loops over indices that already exist, so that expressions in them can be used as they are. */
export function overIndices([index, ...inner]: readonly Value[], body: () => void): void {
  if (index) emit({ kind: 'loop', index, body: trace(() => overIndices(inner, body)).block });
  else body();
}

/** For a run whose result does not depend on the parameters. */
export const arbitraryPoint = ({ parameters }: BoundModel): Point =>
  new Map(parameters.map((each) => [each, () => coerce(1, each.symbol.type)]));

export function runOnData(build: () => void, buffers = new Map<Memory, NumberArray>()): Map<Memory, NumberArray> {
  return evaluate(schedule(kernel('rehearsal', build), REFERENCE_TARGET), { buffers });
}

/** Which elements of each subject the steps so far draw. */
export class Coverage {
  private readonly covered = new Map<Subject, Int32Array>();

  /** 1 for each element that is drawn, and 0 for the others. */
  of(subject: Subject): Int32Array {
    const flags = this.covered.get(subject) ?? new Int32Array(subject.table.length);
    this.covered.set(subject, flags);
    return flags;
  }

  /** Takes the step, unless it would draw some element a second time. */
  claim({ subject, term, inner, position }: Sampling): boolean {
    const counts = new Store('state', 'i32', subject.table.length);
    const after = this.of(subject).slice();
    runOnData(
      () => overIndices([...term.indices, ...inner], () => when(term.active, () => counts.add(position, 1))),
      new Map([[counts, after]]),
    );
    if (after.some((count) => count > 1)) return false;
    this.covered.set(subject, after);
    return true;
  }
}
