/**
 * The proposals of a run as a pure function of their 64-bit index, so that none need be stored. They come in groups of
 * one, two or four that share the words of a Threefry call, whose counter is the index of the group's first member.
 */

import {
  argument,
  currentBlock,
  forRange,
  laneIndex,
  type NumberArray,
  Table,
  toI32,
  toU32,
  trace,
  u32,
  type Value,
} from '../../ir/index.ts';
import { keyArguments, Random } from '../../ir/random/index.ts';

export interface Index {
  readonly low: Value;
  readonly high: Value;
}

/** The third word of the counter, which keeps the streams of generated quantities apart from those of proposals. */
const SITES = { proposal: 0, generated: 1, binned: 2 } as const;

export function randomAt({ low, high }: Index, site: keyof typeof SITES): Random {
  return new Random(keyArguments(), [low, high, u32(SITES[site])]);
}

/** The stream of this lane's generated quantities. The dispatch takes `first`, the number of the first lane's draw. */
export function randomOfDraw(): Random {
  return randomAt({ low: argument('first', 'u32').add(toU32(laneIndex())), high: u32(0) }, 'generated');
}

/** Counts the words that a draw takes, unless it draws in a loop or a branch, where words cannot be shared. */
class CountingRandom extends Random {
  words = 0;
  private readonly home = currentBlock();

  override bits(): Value {
    this.words += currentBlock() === this.home ? 1 : Infinity;
    return super.bits();
  }
}

/** How many such draws one Threefry call can serve. */
export function drawsPerCall(draw: (random: Random) => unknown): number {
  const { result: words } = trace(() => {
    const random = new CountingRandom(keyArguments(), [u32(0), u32(0), u32(0)]);
    draw(random);
    return random.words;
  });
  return words === 1 || words === 2 ? 4 / words : 1;
}

/** The consecutive groups that a lane works on. A tile never crosses a multiple of 2^32. */
export class Tile {
  /** The low and the high word of the first index, and the number of groups. */
  readonly table: Table = new Table('input', 'u32', 3, { perLane: true });

  constructor(readonly groupSize: number) {}

  /** The place of the first index in its group. */
  get firstSlot(): Value {
    return this.table.at(0).and(this.groupSize - 1);
  }

  forEachGroup(body: (group: Index) => void): void {
    const first = this.table.at(0).sub(this.firstSlot);
    forRange(0, toI32(this.table.at(2)), (count) => {
      body({ low: first.add(toU32(count).mul(this.groupSize)), high: this.table.at(1) });
    });
  }

  /** The table's contents. Only the first `used` lanes get a tile, and no tile reaches past the index `end`. */
  encode(lanes: number, used: number, startOf: (lane: number) => number, length: number, end: number): NumberArray {
    const words = new Uint32Array(3 * lanes);
    for (let lane = 0; lane < used; lane++) {
      const start = startOf(lane);
      words[lane] = start;
      words[lanes + lane] = start * 2 ** -32;
      words[2 * lanes + lane] = Math.ceil(Math.max(0, Math.min(length, end - start)) / this.groupSize);
    }
    return words;
  }
}
