/**
 * Plans a shader in which a whole workgroup serves one lane. Its first member, the leader, runs the lane; the others
 * join in only for long reductions. That fills a GPU when lanes are few and rows are many.
 */

import {
  type Instruction,
  instructionsOf,
  type LoopInstruction,
  operationCount,
  type Program,
  type Register,
  type Slot,
  sourcesOf,
} from '../../ir/index.ts';
import { scratchOf } from './layout.ts';
import { FUNCTION_WORDS, WORKGROUP_SIZE } from './limits.ts';

export interface Teamwork {
  /** The loops whose iterations are shared out, each with what the leader must first tell the others. */
  readonly shared: ReadonlyMap<Instruction, readonly (Register | Slot)[]>;
  /** The branches and loops around them, which all members go through together. */
  readonly joint: ReadonlySet<Instruction>;
  /** Registers that outlive the stretch of the leader's code that defines them. */
  readonly lasting: ReadonlySet<Register>;
  /** How many times sooner a lane ends than it would alone. */
  readonly speedUp: number;
}

/** A guess at the price of three to five barriers and the exchanges between them, in operations. */
const EXCHANGE_OPERATIONS = 250;
/** At this speed-up, a team already does four times the work of a lone invocation. */
const MIN_SPEED_UP = WORKGROUP_SIZE / 4;
/** About what a small GPU keeps in flight. With that many lanes there is no idle hardware to spend. */
const BUSY_INVOCATIONS = 4096;
/** The slots may take half of a function's room, and this leaves some for loop counters. */
const MAX_MESSAGES = (FUNCTION_WORDS * 3) / 8;

/** The plan, if it would pay. It never depends on the device, so neither does the order in which sums are rounded. */
export function teamworkFor(program: Program, lanes: number): Teamwork | undefined {
  if (lanes > BUSY_INVOCATIONS) return undefined;
  const plan = planTeamwork(program);
  const pays = plan && plan.speedUp >= MIN_SPEED_UP && (lanes * WORKGROUP_SIZE) / plan.speedUp <= BUSY_INVOCATIONS;
  return pays ? plan : undefined;
}

/** Nothing, if a shader has no room for what the members must hold. */
export function planTeamwork(program: Program, chosen = isWorthSharing): Teamwork | undefined {
  const shared = new Map<Instruction, (Register | Slot)[]>();
  const joint = new Set<Instruction>();

  const timeOf = (block: readonly Instruction[]): number => block.reduce((sum, each) => sum + plan(each), 0);
  const plan = (instruction: Instruction): number => {
    if (instruction.kind === 'loop' && isShareable(instruction) && chosen(instruction)) {
      shared.set(instruction, inputsOf(instruction));
      return sharedTime(instruction);
    }
    if (instruction.kind !== 'loop' && instruction.kind !== 'if') return operationCount([instruction]);
    const sharedBefore = shared.size;
    const time = blocksOf(instruction).reduce((sum, block) => sum + timeOf(block), 0);
    if (shared.size > sharedBefore) joint.add(instruction);
    return instruction.kind === 'loop' ? instruction.expectedIterations * time : time;
  };
  const speedUp = operationCount(program.body) / timeOf(program.body);

  const lasting = lastingRegisters(program.body, shared, joint);
  const { rowOf } = scratchOf(program);
  const sizes = [lasting.size, ...[...shared.values()].map((inputs) => inputs.length)];
  if (sizes.some((size) => size > MAX_MESSAGES) || program.slots.some((slot) => rowOf.has(slot))) return undefined;
  return { shared, joint, lasting, speedUp };
}

/** Members share a lane's arrays, so an iteration must write to none. */
function isShareable(loop: Instruction): boolean {
  if (loop.kind !== 'loop' || !loop.combines || loop.until) return false;
  return instructionsOf(loop.body).every((each) => each.kind !== 'store');
}

function sharedTime({ expectedIterations, body }: LoopInstruction): number {
  return Math.ceil(expectedIterations / WORKGROUP_SIZE) * operationCount(body) + EXCHANGE_OPERATIONS;
}

function isWorthSharing(loop: LoopInstruction): boolean {
  // Inside a short loop, the longer ones can keep more members busy.
  if (loop.expectedIterations < MIN_SPEED_UP && instructionsOf(loop.body).some(isShareable)) return false;
  return 2 * sharedTime(loop) <= operationCount([loop]);
}

function blocksOf(instruction: Instruction): readonly (readonly Instruction[])[] {
  if (instruction.kind === 'if') return [instruction.whenTrue, instruction.whenFalse];
  return instruction.kind === 'loop' ? [instruction.body] : [];
}

/** The registers that the instructions use but do not define. */
function freeRegisters(block: readonly Instruction[]): Register[] {
  const all = instructionsOf(block);
  const defined = new Set(all.flatMap((each) => ('result' in each ? each.result : 'index' in each ? each.index : [])));
  const used = all.flatMap(sourcesOf).filter((source) => source.kind === 'register');
  return [...new Set(used)].filter((register) => !defined.has(register));
}

function inputsOf(loop: LoopInstruction): (Register | Slot)[] {
  const body = instructionsOf(loop.body);
  const written = new Set(body.flatMap((each) => (each.kind === 'set' ? each.slot : [])));
  const constant = body.flatMap((each) => (each.kind === 'get' && !written.has(each.slot) ? each.slot : []));
  // The results start at their identities, which only the leader has set.
  return [...freeRegisters([loop]), ...new Set(constant), ...(loop.combines ?? []).map(({ slot }) => slot)];
}

/** Cuts a block into the instructions that involve the team, and the stretches between them that the leader runs. */
export function stretchesOf(
  block: readonly Instruction[],
  { shared, joint }: Pick<Teamwork, 'shared' | 'joint'>,
): (Instruction | Instruction[])[] {
  const stretches: (Instruction | Instruction[])[] = [];
  for (const instruction of block) {
    const last = stretches.at(-1);
    if (shared.has(instruction) || joint.has(instruction)) stretches.push(instruction);
    else if (Array.isArray(last)) last.push(instruction);
    else stretches.push([instruction]);
  }
  return stretches;
}

function lastingRegisters(
  body: readonly Instruction[],
  shared: Teamwork['shared'],
  joint: Teamwork['joint'],
): Set<Register> {
  const usesOf = (block: readonly Instruction[]): Register[] =>
    stretchesOf(block, { shared, joint }).flatMap((stretch) => {
      if (Array.isArray(stretch) || shared.has(stretch)) return freeRegisters([stretch].flat());
      const own = sourcesOf(stretch).filter((source) => source.kind === 'register');
      return [...own, ...blocksOf(stretch).flatMap(usesOf)];
    });
  const lasting = new Set(usesOf(body));
  // Every member keeps the counter of a joint loop for itself.
  for (const each of joint) if (each.kind === 'loop') lasting.delete(each.index);
  return lasting;
}
