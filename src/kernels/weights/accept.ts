/** The kernel of rejection sampling: a lane tests a tile of proposals and keeps one bit for each. */

import {
  argument,
  exp,
  type Kernel,
  kernel,
  max,
  real,
  Store,
  select,
  total,
  u32,
  type Value,
  variable,
} from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import type { Candidate, Proposal } from './proposal.ts';
import { randomAt, Tile } from './stream.ts';

const VERDICT_WORDS = 4;
export const MAX_VERDICTS = 32 * VERDICT_WORDS;

export interface Trial extends Candidate {
  /** How far up the envelope the point lies, as a fraction. */
  readonly height: Value;
}

/** A proposal whose every draw is followed by the uniform that decides its fate. */
export function withHeights(proposal: Proposal): Proposal & { draw(random: Random): Trial } {
  return { ...proposal, draw: (random) => ({ ...proposal.draw(random), height: random.uniform() }) };
}

export interface AcceptKernel {
  readonly kernel: Kernel;
  readonly tile: Tile;
  /** A bit for each proposal, set if it was accepted. The tile's last group is in the lowest bits of the first word. */
  readonly verdicts: Store;
  /** The largest log weight, and the sum of the chances of acceptance. */
  readonly totals: Store;
}

/** The dispatch takes `logBound`, less the proposal's constant. */
export function acceptKernel(draw: (random: Random) => Trial, groupSize: number): AcceptKernel {
  const tile = new Tile(groupSize);
  const verdicts = new Store('state', 'u32', VERDICT_WORDS);
  const totals = new Store('state', 'real', 2);
  const body = kernel('accept', () => {
    const logBound = argument('logBound', 'real');
    const [peak, expected] = [variable(real(-Infinity)), variable(0)];
    const words = Array.from({ length: VERDICT_WORDS }, () => variable(u32(0)));
    tile.forEachGroup((group) => {
      const random = randomAt(group, 'proposal');
      const trials = Array.from({ length: groupSize }, () => draw(random));
      const chances = trials.map(({ logWeight }) => exp(logWeight.sub(logBound)));
      peak.set(trials.reduce((largest, { logWeight }) => max(largest, logWeight), peak.get()));
      expected.add(total(chances));
      let incoming = trials
        .map(({ height }, slot) => select(height.lt(chances[slot]), u32(1 << (groupSize - 1 - slot)), 0))
        .reduce((bits, bit) => bits.or(bit));
      for (const word of words) {
        const before = word.get();
        word.set(before.shiftLeft(groupSize).or(incoming));
        incoming = before.shiftRight(32 - groupSize);
      }
    });
    for (const [at, word] of words.entries()) verdicts.set(at, word.get());
    totals.set(0, peak.get());
    totals.set(1, expected.get());
  });
  return { kernel: body, tile, verdicts, totals };
}
