/** Runs the two shaders of lanes that have several workgroups, turn and turn about, until every lane has finished. */

import { valuesOf } from '../words.ts';
import type { Channel, Dispatch, Inputs } from './channel.ts';
import type { Device } from './device.ts';
import type { Loops } from './executable.ts';
import { PROGRESS } from './layout.ts';

/** Some lanes that one dispatch covers. */
export interface Part {
  readonly lanes: number;
  readonly inputs: Inputs;
  readonly dispatch: Dispatch;
}

/** A spare turn costs some microseconds, and a readback far more, so the guess is a generous one. */
const SPARE_SHARE = 0.25;
const MIN_TURNS = 8;
/** Keeps a submission short, and the wait for a signal. */
const TURNS_PER_SUBMISSION = 64;
const MAX_TURNS_PER_READBACK = 2 ** 12;

/** Returns the turns that the slowest lane took, which is a `guess` for next time. `watch` is `Device.watch`. */
export async function takeTurns(
  { lanes, inputs, dispatch: leader }: Part,
  { pipeline, workgroups }: Loops,
  guess: number,
  device: Device,
  channel: Channel,
  watch: Device['watch'],
): Promise<number> {
  const loops: Dispatch = { pipeline, workgroups: [workgroups, lanes], completions: workgroups * lanes };
  const progress = { buffer: inputs.buffers.scratch, start: 0, length: PROGRESS.rows * lanes };
  for (let taken = 0; ; ) {
    const turns = Math.min(
      Math.max(MIN_TURNS, taken, Math.ceil(guess * (1 + SPARE_SHARE)) - taken),
      MAX_TURNS_PER_READBACK,
    );
    const words = await watch(() => {
      if (taken === 0) device.upload(progress.buffer, 0, new Uint32Array(progress.length));
      for (let first = 0; first < turns; first += TURNS_PER_SUBMISSION) {
        const length = Math.min(TURNS_PER_SUBMISSION, turns - first);
        channel.dispatch(inputs, ...Array.from({ length }, () => [leader, loops]).flat());
      }
      return channel.fetch(progress);
    });
    taken += turns;
    const row = (at: number): number[] => [...valuesOf('i32', words).subarray(at * lanes, (at + 1) * lanes)];
    if (row(PROGRESS.waitsAt).every((loop) => loop === PROGRESS.finished)) return Math.max(...row(PROGRESS.turns));
  }
}
