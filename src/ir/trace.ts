/** Statements, and the builder that records them in order while ordinary TypeScript runs. */

import type { Store } from './memory.ts';
import type { ScalarType } from './primitives.ts';
import type { Instruction } from './program.ts';
import { coerce, type Operand, Value } from './value.ts';

export type Statement =
  | { readonly kind: 'read'; readonly result: Value; readonly store: Store; readonly position: Value }
  | { readonly kind: 'snapshot'; readonly result: Value; readonly store: Store }
  | { readonly kind: 'write'; readonly store: Store; readonly position: Value; readonly value: Value }
  | { readonly kind: 'pin'; readonly values: readonly Value[] }
  | { readonly kind: 'if'; readonly condition: Value; readonly whenTrue: Block; readonly whenFalse: Block }
  | Loop;

export interface Loop {
  readonly kind: 'loop';
  readonly index: Value;
  readonly body: Block;
  /** Tested after each iteration: a lane leaves the loop once it holds. */
  readonly until?: Value;
  /** For estimates of cost, where the bounds do not tell. */
  readonly expectedIterations?: number;
}

export type Block = readonly Statement[];

/** What one lane does in one dispatch. Lanes never communicate. */
export interface Kernel {
  readonly name: string;
  readonly body: Block;
}

/** Tracing is synchronous, so one stack serves concurrent runs. */
const openBlocks: Statement[][] = [];

/** Records the statements that `build` emits, apart from any trace that is under way. */
export function trace<Result>(build: () => Result): { block: Block; result: Result } {
  const block: Statement[] = [];
  openBlocks.push(block);
  try {
    return { block, result: build() };
  } finally {
    openBlocks.pop();
  }
}

export function kernel(name: string, build: () => void): Kernel {
  return { name, body: trace(build).block };
}

function innermostBlock(): Statement[] {
  const block = openBlocks[openBlocks.length - 1];
  if (!block) throw new Error('a statement was emitted outside a trace');
  return block;
}

/** Identifies the block being traced. A read may be used only in its own block and the blocks inside it. */
export const currentBlock = (): Block => innermostBlock();

export function emit(statement: Statement): void {
  innermostBlock().push(statement);
}

/** Computes the values here, rather than at their first use. Reductions over the same range share one loop. */
export function pin(...values: Value[]): void {
  emit({ kind: 'pin', values });
}

export function when(condition: Value, whenTrue: () => void, whenFalse: () => void = () => {}): void {
  if (condition.constant !== undefined) (condition.constant ? whenTrue : whenFalse)();
  else emit({ kind: 'if', condition, whenTrue: trace(whenTrue).block, whenFalse: trace(whenFalse).block });
}

/** A counter from `from` up to, but not including, `to`. */
export function newIndex(from: Operand, to: Operand): Value {
  return new Value('i32', { kind: 'index' }, [coerce(from, 'i32'), coerce(to, 'i32')]);
}

/** Tells apart the ranges of loops and reductions. */
export const rangeKey = (bounds: readonly Value[]): string =>
  String(bounds.map((bound) => bound.constant ?? `#${bound.id}`));

/** A loop from `from` up to, but not including, `to`. The scheduler unrolls short ones. */
export function forRange(from: Operand, to: Operand, body: (index: Value) => void): void {
  const index = newIndex(from, to);
  emit({ kind: 'loop', index, body: trace(() => body(index)).block });
}

/** Repeats the body until it returns true, and at most `maxIterations` times: no kernel can run for ever. */
export function repeatUntil(maxIterations: Operand, body: (iteration: Value) => Value): void {
  const index = newIndex(0, maxIterations);
  const { block, result } = trace(() => body(index));
  emit({ kind: 'loop', index, body: block, until: result });
}

/** This lane's position in the dispatch, as an i32. */
export const laneIndex = (): Value => new Value('i32', { kind: 'lane' });

/** A number that the host passes to each dispatch by name. */
export function argument(name: string, type: Exclude<ScalarType, 'bool'>): Value {
  return new Value(type, { kind: 'argument', name });
}

/** The values that a statement itself uses, leaving out those of the blocks inside it. */
export function operandsOf(statement: Statement): readonly Value[] {
  switch (statement.kind) {
    case 'read':
      return [statement.position];
    case 'snapshot':
      return [];
    case 'write':
      return [statement.position, statement.value];
    case 'pin':
      return statement.values;
    case 'if':
      return [statement.condition];
    case 'loop':
      return statement.until ? [...statement.index.args, statement.until] : statement.index.args;
  }
}

export function blocksOf(statement: Statement): readonly Block[];
export function blocksOf(instruction: Instruction): readonly (readonly Instruction[])[];
export function blocksOf(each: Statement | Instruction): readonly (readonly unknown[])[] {
  if (each.kind === 'if') return [each.whenTrue, each.whenFalse];
  return each.kind === 'loop' ? [each.body] : [];
}

/** Every statement of a block, at any depth, in order. */
export function statementsOf(block: Block, found: Statement[] = []): Statement[] {
  for (let at = 0; at < block.length; at++) {
    const statement = block[at];
    found.push(statement);
    if (statement.kind === 'loop') statementsOf(statement.body, found);
    if (statement.kind === 'if') statementsOf(statement.whenFalse, statementsOf(statement.whenTrue, found));
  }
  return found;
}

export const storesWrittenIn = (block: Block): Set<Store> =>
  new Set(statementsOf(block).flatMap((each) => (each.kind === 'write' ? each.store : [])));

/** Visits each value under the roots once, parents first. Returning false skips a value's arguments. */
export function visitValues(roots: readonly Value[], visit: (value: Value) => unknown, seen = new Set<Value>()): void {
  const pending = roots.slice();
  for (let value = pending.pop(); value; value = pending.pop()) {
    if (seen.has(value)) continue;
    seen.add(value);
    if (visit(value) !== false) for (let at = 0; at < value.args.length; at++) pending.push(value.args[at]);
  }
}

/** Traces `build`, and gives its statements only if none of them varies with the index. */
export function traceInvariant<Result>(
  index: Value | undefined,
  build: () => Result,
): { block: Block; result: Result } | undefined {
  const traced = trace(build);
  const operands = statementsOf(traced.block).flatMap(operandsOf);
  return index && operands.some((operand) => operand.freeIndices.includes(index)) ? undefined : traced;
}
