/** Forward-mode differentiation. It needs no tape, and so suits loops whose length only shows as they run. */

import { abs, inverse, max, select, toReal, total } from '../elementary.ts';
import { defineFunction, isCall } from '../function.ts';
import { copyStore, type Elements, localArray, type Memory, type Store, tabulate, variable } from '../memory.ts';
import { reduce, sumOver } from '../reduce.ts';
import { type Block, emit, forRange, pin, type Statement, trace, when } from '../trace.ts';
import { coerce, i32, real, type Value } from '../value.ts';
import { Activity } from './activity.ts';
import { detached, whileDifferentiating } from './markers.ts';
import { missingPartial, NotDifferentiable, pullBack } from './rules.ts';
import { settle } from './settle.ts';

/** The code grows with the directions that are carried at once. More than this are done in several passes. */
const MAX_DIRECTIONS = 8;

const tangentNorm = defineFunction({ name: 'tangentNorm', body: () => real(0), partials: () => [real(0)] });

/** The sum of the magnitudes of a value's derivatives, and zero where none are being carried. */
export const sizeOfTangents = (value: Value): Value => detached(variable(tangentNorm(value)).get());

/** Emits a settled block, with the derivatives of all that it computes along some directions. */
class Tangents {
  private readonly shadows = new Map<Memory, Store[]>();
  /** For a snapshot, the contents of its store's shadows at that time. */
  private readonly contents = new Map<Value, Elements[]>();
  private readonly known = new Map<Value, Value[]>();

  constructor(
    private readonly input: Store,
    /** The derivatives of the input. */
    private readonly seeds: readonly Elements[],
    private readonly activity: Activity,
  ) {}

  shadowsOf(store: Store): Store[] {
    const shadows = this.shadows.get(store) ?? this.seeds.map(() => localArray(store.length));
    this.shadows.set(store, shadows);
    return shadows;
  }

  block(block: Block): void {
    for (const each of block) {
      if (each.kind === 'loop') emit({ ...each, body: trace(() => this.block(each.body)).block });
      else if (each.kind === 'if') {
        when(
          each.condition,
          () => this.block(each.whenTrue),
          () => this.block(each.whenFalse),
        );
      } else if (each.kind === 'write') this.write(each);
      else {
        emit(each);
        if (each.kind !== 'pin' && this.activity.ofStore(each.store)) this.follow(each);
      }
    }
  }

  private follow(access: Extract<Statement, { kind: 'read' | 'snapshot' }>): void {
    const shadows = access.store === this.input ? undefined : this.shadowsOf(access.store);
    if (access.kind === 'read') {
      const { result, position } = access;
      this.known.set(
        result,
        shadows?.map((shadow) => shadow.get(position)) ?? this.seeds.map((seed) => seed(position)),
      );
    } else if (shadows) {
      const contents = shadows.map((shadow) => shadow.snapshot());
      this.contents.set(access.result, contents);
    }
  }

  private write({ store, position, value }: Extract<Statement, { kind: 'write' }>): void {
    const written = isCall(value, tangentNorm) ? total(this.of(value.args[0]).map(abs)) : value;
    const tangents = this.activity.ofStore(store) ? this.of(value) : [];
    pin(written, ...tangents);
    store.set(position, written);
    for (const [direction, tangent] of tangents.entries()) this.shadowsOf(store)[direction].set(position, tangent);
  }

  private of(value: Value): Value[] {
    if (!this.activity.of(value)) return this.seeds.map(() => real(0));
    const tangents = this.known.get(value) ?? this.derive(value);
    this.known.set(value, tangents);
    return tangents;
  }

  private derive(value: Value): Value[] {
    const { node, args } = value;
    if (node.kind === 'load') return (this.contents.get(args[1]) ?? this.seeds).map((contents) => contents(args[0]));
    if (node.kind === 'reduce') {
      const [index, body] = args;
      if (node.reduction === 'add') return this.of(body).map((tangent) => reduce('add', index, tangent));
      // A minimum or a maximum moves with the mean of the elements that attain it.
      const attains = body.eq(value);
      const share = inverse(max(reduce('add', index, toReal(attains)), 1));
      return this.of(body).map((tangent) => reduce('add', index, select(attains, tangent, 0)).mul(share));
    }
    const shares = args.flatMap((arg, at) => {
      if (!this.activity.of(arg)) return [];
      const through = (amount: Value): Value => {
        const share = amount.constant === 0 ? { amount } : pullBack(value, { amount, gated: false })[at];
        if (!share) throw missingPartial(value, at);
        return share.amount;
      };
      return [this.of(arg).map(through)];
    });
    return this.seeds.map((_, direction) => total(shares.map((share) => share[direction])));
  }
}

/**
 * Emits a block that fills `output` from `input`, and gives the derivative of an element of the one in an element of
 * the other. The block may run several times, so it must write each local array that it changes before it reads it.
 */
export function jacobian(input: Store, output: Store, block: Block): (of: Value, by: Value) => Value {
  const settled = settle(block, []).block;
  const activity = new Activity(input, settled);
  const passes = Math.ceil(input.length / MAX_DIRECTIONS);
  const directions = Math.ceil(input.length / passes);
  const width = passes * directions;
  const derivatives = localArray(output.length * width);
  const pass = (first: Value): void => {
    const unit =
      (direction: number): Elements =>
      (at) =>
        toReal(coerce(at, 'i32').eq(first.add(direction)));
    const tangents = new Tangents(
      input,
      Array.from({ length: directions }, (_, at) => unit(at)),
      activity,
    );
    tangents.block(settled);
    forRange(0, output.length, (row) => {
      for (const [direction, shadow] of tangents.shadowsOf(output).entries()) {
        derivatives.set(row.mul(width).add(first).add(direction), activity.ofStore(output) ? shadow.get(row) : 0);
      }
    });
  };
  if (passes === 1) pass(i32(0));
  else forRange(0, passes, (count) => pass(count.mul(directions)));
  const at = derivatives.snapshot();
  return (of, by) => at(of.mul(width).add(by));
}

/**
 * Emits `compute`, which fills a new array from the inputs. Reverse mode does not go into it, but is given the
 * derivatives that forward mode finds. A kernel that takes no gradient holds no code for them.
 */
export function withForwardMode(inputs: readonly Value[], compute: (inputs: readonly Value[]) => Store): Store {
  if (inputs.length === 0) return compute(inputs);
  const input = localArray(inputs.length);
  const { block, result: output } = trace(() => {
    const at = input.snapshot();
    return compute(inputs.map((_, position) => at(position)));
  });
  const result = localArray(output.length);
  const plain = (): void => {
    for (const [at, value] of inputs.entries()) input.set(at, value);
    block.forEach(emit);
    copyStore(output, result);
  };
  const linearised = (): void => {
    for (const [at, value] of inputs.entries()) input.set(at, detached(value));
    const derivative = jacobian(input, output, block);
    // Each of these is zero, with a derivative of one.
    const moves = tabulate(inputs.map((value) => value.sub(detached(value))));
    const change = (row: Value): Value => sumOver(0, inputs.length, (at) => derivative(row, at).mul(moves(at)));
    forRange(0, output.length, (row) => result.set(row, output.get(row).add(change(row))));
  };
  try {
    when(whileDifferentiating(), linearised, plain);
  } catch (error) {
    // Reverse mode will meet the same obstacle, and say what it is.
    if (!(error instanceof NotDifferentiable)) throw error;
    plain();
  }
  return result;
}
