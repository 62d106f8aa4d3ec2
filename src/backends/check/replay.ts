/** Repeats some lanes of a GPU's dispatch on the CPU, from the same state and counters, and judges the device by them. */

import {
  instructionsOf,
  type Memory,
  type NumberArray,
  operationCount,
  type Program,
  type Store,
} from '../../ir/index.ts';
import type { LaneSample, Workspace } from '../backend.ts';
import { generateAhead, openCpu } from '../cpu/index.ts';
import { Comparison, type Outcome } from './compare.ts';
import { LANE, NOISE, noiseOf, replayOf } from './programs.ts';

/** What went into a dispatch and came out of it. Per-lane buffers hold the sample's lanes alone. */
export interface Recording {
  readonly sample: LaneSample;
  readonly args: Readonly<Record<string, number>>;
  readonly before: ReadonlyMap<Memory, NumberArray>;
  /** For each of `Replayer.written`. */
  readonly after: readonly NumberArray[];
}

/** Two vectors. With fewer lanes, the CPU back end would not leave the work to its workers. */
export const REPLAY_LANES = 8;
/** Of one lane in one iteration. A briefer replay costs less than starting workers for it. */
const MAX_BRIEF_OPERATIONS = 1e5;
/** If rounding alone turned a decision on the device, each noisy replay is as likely as not to turn it too. */
const NOISY_REPLAYS = 16;
/** One odd lane is forgiven, if there is another to look at. */
const WRONG_LANES = 2;

export class Replayer {
  readonly written: readonly Store[];
  private readonly programs: { plain?: Program; noisy?: Program } = {};

  constructor(
    private readonly program: Program,
    /** The job's, of which a replay takes at most two. */
    private readonly threads: number,
    /** Holds the workspaces in use, so that their owner can end the work. */
    private readonly underWay: Set<Workspace>,
  ) {
    const stores = instructionsOf(program.body).flatMap((each) => (each.kind === 'store' ? each.memory : []));
    this.written = [...new Set(stores)].filter(({ kind }) => kind === 'state');
  }

  /** Generates the code for a replay of so many lanes. */
  prepare(lanes: number): void {
    if (this.written.length > 0) generateAhead(this.replay('plain'), lanes, this.threadsUsed);
  }

  async agreesWith(recording: Recording): Promise<boolean> {
    const { count } = recording.sample;
    const all = Array.from({ length: count }, (_, lane) => lane);
    const comparison = new Comparison({ lanes: count, stores: recording.after }, await this.run(recording, all));
    let suspects = all;
    for (let replays = 0; ; ) {
      // More noise only ever clears a lane, so a few suspects that stay suspect decide it.
      suspects = suspects.filter((lane) => comparison.isWrong(lane));
      if (suspects.length < Math.min(WRONG_LANES, count)) return true;
      if (replays >= NOISY_REPLAYS) return false;
      const each = Math.ceil(REPLAY_LANES / suspects.length);
      const lanes = suspects.flatMap((lane) => Array<number>(each).fill(lane));
      const noises = lanes.map((_, at) => noiseOf(replays + (at % each)));
      comparison.allowFor(await this.run(recording, lanes, noises), lanes);
      replays += each;
    }
  }

  private replay(kind: 'plain' | 'noisy'): Program {
    this.programs[kind] ??= replayOf(this.program, kind === 'noisy');
    return this.programs[kind];
  }

  private get threadsUsed(): number {
    return operationCount(this.program.body) > MAX_BRIEF_OPERATIONS ? Math.min(this.threads, 2) : 1;
  }

  /** `lanes` are places in the sample. */
  private async run({ sample, args, before }: Recording, lanes: number[], noises?: number[][]): Promise<Outcome> {
    const cpu = await openCpu({ threads: this.threadsUsed });
    const executable = await cpu.compile(this.replay(noises ? 'noisy' : 'plain'));
    const workspace = cpu.allocate(lanes.length);
    const write = (memory: Memory, at: (element: number, lane: number) => number): void => {
      const values = new Float64Array(memory.length * lanes.length);
      for (let word = 0; word < values.length; word++)
        values[word] = at(Math.floor(word / lanes.length), word % lanes.length);
      workspace.write(memory, values);
    };
    this.underWay.add(workspace);
    try {
      write(LANE, (_, lane) => sample.first + lanes[lane] * sample.stride);
      if (noises) write(NOISE, (element, lane) => noises[lane][element]);
      for (const [memory, values] of before) {
        if (memory.perLane) write(memory, (element, lane) => values[element * sample.count + lanes[lane]]);
        else workspace.write(memory, values);
      }
      await workspace.run(executable, args);
      return { lanes: lanes.length, stores: await Promise.all(this.written.map((store) => workspace.read(store))) };
    } finally {
      this.underWay.delete(workspace);
      workspace.dispose();
      cpu.dispose();
    }
  }
}
