/**
 * Plans shaders in which one workgroup, or several, serve one lane. One thread, the leader, runs the lane; the others
 * join in only for long sums. That fills a GPU when lanes are few and rows are many.
 */

import {
  blocksOf,
  type Instruction,
  instructionsOf,
  type LoopInstruction,
  operationCount,
  type Program,
  type Register,
  sourcesOf,
} from '../../ir/index.ts';
import { asIndependent, freeRegisters, type IndependentLoop } from './independence.ts';
import { scratchOf } from './layout.ts';
import { BINDING_WORDS, FUNCTION_WORDS, WORKGROUP_SIZE } from './limits.ts';

export interface SharedLoop extends IndependentLoop {
  /** Of a sum in blocks, how many threads share the rows of each block. */
  readonly threadsPerBlock: number;
  /** In operations of one thread. */
  readonly time: number;
}

export interface Teamwork {
  /** For each lane; a power of two. */
  readonly workgroups: number;
  /** The loops whose iterations are shared out, in order. */
  readonly shared: ReadonlyMap<Instruction, SharedLoop>;
  /** The branches and loops around them. */
  readonly joint: ReadonlySet<Instruction>;
  /** Registers that outlive the stretch of the leader's code that defines them. */
  readonly lasting: ReadonlySet<Register>;
  /** How many times sooner a lane ends than it would alone. */
  readonly speedUp: number;
}

/** A guess at the price of three to five barriers and the exchanges between them, in operations. */
const EXCHANGE_OPERATIONS = 250;
/** A wary guess for two dispatches, which is how workgroups wait for each other: 40 µs, at 4 ns an operation. */
const TURN_OPERATIONS = 10_000;
/** To take a number from memory and add it to a total. */
const OPERATIONS_PER_RESULT = 4;
/** At this speed-up, a team already does four times the work of a lone invocation. */
const MIN_SPEED_UP = WORKGROUP_SIZE / 4;
/** A lane of this many operations takes milliseconds alone, so it is worth a team that gains less, if threads are idle. */
const LONG_LANE = { operations: 1e6, minSpeedUp: 4 };
/** About what a small GPU keeps in flight. With that many lanes there is no idle hardware to spend. */
const BUSY_INVOCATIONS = 4096;
/** The slots may take half of a function's room, and this leaves some for loop counters. */
const MAX_MESSAGES = (FUNCTION_WORDS * 3) / 8;
/** Each thread adds to its own copy of a loop's arrays, and those of a busy GPU must fit in half a binding. */
const MAX_ARRAY_WORDS = BINDING_WORDS / 2 / BUSY_INVOCATIONS;

/** The plan, if it would pay. It never depends on the device, so neither does the order in which sums are rounded. */
export function teamworkFor(program: Program, lanes: number): Teamwork | undefined {
  if (lanes > BUSY_INVOCATIONS) return undefined;
  const team = planTeamwork(program, 1);
  const least = operationCount(program.body) > LONG_LANE.operations ? LONG_LANE.minSpeedUp : MIN_SPEED_UP;
  if (!team || team.speedUp < least || (lanes * WORKGROUP_SIZE) / team.speedUp > BUSY_INVOCATIONS) return undefined;
  let best = team;
  for (let workgroups = 4; lanes * workgroups * WORKGROUP_SIZE <= BUSY_INVOCATIONS; workgroups *= 2) {
    const plan = planTeamwork(program, workgroups);
    if (plan && plan.speedUp > best.speedUp) best = plan;
  }
  return best;
}

/** Nothing, if a shader has no room for what the threads must hold. Tests have it share `everything` that it can. */
export function planTeamwork(program: Program, workgroups: number, everything = false): Teamwork | undefined {
  const shared = new Map<Instruction, SharedLoop>();
  const joint = new Set<Instruction>();

  const share = (loop: LoopInstruction): SharedLoop | undefined => {
    const alone = everything ? Infinity : operationCount([loop]);
    const independent = alone > 2 * EXCHANGE_OPERATIONS && asIndependent(loop, program);
    if (!independent || arrayWordsOf(independent) > MAX_ARRAY_WORDS) return undefined;
    const way = quickestWay(independent, workgroups);
    // Inside a short loop, the longer ones can keep more threads busy.
    const isOuter =
      loop.expectedIterations < MIN_SPEED_UP && instructionsOf(loop.body).some(({ kind }) => kind === 'loop');
    return everything || (2 * way.time <= alone && (independent.rows || !isOuter)) ? way : undefined;
  };
  const timeOf = (block: readonly Instruction[]): number => block.reduce((sum, each) => sum + plan(each), 0);
  const plan = (instruction: Instruction): number => {
    const way = instruction.kind === 'loop' && share(instruction);
    if (way) {
      shared.set(instruction, way);
      return way.time;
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
  const sizes = [lasting.size, ...[...shared.values()].map(({ inputs }) => inputs.length)];
  if (sizes.some((size) => size > MAX_MESSAGES) || program.slots.some((slot) => rowOf.has(slot))) return undefined;
  return { workgroups, shared, joint, lasting, speedUp };
}

export const arrayWordsOf = ({ arrays }: Pick<IndependentLoop, 'arrays'>): number =>
  arrays.reduce((sum, { length }) => sum + length, 0);

function quickestWay(independent: IndependentLoop, workgroups: number): SharedLoop {
  const { loop, rows, totals } = independent;
  const words = arrayWordsOf(independent);
  const leaders = workgroups > 1 ? TURN_OPERATIONS + OPERATIONS_PER_RESULT * workgroups * (totals.size + words) : 0;
  const overhead = EXCHANGE_OPERATIONS + 3 * OPERATIONS_PER_RESULT * words + leaders;
  const around = operationCount(loop.body) - (rows ? operationCount([rows]) : 0);
  const ways: SharedLoop[] = [];

  for (let threadsPerBlock = rows ? WORKGROUP_SIZE : 1; threadsPerBlock >= 1; threadsPerBlock /= 2) {
    const inside = rows ? Math.ceil(rows.expectedIterations / threadsPerBlock) * operationCount(rows.body) : 0;
    const turns = Math.ceil((loop.expectedIterations * threadsPerBlock) / (workgroups * WORKGROUP_SIZE));
    ways.push({ ...independent, threadsPerBlock, time: turns * (around + inside) + overhead });
  }
  // Neighbouring threads should read neighbouring rows, so the widest way wins unless it is clearly slower.
  const least = Math.min(...ways.map(({ time }) => time));
  return ways.find(({ time }) => time <= 1.25 * least) as SharedLoop;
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

/** The counters of joint loops are left out. */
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
  for (const each of joint) if (each.kind === 'loop') lasting.delete(each.index);
  return lasting;
}
