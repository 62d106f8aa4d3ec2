/**
 * Follows missing numbers through a computation, as a NaN would spread if a GPU could compute with one. Each value has
 * a shadow: an integer that is 0, or the origin of a missing number that went into it. Each array has a shadow array.
 * Most shadows fold to 0, and most others depend on the data alone, so they cost a kernel nothing.
 */

import {
  Binding,
  type Block,
  blocksOf,
  type Elements,
  emit,
  i32,
  isCall,
  isPrimitive,
  type Loop,
  load,
  localArray,
  type Memory,
  max,
  notANumber,
  operandsOf,
  reduce,
  repeatUntil,
  type Statement,
  type Store,
  select,
  statementsOf,
  storesWrittenIn,
  trace,
  Value,
  visitValues,
  when,
} from '../../ir/index.ts';

type Predicate = (value: Value) => boolean;
/** For each table with missing elements, their origins. */
type Origins = ReadonlyMap<Memory, { readonly at: Elements }>;

/** The shadow arrays, and their reads and snapshots. These have no shadows themselves. */
const made = new WeakSet<Value | Store>();

export const merged = (...shadows: Value[]): Value =>
  shadows.reduce((a, b) => (a.constant === 0 ? b : b.constant === 0 ? a : max(a, b)), i32(0));

/** The values that decide which elements a statement writes to. */
function controlsOf(statement: Statement): readonly Value[] {
  if (statement.kind === 'write') return [statement.position];
  return blocksOf(statement).length > 0 ? operandsOf(statement) : [];
}

/** Whether a value may have been computed from a missing number, by way of the block's arrays too. */
function reachIn(block: Block, tables: Origins): Predicate {
  const statements = statementsOf(block);
  const stores = new Set<Memory>();
  for (;;) {
    const known = new Map<Value, boolean>();
    const reaches: Predicate = (value) => {
      const { node, args } = value;
      const found =
        known.get(value) ??
        (isCall(value, notANumber) || (node.kind === 'load' && tables.has(node.memory)) || args.some(reaches));
      known.set(value, found);
      return found;
    };
    const before = stores.size;
    for (const each of statements) {
      if ('result' in each) known.set(each.result, stores.has(each.store) && !made.has(each.store));
      if (each.kind === 'write' && each.store.kind === 'local' && reaches(each.value)) stores.add(each.store);
    }
    for (const each of statements.filter((statement) => controlsOf(statement).some(reaches))) {
      for (const store of storesWrittenIn([each])) if (store.kind === 'local') stores.add(store);
    }
    if (stores.size === before) return reaches;
  }
}

const decided = new WeakMap<Value, boolean>();

/** Whether the data seem to decide a value. A counter in an array is taken on trust. */
function seemsFixed(value: Value): boolean {
  const { binding, type, node, args } = value;
  if (binding === Binding.data || node.kind === 'snapshot') return true;
  if (type === 'real' || (node.kind === 'load' && node.memory.kind !== 'local' && node.memory.perLane)) return false;
  if (node.kind === 'read') return type === 'i32';
  const isFixed = decided.get(value) ?? (value.symbols.length === 0 && args.every(seemsFixed));
  decided.set(value, isFixed);
  return isFixed;
}

export class Shadows {
  private readonly known = new Map<Value, Value>();
  /** The shadows of reads and snapshots, which `alongside` defines. */
  private readonly anchors = new Map<Value, Value>();
  private readonly stores = new Map<Store, Store>();
  private readonly reaches: Predicate;

  /**
   * Without the block that values read from, as while it is being traced, any read may be of a missing number. An
   * `'upper bound'` takes both ways where the data do not decide a condition, so that it depends on the data alone.
   */
  constructor(
    private readonly tables: Origins,
    block?: Block,
    private readonly kind: 'exact' | 'upper bound' = 'exact',
  ) {
    this.reaches = block ? reachIn(block, tables) : () => true;
  }

  readonly of = (value: Value): Value => {
    const shadow = this.known.get(value) ?? (this.reaches(value) && !made.has(value) ? this.derive(value) : i32(0));
    this.known.set(value, shadow);
    return shadow;
  };

  /** A shadow where a condition holds, and another where it does not. */
  choose(condition: Value, whenTrue: Value, whenFalse: Value = i32(0)): Value {
    const isOpen = this.kind === 'upper bound' && !seemsFixed(condition);
    return isOpen ? merged(whenTrue, whenFalse) : select(condition, whenTrue, whenFalse);
  }

  /** One shadow for all iterations of some loops, and for their bounds. */
  over(indices: readonly Value[], shadow: Value): Value {
    return indices.reduceRight(
      (inner, index) =>
        merged(...index.args.map(this.of), inner.constant === 0 ? inner : max(reduce('max', index, inner), 0)),
      shadow,
    );
  }

  /** The array that this one shadows, or else itself. */
  originalOf(store: Store): Store {
    return [...this.stores].find(([, shadow]) => shadow === store)?.[0] ?? store;
  }

  private derive(value: Value): Value {
    const { node, args, type } = value;
    const [a, b, c] = args;
    if (isCall(value, notANumber)) return a;
    if (isPrimitive(value, 'select')) return merged(this.of(a), this.choose(a, this.of(b), this.of(c)));
    if (type === 'bool' && (isPrimitive(value, 'and') || isPrimitive(value, 'or'))) {
      // A side that is no missing number may settle the matter alone.
      const leavesOpen = (side: Value): Value => (isPrimitive(value, 'and') ? side : side.not());
      const unless = (side: Value, other: Value): Value =>
        this.choose(leavesOpen(other).or(this.of(other).ne(0)), this.of(side));
      return merged(unless(a, b), unless(b, a));
    }
    switch (node.kind) {
      case 'index':
        return i32(0);
      case 'reduce':
        return this.over([a], this.of(b));
      case 'read':
        return this.anchor(value, new Value('i32', { kind: 'read' }));
      case 'snapshot':
        return this.anchor(value, new Value('bool', { kind: 'snapshot', store: this.store(node.store) }));
      case 'load': {
        const snapshot = b && this.of(b);
        const stored = snapshot?.node.kind === 'snapshot' ? load(snapshot.node.store, [a, snapshot]) : undefined;
        return merged(this.of(a), stored ?? this.tables.get(node.memory)?.at(a) ?? i32(0));
      }
      default:
        return merged(...args.map(this.of));
    }
  }

  private anchor(original: Value, shadow: Value): Value {
    this.anchors.set(original, shadow);
    made.add(shadow);
    return shadow;
  }

  private store(original: Store): Store {
    const shadow = this.stores.get(original) ?? localArray(original.length, 'i32');
    this.stores.set(original, shadow);
    made.add(shadow);
    return shadow;
  }

  /**
   * The block, with the statements that define the shadows asked for so far. They are younger than their places, so the
   * result must be copied by a `Rewriter` before it is scheduled.
   */
  alongside(block: Block): Block {
    if (this.anchors.size === 0) return block;
    const statements = statementsOf(block);
    if (!statements.some((each) => 'result' in each && this.anchors.has(each.result))) return block;
    const reaches = reachIn(block, this.tables);
    const shadowOf = (value: Value): Value => (reaches(value) ? this.of(value) : i32(0));
    const isShadowed = (store: Store): boolean => this.stores.has(store);
    for (let size = -1; size < this.anchors.size + this.stores.size; ) {
      size = this.anchors.size + this.stores.size;
      for (const each of statements) {
        if ('result' in each && this.anchors.has(each.result)) this.store(each.store);
        if (each.kind === 'write' && isShadowed(each.store)) shadowOf(each.value);
        const controls = controlsOf(each).filter(reaches);
        if (controls.length > 0 && [...storesWrittenIn([each])].some(isShadowed)) controls.forEach(this.of);
      }
    }
    return trace(() => this.emit(block, shadowOf)).block;
  }

  private emit(block: Block, shadowOf: (value: Value) => Value, loop?: Loop): void {
    const seen = new Set<Value>();
    for (const statement of block) {
      const isComputedHere = (value: Value): boolean => statement.kind !== 'loop' || value !== statement.until;
      for (const operand of operandsOf(statement).filter(isComputedHere)) this.pin(operand, seen);
      const inner = (body: Block, around?: Loop): Block => trace(() => this.emit(body, shadowOf, around)).block;
      if (statement.kind === 'if') {
        emit({ ...statement, whenTrue: inner(statement.whenTrue), whenFalse: inner(statement.whenFalse) });
      } else emit(statement.kind === 'loop' ? { ...statement, body: inner(statement.body, statement) } : statement);
      if (statement.kind === 'write')
        this.stores.get(statement.store)?.set(statement.position, shadowOf(statement.value));
      this.spoil(statement, controlsOf(statement).filter(isComputedHere), shadowOf);
      const result = 'result' in statement && this.anchors.get(statement.result);
      if (result) emit({ ...statement, result, store: this.store(statement.store) });
    }
    if (!loop?.until) return;
    emit({ kind: 'pin', values: [loop.until] });
    this.pin(loop.until, seen);
    this.spoil(loop, [loop.until], shadowOf);
  }

  /** What is computed here may be used after the arrays have changed, and so may its shadow. */
  private pin(root: Value, seen: Set<Value>): void {
    const values: Value[] = [];
    const visit = (value: Value): boolean => {
      const shadow = this.known.get(value);
      const isInScope = value.freeIndices.every((index) => root.freeIndices.includes(index));
      if (shadow?.anchor && !made.has(shadow) && isInScope) values.push(shadow);
      return value.anchor !== undefined;
    };
    visitValues([root], visit, seen);
    if (values.length > 0) emit({ kind: 'pin', values });
  }

  /** Where a missing number decides what a statement writes to, all that it might have written is missing too. */
  private spoil(statement: Statement, controls: readonly Value[], shadowOf: (value: Value) => Value): void {
    if (controls.length === 0) return;
    const stores = [...storesWrittenIn([statement])].flatMap((store) => this.stores.get(store) ?? []);
    if (stores.length === 0) return;
    const origin = merged(...controls.map(shadowOf));
    when(origin.ne(0), () => {
      // A loop with an exit counts as one iteration in estimates of cost, which suits one that is so rarely reached.
      for (const store of stores) {
        repeatUntil(store.length, (at) => {
          store.set(at, origin);
          return origin.eq(0);
        });
      }
    });
  }
}
