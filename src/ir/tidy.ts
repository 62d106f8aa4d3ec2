/** The last pass: local arrays with constant positions become slots, dead instructions go, and the rest is listed. */

import type { Memory, Store } from './memory.ts';
import { type Instruction, instructionsOf, type Program, type Register, type Slot, sourcesOf } from './program.ts';

type SlotOf = (store: Memory, position: number) => Slot;

export function tidy(
  scheduled: Instruction[],
  slotOf: SlotOf,
): Pick<Program, 'body' | 'buffers' | 'arrays' | 'slots' | 'arguments'> {
  const body = withoutDeadCode(withSlots(scheduled, slotOf));
  const all = instructionsOf(body);
  const memories = [...new Set(all.flatMap((each) => ('memory' in each ? [each.memory] : [])))];
  const named = all.flatMap((each) => (each.kind === 'argument' ? [{ name: each.name, type: each.result.type }] : []));
  const slots = all.flatMap((each) => ('slot' in each ? [each.slot] : []));
  return {
    body,
    buffers: memories.filter((memory) => memory.kind !== 'local'),
    arrays: memories.filter((memory): memory is Store => memory.kind === 'local'),
    slots: [...new Set(slots)],
    arguments: [...new Map(named.map((each) => [each.name, each])).values()],
  };
}

function transform(block: Instruction[], change: (instruction: Instruction) => Instruction[]): Instruction[] {
  return block.flatMap(change).map((instruction) => {
    if (instruction.kind === 'loop') instruction.body = transform(instruction.body, change);
    if (instruction.kind === 'if') {
      instruction.whenTrue = transform(instruction.whenTrue, change);
      instruction.whenFalse = transform(instruction.whenFalse, change);
    }
    return instruction;
  });
}

function withSlots(block: Instruction[], slotOf: SlotOf): Instruction[] {
  const indexed = new Set(
    instructionsOf(block).flatMap((each) => ('memory' in each && each.position.kind !== 'literal' ? each.memory : [])),
  );
  return transform(block, (each) => {
    if (!('memory' in each) || each.memory.kind !== 'local') return [each];
    if (each.position.kind !== 'literal' || indexed.has(each.memory)) return [each];
    const slot = slotOf(each.memory, each.position.value);
    return [
      each.kind === 'load' ? { kind: 'get', result: each.result, slot } : { kind: 'set', slot, value: each.value },
    ];
  });
}

type Location = Register | Slot | Memory;

function withoutDeadCode(block: Instruction[]): Instruction[] {
  const writers = new Map<Location, Instruction[]>();
  const parents = new Map<Instruction, Instruction>();
  const pending: Instruction[] = [];
  for (const each of instructionsOf(block)) {
    if (each.kind === 'loop') for (const inner of each.body) parents.set(inner, each);
    else if (each.kind === 'if') for (const inner of [...each.whenTrue, ...each.whenFalse]) parents.set(inner, each);
    else if (each.kind === 'store' && each.memory.kind === 'state') pending.push(each);
    else {
      const written = each.kind === 'store' ? each.memory : each.kind === 'set' ? each.slot : each.result;
      if (!writers.get(written)?.push(each)) writers.set(written, [each]);
    }
  }
  const need = (location: Location): void => {
    for (const writer of writers.get(location) ?? []) pending.push(writer);
    writers.delete(location);
  };
  const live = new Set<Instruction>();
  for (let each = pending.pop(); each; each = pending.pop()) {
    if (live.has(each)) continue;
    live.add(each);
    for (const source of sourcesOf(each)) if (source.kind === 'register') need(source);
    if (each.kind === 'load') need(each.memory);
    if (each.kind === 'get') need(each.slot);
    const parent = parents.get(each);
    if (parent) pending.push(parent);
  }
  return transform(block, (each) => (live.has(each) ? [each] : []));
}
