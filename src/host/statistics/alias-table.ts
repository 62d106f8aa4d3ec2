/** Walker's alias method, built as Vose (1991) does. */

import { TearlessError } from '../../errors.ts';
import { totalWeight } from './weights.ts';

/** Draws indices in proportion to their weights: linear time to build, constant time for each draw. */
export class AliasTable {
  /** The number of weights. */
  readonly size: number;
  /** The chance that a column gives its own index and not its alias. */
  readonly #keep: Float64Array;
  readonly #alias: Uint32Array;

  /** The weights need not sum to 1. An index whose weight is zero is never drawn. */
  constructor(weights: ArrayLike<number>) {
    if (typeof weights?.length !== 'number') throw new TearlessError('data', 'AliasTable takes an array of weights.');
    const total = totalWeight(weights);
    const size = weights.length;
    const keep = new Float64Array(size);
    // Light columns stack up from the front of this, and heavy ones down from the back.
    const waiting = new Uint32Array(size);
    let light = 0;
    let heavy = size;
    let heaviest = 0;
    for (let index = 0; index < size; index++) {
      keep[index] = (weights[index] / total) * size;
      waiting[keep[index] < 1 ? light++ : --heavy] = index;
      if (weights[index] > weights[heaviest]) heaviest = index;
    }
    // Rounding can leave columns unpaired. Any chance that they lack then goes to an index that may be drawn.
    const alias = new Uint32Array(size).fill(heaviest);
    while (light > 0 && heavy < size) {
      const taker = waiting[--light];
      const giver = waiting[heavy];
      alias[taker] = giver;
      keep[giver] -= 1 - keep[taker];
      if (keep[giver] < 1) waiting[light++] = waiting[heavy++];
    }
    this.size = size;
    this.#keep = keep;
    this.#alias = alias;
  }

  /** One index, from two calls of `uniform`, which gives numbers in [0, 1). */
  draw(uniform: () => number = Math.random): number {
    const column = Math.min(this.size - 1, Math.floor(uniform() * this.size));
    return uniform() < this.#keep[column] ? column : this.#alias[column];
  }

  /** `count` independent indices. */
  sample(count: number, uniform: () => number = Math.random): Uint32Array {
    if (!(Number.isInteger(count) && count >= 0 && count < 2 ** 32)) {
      throw new TearlessError('option', `The number of draws must be a whole number below 2^32, but it is ${count}.`);
    }
    const indices = new Uint32Array(count);
    for (let at = 0; at < count; at++) indices[at] = this.draw(uniform);
    return indices;
  }
}
