/** What the code generator must know first: how long each register and slot lives, and which differ between lanes. */

import { type Instruction, type Program, type Register, type Slot, type Source, sourcesOf } from '../../ir/index.ts';

export type Place = Register | Slot;
type Block = readonly Instruction[];

export interface Lifetimes {
  /**
   * The block of each slot whose first mention is a `set` that comes before every other mention in that same block.
   * Such a slot carries nothing into the block or out of it. Any other slot lives as long as the kernel.
   */
  readonly homes: ReadonlyMap<Slot, Block>;
  /** The places that are dead after an instruction. */
  readonly deadAfter: ReadonlyMap<Instruction, readonly Place[]>;
  /** The places that die soon after they are set. Few can be alive at once. */
  readonly brief: ReadonlySet<Place>;
}

const BRIEF_INSTRUCTIONS = 300;

/** An instruction, and the time at which the walk left it. */
interface Visit {
  readonly instruction: Instruction;
  end: number;
}

/** A block, and the instruction of it that the walk is at or inside, until it leaves. */
interface Cursor {
  readonly block: Block;
  visit: Visit | undefined;
}

interface Life {
  readonly place: Place;
  /** Where it is first set. */
  readonly home: Cursor | undefined;
  readonly birth: number;
  /** Nothing once it is mentioned outside its home, as slots and the `until` of a loop may be. */
  lastUse: Visit | undefined;
}

export function findLifetimes(program: Program): Lifetimes {
  const lives = new Map<Place, Life>();
  let clock = 0;
  const mention = (place: Place, setIn: Cursor | undefined): void => {
    const life = lives.get(place);
    if (!life) lives.set(place, { place, home: setIn, birth: clock, lastUse: setIn?.visit });
    else life.lastUse &&= life.home?.visit;
  };
  const step = (instruction: Instruction, cursor: Cursor): void => {
    if (instruction.kind === 'if') [instruction.whenTrue, instruction.whenFalse].forEach(walk);
    else if (instruction.kind === 'loop') {
      mention(instruction.index, cursor);
      walk(instruction.body);
    }
    const sources = sourcesOf(instruction);
    for (let at = 0; at < sources.length; at++) {
      const source = sources[at];
      if (source.kind === 'register') mention(source, undefined);
    }
    if ('slot' in instruction) mention(instruction.slot, instruction.kind === 'set' ? cursor : undefined);
    if ('result' in instruction) mention(instruction.result, cursor);
  };
  const walk = (block: Block): void => {
    const cursor: Cursor = { block, visit: undefined };
    block.forEach((instruction) => {
      const visit = { instruction, end: 0 };
      cursor.visit = visit;
      step(instruction, cursor);
      visit.end = clock++;
    });
    cursor.visit = undefined;
  };
  walk(program.body);

  const deadAfter = new Map<Instruction, Place[]>();
  const brief = new Set<Place>();
  lives.forEach(({ place, birth, lastUse }) => {
    if (!lastUse) return;
    if (lastUse.end - birth < BRIEF_INSTRUCTIONS) brief.add(place);
    if (!deadAfter.get(lastUse.instruction)?.push(place)) deadAfter.set(lastUse.instruction, [place]);
  });
  const homes = new Map<Slot, Block>();
  for (const slot of program.slots) {
    const life = lives.get(slot);
    if (life?.home && life.lastUse) homes.set(slot, life.home.block);
  }
  return { homes, deadAfter, brief };
}

export interface Divergence {
  /** The places that may differ between the lanes that are running. */
  readonly varying: ReadonlySet<Place>;
  /** The `set`s that some lanes skip and still need the slot's old value after. */
  readonly masked: ReadonlySet<Instruction>;
}

export function findDivergence(program: Program, { homes }: Lifetimes): Divergence {
  const varying = new Set<Place>();
  const masked = new Set<Instruction>();
  /** How many divergent branches and loops enclose each block. */
  const depths = new Map<Block | undefined, number>();
  const varies = (source: Source): boolean => source.kind === 'register' && varying.has(source);

  const walk = (block: Block, depth: number): void => {
    depths.set(block, depth);
    for (let at = 0; at < block.length; at++) {
      const instruction = block[at];
      if (instruction.kind === 'compute' && varying.has(instruction.result)) continue;
      const inputsVary = sourcesOf(instruction).some(varies);
      if (instruction.kind === 'if') {
        walk(instruction.whenTrue, depth + Number(inputsVary));
        walk(instruction.whenFalse, depth + Number(inputsVary));
      } else if (instruction.kind === 'loop') {
        // Lanes that start together count together, whenever they leave.
        if (varies(instruction.from)) varying.add(instruction.index);
        walk(instruction.body, depth + Number(inputsVary));
      } else if (instruction.kind === 'set') {
        const skipped = depth > (depths.get(homes.get(instruction.slot)) ?? 0);
        if (skipped) masked.add(instruction);
        if (skipped || inputsVary) varying.add(instruction.slot);
      } else if (instruction.kind !== 'store') {
        const ownValueVaries =
          instruction.kind === 'lane' ||
          (instruction.kind === 'load' && instruction.memory.perLane) ||
          (instruction.kind === 'get' && varying.has(instruction.slot));
        if (ownValueVaries || inputsVary) varying.add(instruction.result);
      }
    }
  };
  for (let known = -1; known < varying.size; ) {
    known = varying.size;
    walk(program.body, 0);
  }
  return { varying, masked };
}
