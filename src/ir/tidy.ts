/**
 * The last pass: local arrays with constant positions become slots, dead instructions go, and the rest is listed.
 * It mostly runs before the engine has optimised it, when plain loops are several times as fast as `flatMap`.
 */

import type { Memory, Store } from './memory.ts';
import { type Instruction, instructionsOf, type Program, type Slot, sourcesOf } from './program.ts';

type SlotOf = (store: Memory, position: number) => Slot;

/** It changes the blocks in place. */
export function tidy(body: Instruction[], slotOf: SlotOf): Omit<Program, 'name' | 'precision' | 'registerCount'> {
  const accesses = instructionsOf(body).filter((each) => each.kind === 'load' || each.kind === 'store');
  const indexed = new Set(accesses.filter(({ position }) => position.kind !== 'literal').map(({ memory }) => memory));
  useSlots(body, indexed, slotOf);
  new Liveness().prune(body);

  const memories = new Set<Memory>();
  const slots = new Set<Slot>();
  const named = new Map<string, Program['arguments'][number]>();
  for (const each of instructionsOf(body).filter(({ kind }) => kind !== 'compute')) {
    if (each.kind === 'load' || each.kind === 'store') memories.add(each.memory);
    else if (each.kind === 'get' || each.kind === 'set') slots.add(each.slot);
    else if (each.kind === 'argument') named.set(each.name, { name: each.name, type: each.result.type });
  }
  return {
    body,
    buffers: [...memories].filter((memory) => memory.kind !== 'local'),
    arrays: [...memories].filter((memory): memory is Store => memory.kind === 'local'),
    slots: [...slots],
    arguments: [...named.values()],
  };
}

function useSlots(block: Instruction[], indexed: ReadonlySet<Memory>, slotOf: SlotOf): void {
  for (let at = 0; at < block.length; at++) {
    const each = block[at];
    if (each.kind === 'loop') useSlots(each.body, indexed, slotOf);
    else if (each.kind === 'if') {
      useSlots(each.whenTrue, indexed, slotOf);
      useSlots(each.whenFalse, indexed, slotOf);
    } else if (each.kind === 'load' || each.kind === 'store') {
      if (each.memory.kind !== 'local' || each.position.kind !== 'literal' || indexed.has(each.memory)) continue;
      const slot = slotOf(each.memory, each.position.value);
      block[at] =
        each.kind === 'load' ? { kind: 'get', result: each.result, slot } : { kind: 'set', slot, value: each.value };
    }
  }
}

interface Entry {
  readonly instruction: Instruction;
  /** The branch or the loop that it is in. */
  readonly parent: Entry | undefined;
  isLive: boolean;
}

/** What a write to the state depends on is live. */
class Liveness {
  private readonly blocks = new Map<Instruction[], Entry[]>();
  /** By the id of the register. */
  private readonly definitions = new Map<number, Entry>();
  private readonly writers = new Map<Slot | Memory, Entry[]>();
  private readonly pending: Entry[] = [];

  prune(body: Instruction[]): void {
    this.enter(body, undefined);
    for (let entry = this.pending.pop(); entry; entry = this.pending.pop()) this.follow(entry);
    for (const [block, entries] of this.blocks) keepLive(block, entries);
  }

  private enter(block: Instruction[], parent: Entry | undefined): void {
    const entries = block.map((instruction) => ({ instruction, parent, isLive: false }));
    this.blocks.set(block, entries);
    for (let at = 0; at < block.length; at++) {
      const each = block[at];
      const entry = entries[at];
      if (each.kind === 'loop') this.enter(each.body, entry);
      else if (each.kind === 'if') {
        this.enter(each.whenTrue, entry);
        this.enter(each.whenFalse, entry);
      } else if (each.kind !== 'store' && each.kind !== 'set') this.definitions.set(each.result.id, entry);
      else if (each.kind === 'store' && each.memory.kind === 'state') this.need(entry);
      else {
        const written = each.kind === 'store' ? each.memory : each.slot;
        if (!this.writers.get(written)?.push(entry)) this.writers.set(written, [entry]);
      }
    }
  }

  private need(entry: Entry | undefined): void {
    if (!entry || entry.isLive) return;
    entry.isLive = true;
    this.pending.push(entry);
  }

  private follow({ instruction, parent }: Entry): void {
    this.need(parent);
    const sources = sourcesOf(instruction);
    for (let at = 0; at < sources.length; at++) {
      const source = sources[at];
      if (source.kind === 'register') this.need(this.definitions.get(source.id));
    }
    if (instruction.kind !== 'load' && instruction.kind !== 'get') return;
    const read = instruction.kind === 'load' ? instruction.memory : instruction.slot;
    this.writers.get(read)?.forEach(this.need, this);
    this.writers.delete(read);
  }
}

function keepLive(block: Instruction[], entries: readonly Entry[]): void {
  let kept = 0;
  for (let at = 0; at < entries.length; at++) if (entries[at].isLive) block[kept++] = entries[at].instruction;
  block.length = kept;
}
