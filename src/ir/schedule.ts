/**
 * Gives every value a place in a program: at its first use, or before the outermost loop in which it does not vary.
 * Calls and reductions are expanded on the way.
 */

import { Bounds } from './bounds.ts';
import { abs, clamp, max, select } from './elementary.ts';
import { expandReductions, unrollReductions } from './expand.ts';
import { Frame } from './frame.ts';
import { localArray, type Memory, type Store } from './memory.ts';
import { HUGE, type ScalarType, type Target, TINY } from './primitives.ts';
import type { Instruction, Literal, Program, Register, Slot, Source } from './program.ts';
import { withSignsMerged } from './simplify.ts';
import { slice } from './slice.ts';
import { tidy } from './tidy.ts';
import { type Block, type Kernel, type Loop, rangeKey, type Statement, trace } from './trace.ts';
import { type Unrolls, unrollingFor, unrollLoop } from './unroll.ts';
import { real, type Value } from './value.ts';

export function schedule(kernel: Kernel, target: Target): Program {
  const { block } = slice(kernel.body);
  const scheduler = new Scheduler(target, unrollingFor(block));
  const root = new Frame();
  scheduler.block(block, root);
  const { registerCount, slotOf } = scheduler;
  return { name: kernel.name, precision: target.precision, registerCount, ...tidy(root.instructions, slotOf) };
}

class Scheduler {
  registerCount = 0;
  private readonly slots = new Map<string, Slot>();
  private readonly computedArrays = new Map<Value, Store>();
  private readonly bounds: Bounds;

  constructor(
    private readonly target: Target,
    private readonly unrolls: Unrolls,
  ) {
    this.bounds = new Bounds(target.precision);
  }

  /** The slot that stands for an element of a local array. */
  readonly slotOf = (store: Memory, position: number): Slot => {
    const key = `${store.id} ${position}`;
    const slot = this.slots.get(key) ?? { id: this.slots.size, type: store.type };
    this.slots.set(key, slot);
    return slot;
  };

  block(block: Block, frame: Frame): void {
    for (let at = 0; at < block.length; at++) this.statement(block[at], frame);
  }

  private statement(statement: Statement, frame: Frame): void {
    switch (statement.kind) {
      case 'read':
        frame.bind(statement.result, this.load(statement.store, statement.position, frame));
        break;
      case 'snapshot':
        frame.takeSnapshot(statement.result, statement.store);
        break;
      case 'write':
        this.write(statement.store, statement.position, statement.value, frame);
        break;
      case 'pin':
        this.demandAll(statement.values, frame);
        break;
      case 'if': {
        const condition = this.demandAll([statement.condition], frame)[0];
        if (condition.kind === 'literal') {
          this.block(condition.value ? statement.whenTrue : statement.whenFalse, frame);
          break;
        }
        const [whenTrue, whenFalse] = [statement.whenTrue, statement.whenFalse].map((arm) => {
          const inner = new Frame(frame);
          this.block(arm, inner);
          return inner.instructions;
        });
        frame.instructions.push({ kind: 'if', condition, whenTrue, whenFalse });
        break;
      }
      case 'loop':
        this.loop(statement, frame);
    }
  }

  private loop(loop: Loop, frame: Frame): void {
    const unrolled = unrollLoop(loop, this.unrolls);
    if (unrolled) {
      this.block(unrolled, frame);
      return;
    }
    const [from, to] = this.demandAll(loop.index.args, frame);
    const inner = new Frame(frame, loop.index);
    const index = this.register('i32');
    inner.bind(loop.index, index);
    this.block(loop.body, inner);
    const until = loop.until && this.demandAll([loop.until], inner)[0];
    const body = inner.instructions;
    frame.instructions.push({
      kind: 'loop',
      index,
      from,
      to,
      body,
      until,
      expectedIterations: iterationsOf(loop),
    });
  }

  private write(memory: Store, at: Value, written: Value, frame: Frame): void {
    if (memory.length === 0) return;
    const { 0: position, 1: value } = this.demandAll([within(memory, at), written], frame);
    frame.noteWrite(memory, position, value);
    frame.instructions.push({ kind: 'store', memory, position, value });
  }

  private load(memory: Memory, at: Value, frame: Frame): Source {
    if (memory.kind === 'symbol') throw new Error('a symbol was left in a kernel');
    if (memory.length === 0) return this.literal(memory.type, 0);
    const position = this.demandAll([within(memory, at)], frame)[0];
    return (
      frame.lastWritten(memory, position) ??
      this.define(frame, memory.type, (result) => ({ kind: 'load', result, memory, position }))
    );
  }

  private demandAll(values: readonly Value[], frame: Frame): Source[] {
    if (values.some((value) => value.hasReduction)) this.expandReductionsIn(values, frame);
    const sources: Source[] = [];
    for (let at = 0; at < values.length; at++) sources.push(this.demand(values[at], frame));
    return sources;
  }

  private expandReductionsIn(values: readonly Value[], frame: Frame): void {
    for (const group of fusedReductions(values, frame)) {
      const reductions = group.filter((reduction) => !frame.find(reduction));
      const expansion = (): Value[] =>
        unrollReductions(reductions, this.unrolls) ?? expandReductions(reductions, this.target);
      if (reductions.length > 0) this.expand(reductions, frame, expansion);
    }
  }

  private expand(values: readonly Value[], user: Frame, expansion: () => Value[]): Source[] {
    const frame = user.homeOf(values[0]);
    const { block, result } = trace(expansion);
    this.block(block, frame);
    const sources = this.demandAll(result, frame);
    for (let at = 0; at < values.length; at++) frame.bind(values[at], sources[at]);
    return sources;
  }

  private demand(value: Value, user: Frame): Source {
    if (value.constant !== undefined) return this.literal(value.type, value.constant);
    const known = user.find(value);
    if (known) return known;
    const { node, args } = value;
    if (node.kind === 'call') return this.expand([value], user, () => [node.definition.body(args, this.target)])[0];
    if (node.kind === 'reduce') return this.demandAll([value], user)[0];
    const frame = user.homeOf(value);
    const source = this.compute(value, frame);
    frame.bind(value, source);
    return source;
  }

  private compute(value: Value, frame: Frame): Source {
    const { node, type } = value;
    switch (node.kind) {
      case 'primitive': {
        const { primitive } = node;
        const merged = withSignsMerged(primitive, value.args);
        if (merged) return this.demand(merged, frame);
        const operands = primitive === 'div' || primitive === 'rem' ? guardedDivision(value, this.target) : value.args;
        const args: Source[] = [];
        for (let at = 0; at < operands.length; at++) args.push(this.demand(operands[at], frame));
        const known = this.bounds.shortcut(primitive, args);
        if (known) return known;
        const result = this.register(type);
        frame.instructions.push({ kind: 'compute', result, primitive, args });
        this.bounds.note(result, primitive, args);
        return result;
      }
      case 'load':
        if (value.args[1]) frame.noteLoad(value.args[1], node.memory);
        return this.load(node.memory, value.args[0], frame);
      case 'element':
        return this.load(this.filled(value.args[0], frame), value.args[1], frame);
      case 'lane':
        return this.define(frame, type, (result) => ({ kind: 'lane', result }));
      case 'argument':
        return this.define(frame, type, (result) => ({ kind: 'argument', result, name: node.name }));
      default:
        throw new Error(`a ${node.kind} is used outside its block`);
    }
  }

  /** The store that holds a computed array, which is filled now unless it has been. */
  private filled(array: Value, user: Frame): Store {
    const { node, args } = array;
    if (node.kind !== 'array') throw new TypeError(`expected an array, got ${node.kind}`);
    const store = this.computedArrays.get(array) ?? localArray(node.recipe.length, array.type);
    this.computedArrays.set(array, store);
    if (!user.find(array)) {
      this.expand([array], user, () => {
        node.recipe.fill(store, args);
        return [real(0)];
      });
    }
    return store;
  }

  private register(type: ScalarType): Register {
    return { kind: 'register', id: this.registerCount++, type };
  }

  private define(frame: Frame, type: ScalarType, instruction: (result: Register) => Instruction): Register {
    const result = this.register(type);
    frame.instructions.push(instruction(result));
    return result;
  }

  private literal(type: ScalarType, value: number): Literal {
    return { kind: 'literal', type, value: type === 'real' ? representable(value, this.target) : value };
  }
}

const within = ({ length }: Memory, position: Value): Value =>
  position.range.low >= 0 && position.range.high < length ? position : clamp(position, 0, length - 1);

function iterationsOf({ index, until, expectedIterations }: Loop): number {
  const [from, to] = index.args.map(({ range }) => (range.low + range.high) / 2);
  const known = !until && index.args.every(({ range }) => range.high - range.low < 2 ** 30);
  return expectedIterations ?? (known ? Math.max(to - from, 1) : 1);
}

function representable(value: number, { precision }: Target): number {
  if (Math.abs(value) < TINY[precision]) return 0;
  const bounded = Math.max(-HUGE[precision], Math.min(value, HUGE[precision]));
  return precision === 'f32' ? Math.fround(bounded) : bounded;
}

/** Keeps a divisor from zero where that would trap or be indeterminate. */
function guardedDivision(value: Value, { precision, finiteOnly }: Target): readonly Value[] {
  const [dividend, divisor] = value.args;
  if (value.type !== 'real') return [dividend, select(divisor.eq(0), 1, divisor)];
  if (!finiteOnly || Math.abs(divisor.constant ?? 0) > 1e-6) return value.args;
  const smallest = max(abs(dividend).mul(1 / HUGE[precision]), TINY[precision]);
  return [dividend, select(abs(divisor).lt(smallest), smallest, divisor)];
}

/** The reductions under the values that can be computed now, inner ones first, in groups that can share a loop. */
function fusedReductions(values: readonly Value[], frame: Frame): Value[][] {
  const heights = new Map<Value, number>();
  const levels: Map<string, Value[]>[] = [];
  const heightOf = (value: Value): number => {
    if (!value.hasReduction || frame.find(value)) return 0;
    let height = heights.get(value);
    if (height !== undefined) return height;
    height = Math.max(0, ...value.args.map(heightOf));
    if (value.node.kind === 'reduce' && value.freeIndices.every((index) => frame.find(index))) {
      const key = `${rangeKey(value.args[0].args)} ${frame.homeOf(value).depth}`;
      levels[height] ??= new Map();
      if (!levels[height].get(key)?.push(value)) levels[height].set(key, [value]);
      height++;
    }
    heights.set(value, height);
    return height;
  };
  values.forEach(heightOf);
  return levels.flatMap((groups) => [...groups.values()]);
}
