/** Finds the loops whose iterations share nothing but totals, so that several threads can each take some. */

import {
  blocksOf,
  type Instruction,
  instructionsOf,
  type LoopInstruction,
  type Primitive,
  type Program,
  type Reduction,
  type Register,
  type Slot,
  type Source,
  Store,
  sourcesOf,
} from '../../ir/index.ts';

export interface IndependentLoop {
  readonly loop: LoopInstruction;
  /** The slots that iterations only combine values into. */
  readonly totals: ReadonlyMap<Slot, Reduction>;
  /** The arrays that they only add to, as a gradient does for the effects of groups. */
  readonly arrays: readonly Store[];
  /** What they use of the code around them, the totals included. */
  readonly inputs: readonly (Register | Slot)[];
  /** If this is a sum in blocks, the loop over the rows of a block, which may be shared out as well. */
  readonly rows: LoopInstruction | undefined;
}

type Place = Slot | Store;

const REDUCTIONS: Partial<Record<Primitive, Reduction>> = {
  add: 'add',
  sub: 'add',
  min: 'min',
  max: 'max',
  and: 'and',
};

/** The registers that the instructions use but do not define. */
export function freeRegisters(block: readonly Instruction[]): Register[] {
  const all = instructionsOf(block);
  const defined = new Set(all.flatMap((each) => ('result' in each ? each.result : 'index' in each ? each.index : [])));
  const used = all.flatMap(sourcesOf).filter((source) => source.kind === 'register');
  return [...new Set(used)].filter((register) => !defined.has(register));
}

/** Nothing, if one iteration may depend on another. */
export function asIndependent(loop: LoopInstruction, program: Program): IndependentLoop | undefined {
  if (loop.until) return undefined;
  const inside = instructionsOf(loop.body);
  const members = new Set(inside);
  const readBefore = slotsReadFirst(loop.body);
  const readOutside = new Set(
    instructionsOf(program.body).flatMap((each) => (each.kind === 'get' && !members.has(each) ? each.slot : [])),
  );
  // Any other slot is the scratch of a single iteration.
  const outlives = (slot: Slot): boolean => readBefore.has(slot) || readOutside.has(slot);
  const written = inside.flatMap((each): Place[] => {
    if (each.kind === 'store') return [each.memory];
    return each.kind === 'set' && outlives(each.slot) ? [each.slot] : [];
  });
  const reductions = reductionsOf(new Set(written), inside);
  if (!reductions) return undefined;
  const arrays = [...reductions.keys()].filter((place) => place instanceof Store);
  if (arrays.some((array) => reductions.get(array) !== 'add')) return undefined;
  const totals = new Map([...reductions].filter(([place]) => !(place instanceof Store)));
  const inputs = [...freeRegisters([loop]), ...readBefore];
  return { loop, totals, arrays, inputs, rows: rowsOf(loop, totals, program) };
}

/** The slots that a block may read before it has written them. */
function slotsReadFirst(block: readonly Instruction[], written = new Set<Slot>(), found = new Set<Slot>()): Set<Slot> {
  for (const each of block) {
    if (each.kind === 'set') written.add(each.slot);
    if (each.kind === 'get' && !written.has(each.slot)) found.add(each.slot);
    for (const inner of blocksOf(each)) slotsReadFirst(inner, new Set(written), found);
  }
  return found;
}

const isSame = (a?: Source, b?: Source): boolean =>
  a === b || (a?.kind === 'literal' && b?.kind === 'literal' && a.value === b.value);

/**
 * The one way in which the instructions change each place, if what is read there is only ever combined with something
 * else and written back.
 */
function reductionsOf(
  places: ReadonlySet<Place>,
  instructions: readonly Instruction[],
): Map<Place, Reduction> | undefined {
  const reductions = new Map<Place, Reduction>();
  /** The registers that hold a total on its way from a read to a write. */
  const carried = new Map<Source, { place: Place; position?: Source }>();
  for (const each of instructions) {
    const [use, another] = sourcesOf(each).filter((source) => carried.has(source));
    const from = use && carried.get(use);
    const place = ('slot' in each ? each.slot : 'memory' in each && each.memory) as Place;
    const position = 'position' in each ? each.position : undefined;
    if (another) return undefined;
    if (places.has(place) && 'value' in each) {
      if (use !== each.value || from?.place !== place || !isSame(from.position, position)) return undefined;
    } else if (from) {
      if (each.kind !== 'compute' || (each.primitive === 'sub' && use !== each.args[0])) return undefined;
      const reduction = REDUCTIONS[each.primitive];
      if (!reduction || reduction !== (reductions.get(from.place) ?? reduction)) return undefined;
      reductions.set(from.place, reduction);
      carried.set(each.result, from);
    } else if (places.has(place) && 'result' in each) carried.set(each.result, { place, position });
  }
  return reductions.size === places.size ? reductions : undefined;
}

/** The loop inside, if this one does nothing but start its totals and pass them on. */
function rowsOf(
  { body }: LoopInstruction,
  totals: IndependentLoop['totals'],
  program: Program,
): LoopInstruction | undefined {
  const at = body.findIndex((each) => blocksOf(each).length > 0);
  const rows = body[at]?.kind === 'loop' ? asIndependent(body[at], program) : undefined;
  if (!rows) return undefined;
  const starts = (each: Instruction): boolean => {
    if ('slot' in each && totals.has(each.slot)) return false;
    if (each.kind !== 'set') return each.kind !== 'store';
    // Every thread starts its part of a sum, so only zero may be the start.
    const isZero = each.value.kind === 'literal' && each.value.value === 0;
    return isZero || rows.totals.get(each.slot) !== 'add';
  };
  const after = body.slice(at + 1);
  const slotOf = new Map<Source, Slot>(
    after.flatMap((each) => (each.kind === 'get' ? [[each.result, each.slot]] : [])),
  );
  const passesOn = (each: Instruction): boolean => {
    if (each.kind !== 'compute') return each.kind === 'get' || (each.kind === 'set' && totals.has(each.slot));
    const slots = each.args.map((arg) => slotOf.get(arg) as Slot);
    const [total, part] = totals.has(slots[0]) ? slots : slots.toReversed();
    return totals.has(total) && !totals.has(part) && rows.totals.get(part) === totals.get(total);
  };
  return body.slice(0, at).every(starts) && after.every(passesOn) ? rows.loop : undefined;
}
