/** Copies values and blocks with some of their parts replaced. The copy is simplified as it is built. */

import { arrayFrom, elementOf } from './computed-array.ts';
import { call } from './function.ts';
import { type Elements, load, localArray, type Memory, type Store } from './memory.ts';
import { reduce } from './reduce.ts';
import { type Block, emit, newIndex, pin, type Statement, trace, when } from './trace.ts';
import { apply, Value } from './value.ts';

interface RewriteRules {
  /** Whether a value can contain something to replace. Reads and rebound indices are followed regardless. */
  concerns(value: Value): boolean;
  /** The replacement for a value, if any. `rewrite` copies a part of it. */
  replace?(value: Value, rewrite: (part: Value) => Value): Value | undefined;
  /** Gives the copy its own local arrays, so that two copies of a block do not disturb each other. */
  readonly freshLocals?: boolean;
}

/** The copies made while `index` stands for something else. */
interface Scope {
  readonly index: Value;
  readonly replacement: Value;
  readonly copies: Map<Value, Value>;
  /** The scopes of the reductions directly inside, by their index. */
  readonly inner: Map<Value, Scope>;
}

function newScope(index: Value, replacement: Value): Scope {
  return { index, replacement, copies: new Map<Value, Value>().set(index, replacement), inner: new Map() };
}

export class Rewriter {
  private readonly copies = new Map<Value, Value>();
  private readonly scopes: Scope[] = [];
  private readonly outermostReductions = new Map<Value, Scope>();
  private readonly locals = new Map<Store, Store>();
  /** The reads and snapshots of the blocks copied so far. */
  private readonly anchors = new Map<Value, Value>();
  /** What is anchored before all of those stays itself: a copy of a sum has a new index, and is computed again. */
  private firstAnchorId = Infinity;

  constructor(private readonly rules: RewriteRules = { concerns: () => false }) {}

  readonly value = (value: Value): Value => {
    const scope = this.scopeOf(value);
    const anchored = value.anchor !== undefined && value.anchor.id >= this.firstAnchorId;
    if (!scope && !anchored && !this.rules.concerns(value)) return value;
    const copies = scope?.copies ?? this.copies;
    let copy = copies.get(value);
    if (!copy) {
      copy = this.rules.replace?.(value, this.value) ?? this.rebuild(value);
      copies.set(value, copy);
    }
    return copy;
  };

  /** Runs `copy` with `index` standing for `replacement`. */
  withIndex<Result>(index: Value, replacement: Value, copy: () => Result): Result {
    return this.within(newScope(index, replacement), copy);
  }

  /** The innermost whose index the value depends on. */
  private scopeOf({ freeIndices }: Value): Scope | undefined {
    for (let at = this.scopes.length - 1; at >= 0; at--)
      if (freeIndices.includes(this.scopes[at].index)) return this.scopes[at];
    return undefined;
  }

  private within<Result>(scope: Scope, copy: () => Result): Result {
    this.scopes.push(scope);
    try {
      return copy();
    } finally {
      this.scopes.pop();
    }
  }

  /** Emits a copy of the block into the present trace. Values that use its reads can be copied afterwards. */
  block(block: Block): void {
    for (let at = 0; at < block.length; at++) this.statement(block[at]);
  }

  store(store: Store): Store {
    if (!this.rules.freshLocals || store.kind !== 'local') return store;
    const copy = this.locals.get(store) ?? localArray(store.length, store.type);
    this.locals.set(store, copy);
    return copy;
  }

  private freshIndex(index: Value): Value {
    return newIndex(this.value(index.args[0]), this.value(index.args[1]));
  }

  private rebuild(value: Value): Value {
    const { node } = value;
    switch (node.kind) {
      case 'primitive':
        return apply(node.primitive, value.type, value.args.map(this.value));
      case 'call':
        return call(node.definition, value.args.map(this.value));
      case 'array':
        return arrayFrom(node.recipe, value.args.map(this.value));
      case 'element':
        return elementOf(this.value(value.args[0]), this.value(value.args[1]));
      case 'load': {
        const args = value.args.map(this.value);
        const snapshot = args[1]?.node;
        return load(snapshot?.kind === 'snapshot' ? snapshot.store : node.memory, args);
      }
      case 'reduce': {
        const [index, body] = value.args;
        // Reductions that share an index go on sharing it, and with it whatever their bodies have in common.
        const siblings = this.scopes.at(-1)?.inner ?? this.outermostReductions;
        const scope = siblings.get(index) ?? newScope(index, this.freshIndex(index));
        siblings.set(index, scope);
        return this.within(scope, () => reduce(node.reduction, scope.replacement, this.value(body)));
      }
      default:
        return this.anchors.get(value) ?? value;
    }
  }

  private reanchor(anchor: Value, copy: Value): void {
    this.anchors.set(anchor, copy);
    this.firstAnchorId = Math.min(this.firstAnchorId, anchor.id);
  }

  private statement(statement: Statement): void {
    switch (statement.kind) {
      case 'read':
        this.reanchor(statement.result, this.store(statement.store).get(this.value(statement.position)));
        break;
      case 'snapshot': {
        const store = this.store(statement.store);
        const result = new Value('bool', { kind: 'snapshot', store });
        this.reanchor(statement.result, result);
        emit({ kind: 'snapshot', result, store });
        break;
      }
      case 'write':
        this.store(statement.store).set(this.value(statement.position), this.value(statement.value));
        break;
      case 'pin':
        pin(...statement.values.map(this.value));
        break;
      case 'if':
        when(
          this.value(statement.condition),
          () => this.block(statement.whenTrue),
          () => this.block(statement.whenFalse),
        );
        break;
      case 'loop': {
        const index = this.freshIndex(statement.index);
        const { block, result } = this.withIndex(statement.index, index, () =>
          trace(() => {
            this.block(statement.body);
            return statement.until && this.value(statement.until);
          }),
        );
        emit({ kind: 'loop', index, body: block, until: result, expectedIterations: statement.expectedIterations });
      }
    }
  }
}

/** The value with a loop counter replaced. */
export function substitute(value: Value, index: Value, replacement: Value): Value {
  const rewriter = new Rewriter();
  return rewriter.withIndex(index, replacement, () => rewriter.value(value));
}

/**
 * A rewriter that puts elements in the place of symbolic tables. Symbols that are not listed stay. With a wider test of
 * what it `concerns`, it replaces other tables too.
 */
export function bindSymbols(
  bindings: ReadonlyMap<Memory, Elements>,
  concerns = (value: Value): boolean => value.symbols.some((symbol) => bindings.has(symbol)),
): Rewriter {
  return new Rewriter({
    freshLocals: true,
    concerns,
    replace: ({ node, args }, rewrite) =>
      node.kind === 'load' ? bindings.get(node.memory)?.(rewrite(args[0])) : undefined,
  });
}
