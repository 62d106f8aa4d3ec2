/** A block that is being scheduled: its instructions so far, and the values that they make available. */

import type { Memory } from './memory.ts';
import type { Instruction, Source } from './program.ts';
import type { Value } from './value.ts';

export class Frame {
  readonly instructions: Instruction[] = [];
  readonly depth: number;
  private readonly sources = new Map<Value, Source | undefined>();
  /** The snapshots of each store that no write has outdated. All frames share this. */
  private readonly validSnapshots: Map<Memory, Set<Value>>;
  /** For each local array, what its elements were last set to, and in which frame. All frames share this. */
  private readonly writes: Map<Memory, Map<number, { value: Source; frame: Frame }>>;
  /** The stores that this loop loads through a snapshot from before it. A write here would reach the next iteration. */
  private readonly frozen = new Set<Memory>();

  constructor(
    private readonly parent?: Frame,
    /** The counter, if this is the body of a loop. */
    private readonly index?: Value,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
    this.validSnapshots = parent?.validSnapshots ?? new Map();
    this.writes = parent?.writes ?? new Map();
  }

  bind(value: Value, source: Source): void {
    this.sources.set(value, source);
  }

  find(value: Value): Source | undefined {
    return this.sources.get(value) ?? this.parent?.find(value);
  }

  /** Where a value that is needed here is computed: outside every loop in which it does not vary. */
  homeOf(value: Value): Frame {
    let home: Frame = this;
    for (let frame: Frame = this; frame.parent && !frame.definesPartOf(value); frame = frame.parent) {
      if (frame.index) home = frame.parent;
    }
    return home;
  }

  private definesPartOf({ anchor, freeIndices }: Value): boolean {
    return (
      (anchor !== undefined && this.sources.has(anchor)) ||
      (this.index !== undefined && freeIndices.includes(this.index))
    );
  }

  takeSnapshot(snapshot: Value, store: Memory): void {
    this.sources.set(snapshot, undefined);
    if (!this.validSnapshots.get(store)?.add(snapshot)) this.validSnapshots.set(store, new Set([snapshot]));
  }

  noteLoad(snapshot: Value, store: Memory): void {
    if (!this.validSnapshots.get(store)?.has(snapshot)) throw staleSnapshot();
    for (let frame: Frame | undefined = this; !frame.sources.has(snapshot); frame = frame.parent) {
      if (!frame.parent) throw new Error('a snapshot is used outside its block');
      if (frame.index) frame.frozen.add(store);
    }
  }

  /** What a load here is sure to find. A loop may write later in its body, so nothing is known from before it. */
  lastWritten(store: Memory, position: Source): Source | undefined {
    const write = position.kind === 'literal' ? this.writes.get(store)?.get(position.value) : undefined;
    for (let frame: Frame | undefined = this; write && frame; frame = frame.index ? undefined : frame.parent) {
      if (frame === write.frame) return write.value;
    }
    return undefined;
  }

  noteWrite(store: Memory, position: Source, value: Source): void {
    if (position.kind !== 'literal' || store.kind !== 'local') this.writes.delete(store);
    else this.writes.set(store, (this.writes.get(store) ?? new Map()).set(position.value, { value, frame: this }));
    this.validSnapshots.delete(store);
    for (let frame: Frame | undefined = this; frame; frame = frame.parent) {
      if (frame.frozen.has(store)) throw staleSnapshot();
    }
  }
}

const staleSnapshot = (): Error => new Error('a snapshot is used after its store was written: pin the value first');
