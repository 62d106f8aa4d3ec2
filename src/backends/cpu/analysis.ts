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

export function findLifetimes(program: Program): Lifetimes {
  const homes = new Map<Place, Block>();
  const lastUses = new Map<Place, Instruction>();
  const births = new Map<Place, number>();
  /** Mentioned outside the block that first set them: slots, and the `until` of a loop. */
  const lasting = new Set<Place>();
  /** For each block that is being walked, the instruction that the walk is at or inside. */
  const cursors = new Map<Block, Instruction>();
  let clock = 0;
  const ends = new Map<Instruction, number>();

  const mention = (place: Place, definedIn?: Block): void => {
    if (definedIn && !homes.has(place)) {
      homes.set(place, definedIn);
      births.set(place, clock);
    }
    const home = homes.get(place);
    const cursor = home && cursors.get(home);
    if (cursor) lastUses.set(place, cursor);
    else lasting.add(place);
  };
  const walk = (block: Block): void => {
    for (const instruction of block) {
      cursors.set(block, instruction);
      if (instruction.kind === 'if') [instruction.whenTrue, instruction.whenFalse].forEach(walk);
      if (instruction.kind === 'loop') {
        mention(instruction.index, block);
        walk(instruction.body);
      }
      for (const source of sourcesOf(instruction)) if (source.kind === 'register') mention(source);
      if ('slot' in instruction) mention(instruction.slot, instruction.kind === 'set' ? block : undefined);
      if ('result' in instruction) mention(instruction.result, block);
      ends.set(instruction, clock++);
    }
    cursors.delete(block);
  };
  walk(program.body);

  const deadAfter = new Map<Instruction, Place[]>();
  const brief = new Set<Place>();
  for (const [place, instruction] of lastUses) {
    if (lasting.has(place)) continue;
    if ((ends.get(instruction) ?? 0) - (births.get(place) ?? 0) < BRIEF_INSTRUCTIONS) brief.add(place);
    if (!deadAfter.get(instruction)?.push(place)) deadAfter.set(instruction, [place]);
  }
  const slotHomes = new Map<Slot, Block>();
  for (const slot of program.slots) {
    const home = homes.get(slot);
    if (home && !lasting.has(slot)) slotHomes.set(slot, home);
  }
  return { homes: slotHomes, deadAfter, brief };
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
    for (const instruction of block) {
      const inputsVary = sourcesOf(instruction).some(varies);
      if (instruction.kind === 'if') {
        for (const arm of [instruction.whenTrue, instruction.whenFalse]) walk(arm, depth + Number(inputsVary));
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
