/** Values: immutable scalar expressions. Equal expressions are one object, so common subexpressions are shared. */

import type { ArrayRecipe } from './computed-array.ts';
import type { FunctionDefinition } from './function.ts';
import type { Interval } from './interval.ts';
import type { Memory, Store } from './memory.ts';
import { type Primitive, type ScalarType, semantics } from './primitives.ts';
import { rangeOf } from './range.ts';
import { simplified } from './simplify.ts';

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

/** Orders values, memories and functions by age, and tells them apart in keys. */
export function freshId(): number {
  return nextId++;
}

export class Value {
  readonly id: number = freshId();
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
  users: Map<string, Value> | undefined;

  constructor(
    readonly type: ScalarType,
    readonly node: Node,
    readonly args: readonly Value[] = [],
  ) {
    let binding = ownBinding(node);
    let freeIndices: readonly Value[] = node.kind === 'index' ? [this] : NONE;
    let symbols: readonly Memory[] = node.kind === 'load' && node.memory.kind === 'symbol' ? [node.memory] : NONE;
    let anchor: Value | undefined = node.kind === 'read' || node.kind === 'snapshot' ? this : undefined;
    let hasReduction = node.kind === 'reduce';
    // Kernels are built before the engine has optimised anything, and an iterator then costs more than this body.
    for (let at = 0; at < args.length; at++) {
      const arg = args[at];
      hasReduction ||= arg.hasReduction;
      binding = Math.max(binding, arg.binding);
      freeIndices = union(freeIndices, arg.freeIndices);
      symbols = union(symbols, arg.symbols);
      if (arg.anchor && arg.anchor.id > (anchor?.id ?? -1)) anchor = arg.anchor;
    }
    this.binding = binding;
    this.freeIndices = node.kind === 'reduce' ? freeIndices.filter((index) => index !== args[0]) : freeIndices;
    this.symbols = symbols;
    this.anchor = anchor;
    this.hasReduction = hasReduction;
    this.range = rangeOf(type, node, args);
  }

  /** The number that this is, if it is a constant. */
  get constant(): number | undefined {
    return this.node.kind === 'constant' ? this.node.value : undefined;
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
  if (first === second || second.length === 0) return first;
  if (first.length === 0) return second;
  const missing = second.filter((item) => !first.includes(item));
  return missing.length === 0 ? first : [...first, ...missing];
}

function ownBinding(node: Node): number {
  if (node.kind === 'load') {
    if (node.memory.kind !== 'data') return Binding.run;
    return node.memory.perLane ? Binding.dataset : Binding.data;
  }
  return ['lane', 'argument', 'read', 'snapshot'].includes(node.kind) ? Binding.run : Binding.data;
}

/** Finds or makes the one value for a node and its arguments. `key` tells the node from others with those arguments. */
export function intern(
  type: ScalarType,
  node: Node,
  args: readonly Value[],
  key: string,
  fallbackOwner?: { users: Map<string, Value> | undefined },
): Value {
  let youngest: Value | undefined;
  let fullKey = key;
  for (let at = 0; at < args.length; at++) {
    const arg = args[at];
    const { constant } = arg;
    fullKey += constant === undefined ? ` #${arg.id}` : ` ${arg.type}:${constant}`;
    if (constant === undefined && arg.id > (youngest?.id ?? -1)) youngest = arg;
  }
  const owner = youngest ?? fallbackOwner;
  if (!owner) return new Value(type, node, args);
  owner.users ??= new Map();
  let value = owner.users.get(fullKey);
  if (!value) {
    value = new Value(type, node, args);
    owner.users.set(fullKey, value);
  }
  return value;
}

const COMMUTATIVE: ReadonlySet<Primitive> = new Set(['add', 'mul', 'min', 'max', 'eq', 'ne', 'and', 'or', 'xor']);

/** Applies a primitive, folding constants and identities as the expression is built. */
export function apply(primitive: Primitive, type: ScalarType, operands: readonly Value[]): Value {
  if (operands.every((operand) => operand.constant !== undefined)) {
    const [a = 0, b = 0, c = 0] = operands.map((operand) => operand.constant);
    return constant(type, semantics(primitive, type)(a, b, c));
  }
  const args = COMMUTATIVE.has(primitive) ? inCanonicalOrder(operands[0], operands[1]) : operands;
  const simpler = simplified(primitive, args);
  if (simpler === undefined) return intern(type, { kind: 'primitive', primitive }, args, primitive + type);
  return typeof simpler === 'number' ? constant(type, simpler) : simpler;
}

function inCanonicalOrder(a: Value, b: Value): Value[] {
  const inOrder = b.constant !== undefined || (a.constant === undefined && a.id <= b.id);
  return inOrder ? [a, b] : [b, a];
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
