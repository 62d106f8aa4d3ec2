/** Which values and stores vary smoothly with the input, and so have adjoints. */

import { isCall } from '../function.ts';
import type { Memory, Store } from '../memory.ts';
import { isPrimitive } from '../simplify.ts';
import { type Block, statementsOf } from '../trace.ts';
import type { Value } from '../value.ts';
import { detached } from './markers.ts';

export class Activity {
  private readonly stores: Set<Memory>;
  /** The store that each read took its value from. */
  private readonly origins = new Map<Value, Store>();
  private readonly known = new Map<Value, boolean>();

  constructor(input: Store, block: Block) {
    this.stores = new Set([input]);
    const statements = statementsOf(block);
    for (const each of statements) if (each.kind === 'read') this.origins.set(each.result, each.store);
    for (let before = 0; before < this.stores.size; ) {
      before = this.stores.size;
      this.known.clear();
      for (const each of statements) if (each.kind === 'write' && this.of(each.value)) this.stores.add(each.store);
    }
  }

  ofStore(store: Memory): boolean {
    return this.stores.has(store);
  }

  readonly of = (value: Value): boolean => {
    if (value.type !== 'real' || !value.anchor) return false;
    let active = this.known.get(value);
    if (active === undefined) {
      active = this.derive(value);
      this.known.set(value, active);
    }
    return active;
  };

  /** Makes a read from a tape as active as the read that it stands for. */
  replay(copy: Value, original: Value): void {
    this.known.set(copy, this.of(original));
  }

  /** Makes a copy of a store as active as the store. */
  mirror(copy: Store, original: Store): void {
    if (this.stores.has(original)) this.stores.add(copy);
  }

  private derive(value: Value): boolean {
    const source = value.node.kind === 'load' ? value.node.memory : this.origins.get(value);
    if (source) return this.stores.has(source);
    const isFlat = isPrimitive(value, 'floor') || isPrimitive(value, 'round') || isCall(value, detached);
    return !isFlat && value.args.some(this.of);
  }
}
