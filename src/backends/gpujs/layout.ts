/**
 * How a lane's state leaves a fragment shader, which can write only a few floats at one fixed place.
 *
 * The stores that a program writes are laid end to end as channels. A lane runs once for each window of channels,
 * always to the same result, and each run gives out its own window.
 */

import { instructionsOf, type Memory, type Program, type Store } from '../../ir/index.ts';

/** The width of the texture that holds all buffers: the most that WebGL2 promises. */
export const TEXTURE_WIDTH = 2048;

/** The uniform words are these, then where each buffer starts in the texture, then each argument. */
export const HEADER = ['first_fragment', 'grid_width', 'lane_count', 'ticket'] as const;

/** A float need not keep the bits of a NaN or a denormal, so an integer travels as two halves. */
export const channelsPerWord = ({ type }: Memory): number => (type === 'real' ? 1 : 2);

export interface Outputs {
  readonly firstChannels: ReadonlyMap<Store, number>;
  /** The RGBA textures that a fragment writes. The first float of the first is the run's ticket, negated if a loop miscounted. */
  readonly attachments: number;
  readonly windowChannels: number;
  readonly windows: number;
}

export function outputsOf(program: Program, maxAttachments: number): Outputs {
  const firstChannels = new Map<Store, number>();
  let channels = 0;
  for (const each of instructionsOf(program.body)) {
    if (each.kind !== 'store' || each.memory.kind !== 'state' || firstChannels.has(each.memory)) continue;
    firstChannels.set(each.memory, channels);
    channels += each.memory.length * channelsPerWord(each.memory);
  }
  const attachments = Math.min(maxAttachments, Math.ceil((channels + 1) / 4));
  const windowChannels = 4 * attachments - 1;
  const windows = Math.max(1, Math.ceil(channels / windowChannels));
  return { firstChannels, attachments, windowChannels, windows };
}
