/** Values: immutable scalar expressions. Equal expressions are one object, so common subexpressions are shared. */

import type { ArrayRecipe } from './computed-array.ts';
import type { FunctionDefinition } from './function.ts';
import type { Interval } from './interval.ts';
import type { Memory, Store } from './memory.ts';
import { type Primitive, type ScalarType, semantics } from './primitives.ts';
import { ANY_INTEGER, rangeOf } from './range.ts';
import { same, simplified } from './simplify.ts';

export type Reduction = 'add' | 'min' | 'max' | 'and';

export type Node =
  | { readonly kind: 'constant'; readonly value: number }
  | { readonly kind: 'primitive'; readonly primitive: Primitive }
  | { readonly kind: 'call'; readonly definition: FunctionDefinition }
  | { readonly kind: 'lane' }
  | { readonly kind: 'argument'; readonly name: string }
  /** The counter of a loop or a reduction. Arguments: its first value, and one past its last. */
  | { readonly kind: 'index' }
  /** Arguments: the index, and the body. */
  | { readonly kind: 'reduce'; readonly reduction: Reduction }
  /** Arguments: the position and, for a store, the snapshot that it is read through. */
  | { readonly kind: 'load'; readonly memory: Memory }
  /** Arguments: the recipe's inputs. Only an `element` may use it. */
  | { readonly kind: 'array'; readonly recipe: ArrayRecipe }
  /** Arguments: an `array`, and the position. */
  | { readonly kind: 'element' }
  /** What a `read` statement found. */
  | { readonly kind: 'read' }
  /** The contents of a store at a `snapshot` statement. */
  | { readonly kind: 'snapshot'; readonly store: Store };

/** When a value is known: once for all lanes, once for each lane's data set, or only while the kernel runs. */
export const Binding = { data: 0, dataset: 1, run: 2 } as const;

/** A number stands for a constant of the other operand's type. */
export type Operand = Value | number;

let nextId = 0;

/** Orders values and memories by age, and tells them apart in keys. */
export function freshId(): number {
  return nextId++;
}

export class Value {
  readonly id: number = freshId();
  /** The number that this is, if it is a constant. */
  readonly constant: number | undefined;
  readonly binding: number;
  /** The counters of enclosing loops and reductions that this depends on. */
  readonly freeIndices: readonly Value[];
  /** The symbolic tables, such as a model's parameters, that this loads from. Reads are not looked through. */
  readonly symbols: readonly Memory[];
  /** The latest read or snapshot that this depends on: it cannot be computed before that statement. */
  readonly anchor: Value | undefined;
  readonly hasReduction: boolean;
  /** Bounds on an i32. */
  readonly range: Interval;
  /** The expressions whose youngest argument this is. Keeping them here lets a whole kernel be collected. */
  users: Users;

  constructor(
    readonly type: ScalarType,
    readonly node: Node,
    readonly args: readonly Value[] = NONE,
  ) {
    const { kind } = node;
    const isRead = kind === 'read' || kind === 'snapshot';
    let binding: number = isRead || kind === 'lane' || kind === 'argument' ? Binding.run : Binding.data;
    let freeIndices: readonly Value[] = kind === 'index' ? [this] : NONE;
    let symbols: readonly Memory[] = NONE;
    let anchor: Value | undefined = isRead ? this : undefined;
    let hasReduction = kind === 'reduce';
    if (kind === 'load') {
      const { memory } = node;
      binding = memory.kind !== 'data' ? Binding.run : memory.perLane ? Binding.dataset : Binding.data;
      if (memory.kind === 'symbol') symbols = [memory];
    }
    // Kernels are built before the engine has optimised anything, and an iterator then costs more than this body.
    for (let at = 0; at < args.length; at++) {
      const arg = args[at];
      hasReduction ||= arg.hasReduction;
      if (arg.binding > binding) binding = arg.binding;
      if (arg.freeIndices.length > 0) freeIndices = union(freeIndices, arg.freeIndices);
      if (arg.symbols.length > 0) symbols = union(symbols, arg.symbols);
      if (arg.anchor && (!anchor || arg.anchor.id > anchor.id)) anchor = arg.anchor;
    }
    this.constant = kind === 'constant' ? node.value : undefined;
    this.binding = binding;
    this.freeIndices = kind === 'reduce' ? without(freeIndices, args[0]) : freeIndices;
    this.symbols = symbols;
    this.anchor = anchor;
    this.hasReduction = hasReduction;
    this.range = type === 'i32' ? rangeOf(node, args) : ANY_INTEGER;
  }

  add(other: Operand): Value {
    return binary('add', this, other);
  }
  sub(other: Operand): Value {
    return binary('sub', this, other);
  }
  mul(other: Operand): Value {
    return binary('mul', this, other);
  }
  div(other: Operand): Value {
    return binary('div', this, other);
  }
  rem(other: Operand): Value {
    return binary('rem', this, other);
  }
  neg(): Value {
    return apply('neg', this.type, [this]);
  }
  abs(): Value {
    return apply('abs', this.type, [this]);
  }
  lt(other: Operand): Value {
    return apply('lt', 'bool', unify(this, other));
  }
  le(other: Operand): Value {
    return apply('le', 'bool', unify(this, other));
  }
  gt(other: Operand): Value {
    return apply('lt', 'bool', unify(other, this));
  }
  ge(other: Operand): Value {
    return apply('le', 'bool', unify(other, this));
  }
  eq(other: Operand): Value {
    return apply('eq', 'bool', unify(this, other));
  }
  ne(other: Operand): Value {
    return apply('ne', 'bool', unify(this, other));
  }
  and(other: Operand): Value {
    return binary('and', this, other);
  }
  or(other: Operand): Value {
    return binary('or', this, other);
  }
  xor(other: Operand): Value {
    return binary('xor', this, other);
  }
  not(): Value {
    return apply('not', 'bool', [this]);
  }
  shiftLeft(bits: number): Value {
    return binary('shiftLeft', this, bits);
  }
  shiftRight(bits: number): Value {
    return binary('shiftRight', this, bits);
  }
}

const NONE: readonly never[] = [];

function union<T>(first: readonly T[], second: readonly T[]): readonly T[] {
  if (first === second || first.length === 0) return second;
  let all = first;
  for (let at = 0; at < second.length; at++) if (!first.includes(second[at])) all = all.concat(second[at]);
  return all;
}

const without = (indices: readonly Value[], index: Value): Value[] => indices.filter((each) => each !== index);

/** In 32 bits, for Knuth's multiplicative hash. */
const GOLDEN_RATIO = 0x9e3779b1;

/** By a hash of their arguments. Where that is taken, a value has the next free number. */
export type Users = Map<number, Value> | undefined;

/** Finds or makes the one value for a node and its arguments. */
export function intern(type: ScalarType, node: Node, args: readonly Value[], fallbackOwner?: { users: Users }): Value {
  let youngest: Value | undefined;
  let hash = 0;
  for (let at = 0; at < args.length; at++) {
    const { constant, id } = args[at];
    hash = Math.imul(hash ^ (constant === undefined ? id : constant * 2 ** 16), GOLDEN_RATIO) >>> 4;
    if (constant === undefined && (!youngest || id > youngest.id)) youngest = args[at];
  }
  const owner = youngest ?? fallbackOwner;
  if (!owner) return new Value(type, node, args);
  owner.users ??= new Map();
  for (let known = owner.users.get(hash); known; known = owner.users.get(++hash)) {
    if (known.type === type && detailOf(known.node) === detailOf(node) && areSame(known.args, args)) return known;
  }
  const value = new Value(type, node, args);
  owner.users.set(hash, value);
  return value;
}

/** What tells a node with arguments from all others. */
function detailOf(node: Node): unknown {
  switch (node.kind) {
    case 'primitive':
      return node.primitive;
    case 'call':
      return node.definition;
    case 'load':
      return node.memory;
    case 'array':
      return node.recipe;
    case 'reduce':
      return `reduce ${node.reduction}`;
    default:
      return node.kind;
  }
}

function areSame(first: readonly Value[], second: readonly Value[]): boolean {
  if (first.length !== second.length) return false;
  for (let at = 0; at < first.length; at++)
    if (!same(first[at], second[at]) || first[at].type !== second[at].type) return false;
  return true;
}

const COMMUTATIVE: ReadonlySet<Primitive> = new Set(['add', 'mul', 'min', 'max', 'eq', 'ne', 'and', 'or', 'xor']);

/** Applies a primitive, folding constants and identities as the expression is built. */
export function apply(primitive: Primitive, type: ScalarType, operands: readonly Value[]): Value {
  const { 0: a, 1: b = a, 2: c = a } = operands;
  if (a.constant !== undefined && b.constant !== undefined && c.constant !== undefined) {
    return constant(type, semantics(primitive, type)(a.constant, b.constant, c.constant));
  }
  const isReversed = b.constant === undefined && (a.constant !== undefined || a.id > b.id);
  const args = isReversed && COMMUTATIVE.has(primitive) ? [b, a] : operands;
  const simpler = simplified(primitive, args);
  if (simpler === undefined) return intern(type, { kind: 'primitive', primitive }, args);
  return typeof simpler === 'number' ? constant(type, simpler) : simpler;
}

/** An infinite real becomes ±HUGE when the kernel is scheduled. There is no NaN: it folds to 0, as 0 × HUGE does. */
export function constant(type: ScalarType, value: number): Value {
  if (type !== 'real' && !Number.isInteger(value)) throw new TypeError(`${value} is not a valid ${type}`);
  return new Value(type, { kind: 'constant', value: value || 0 });
}

export const real = (value: number): Value => constant('real', value);
export const i32 = (value: number): Value => constant('i32', value);
export const u32 = (value: number): Value => constant('u32', value >>> 0);
export const bool = (value: boolean): Value => constant('bool', Number(value));

/** The operand as a value of the given type. Only an i32 is converted silently, to a real. */
export function coerce(operand: Operand, type: ScalarType): Value {
  if (typeof operand === 'number') return constant(type, operand);
  if (operand.type === type) return operand;
  if (operand.type === 'i32' && type === 'real') return apply('convert', 'real', [operand]);
  throw new TypeError(`expected ${type}, got ${operand.type}`);
}

const isReal = (operand: Operand): boolean =>
  typeof operand === 'number' ? !Number.isInteger(operand) : operand.type === 'real';

/** Two operands in their common type. Two plain numbers are reals. */
export function unify(first: Operand, second: Operand): [Value, Value] {
  const typed = typeof first === 'number' ? second : first;
  const type = typeof typed === 'number' || isReal(first) || isReal(second) ? 'real' : typed.type;
  return [coerce(first, type), coerce(second, type)];
}

export function binary(primitive: Primitive, first: Operand, second: Operand): Value {
  const args = unify(first, second);
  return apply(primitive, args[0].type, args);
}
