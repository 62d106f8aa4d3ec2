/**
 * Which loops and reductions are written out. That keeps the arrays which they index in registers, but every operation
 * that it adds costs time to compile.
 */

import type { FunctionDefinition } from './function.ts';
import { GPU_TARGET } from './primitives.ts';
import { Rewriter } from './rewrite.ts';
import { argument, type Block, blocksOf, type Loop, operandsOf, statementsOf, trace, visitValues } from './trace.ts';
import type { Value } from './value.ts';

/** For a reduction that is done for each row of the data, such as a linear predictor. A longer loop is one over rows. */
export const MAX_UNROLLED_ITERATIONS = 32;
/** For any other. There are too few registers for a longer array. */
const MAX_UNROLLED_LOOP = 12;
/** So few iterations are hardly longer than a loop, with its counter. */
const ALWAYS_UNROLLED = 3;
/** In primitive operations, over all iterations. */
const MAX_UNROLLED_SIZE = 400;
/** Likewise, for all of a kernel's loops of one length. */
const MAX_UNROLLED_TOTAL = 800;
/** That of a call of the generator, which is the only array that kernels compute as they run. */
const SIZE_OF_ARRAY = 225;

export function constantIterations(index: Value): number {
  const [from, to] = index.args;
  return from.constant === undefined || to.constant === undefined ? Infinity : Math.max(to.constant - from.constant, 0);
}

/** Says whether loops of some length may be written out, outside the loops over rows. */
export type Unrolls = (iterations: number) => boolean;

export const unrollsFew: Unrolls = (iterations) => iterations <= ALWAYS_UNROLLED;

/**
 * Loops of one length mostly go over the same arrays, which stay in memory unless all of them are written out. So they
 * are judged together: a sampler's many loops over its parameters stay loops, unless one is done for each row.
 */
export function unrollingFor(kernel: Block): Unrolls {
  const totals = new Map<number, number>();
  const visit = (block: Block, isInRows: boolean): void => {
    for (const statement of block) {
      const iterations = statement.kind === 'loop' && !statement.until ? constantIterations(statement.index) : 0;
      if (statement.kind === 'loop' && iterations > ALWAYS_UNROLLED && iterations <= MAX_UNROLLED_LOOP) {
        const size = isInRows ? -Infinity : iterations * sizeOfIteration(statement);
        totals.set(iterations, (totals.get(iterations) ?? 0) + size);
      }
      const isOverRows = iterations > MAX_UNROLLED_ITERATIONS && iterations < Infinity;
      for (const inner of blocksOf(statement)) visit(inner, isInRows || isOverRows);
    }
  };
  visit(kernel, false);
  return (iterations) => iterations <= MAX_UNROLLED_LOOP && (totals.get(iterations) ?? 0) <= MAX_UNROLLED_TOTAL;
}

/** The iterations of a loop one after another, if it is short. */
export function unrollLoop(loop: Loop, unrolls: Unrolls): Block | undefined {
  const { index, body, until } = loop;
  const counters =
    !until && unrolls(constantIterations(index)) ? countersOf(index, () => sizeOfIteration(loop)) : undefined;
  const copy = (counter: Value): void => {
    const rewriter = new Rewriter();
    rewriter.withIndex(index, counter, () => rewriter.block(body));
  };
  return counters && trace(() => counters.forEach(copy)).block;
}

/** The values of the index that some reductions share, if they are to be written out. */
export function unrolledTerms(reductions: readonly Value[], unrolls: Unrolls): Value[] | undefined {
  const [index] = reductions[0].args;
  const iterations = constantIterations(index);
  const isForEachRow = ({ freeIndices }: Value): boolean =>
    freeIndices.reduce((times, { range }) => times * (range.high - range.low + 1), 1) > MAX_UNROLLED_ITERATIONS;
  if (!unrolls(iterations) && !(iterations <= MAX_UNROLLED_ITERATIONS && reductions.some(isForEachRow))) return;
  const [indices, bodies] = [0, 1].map((at) => reductions.map(({ args }) => args[at]));
  return countersOf(index, () => sizeOf(bodies, (part) => part.freeIndices.some((each) => indices.includes(each))));
}

/** The counter's values, if there are few enough to write out code of this size for each. */
function countersOf(index: Value, size: () => number): Value[] | undefined {
  const iterations = constantIterations(index);
  if (iterations > 1 && iterations * size() > MAX_UNROLLED_SIZE) return undefined;
  return Array.from({ length: iterations }, (_, iteration) => index.args[0].add(iteration));
}

function sizeOfIteration({ index, body }: Loop): number {
  const statements = statementsOf(body);
  const varies = (value: Value): boolean =>
    value.freeIndices.some(({ id }) => id >= index.id) || (value.anchor?.id ?? -1) > index.id;
  const repeats = Math.max(1, ...statements.map((each) => (each.kind === 'loop' ? copiesOf(each.index) : 1)));
  return repeats * (statements.length + sizeOf(statements.flatMap(operandsOf), varies));
}

const copiesOf = (index: Value): number => Math.min(constantIterations(index), MAX_UNROLLED_ITERATIONS);

/** Counts the real work that varies from iteration to iteration. Index arithmetic folds away when it is unrolled. */
function sizeOf(values: readonly Value[], varies: (value: Value) => boolean): number {
  let size = 0;
  visitValues(values, (value) => {
    if (!varies(value)) return false;
    const { node, args } = value;
    if (node.kind === 'call') size += sizeOfCall(node.definition, args.length);
    else if (node.kind === 'array') size += SIZE_OF_ARRAY;
    else if (node.kind === 'reduce') size += 3 * copiesOf(args[0]);
    else if (value.type !== 'i32') size++;
    return true;
  });
  return size;
}

const sizesOfCalls = new WeakMap<FunctionDefinition, number>();

/** It is measured for one target, so that every back end is given the same loops. */
function sizeOfCall(definition: FunctionDefinition, arity: number): number {
  let size = sizesOfCalls.get(definition);
  if (size === undefined) {
    const args = Array.from({ length: arity }, () => argument('any', 'real'));
    const { block, result } = trace(() => definition.body(args, GPU_TARGET));
    const roots = [result, ...statementsOf(block).flatMap(operandsOf)];
    size = sizeOf(roots, (value) => value.args.length > 0);
    sizesOfCalls.set(definition, size);
  }
  return size;
}
