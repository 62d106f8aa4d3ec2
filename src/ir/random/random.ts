/** A lane's stream of random numbers inside a kernel. */

import { computedArray } from '../computed-array.ts';
import { toU32 } from '../elementary.ts';
import { type Store, type Variable, variable } from '../memory.ts';
import { type Block, currentBlock, forRange, pin } from '../trace.ts';
import { i32, u32, type Value } from '../value.ts';
import { threefry } from './threefry.ts';
import { normalFrom, uniformFrom } from './variates.ts';

export const WORDS_PER_CALL = 4;

/** The inputs are the key and then the counter. */
function fillWithWords(words: Store, inputs: readonly Value[]): void {
  // Unless each round is pinned, one word runs ahead of the others, whose older values then wait in registers.
  for (const [at, word] of threefry(inputs.slice(0, 4), inputs.slice(4), pin).entries()) words.set(at, word);
}

/** Drawing emits statements, so it may happen in loops and branches, but never in the body of a reduction. */
export class Random {
  private readonly counter: readonly Value[];
  /** The last word of Threefry's counter. It advances at run time, so no loop or branch repeats a draw. */
  private readonly calls: Variable = variable(u32(0));
  /** Unused words, by the block that made them: in a loop inside it, they would be the same on every iteration. */
  private readonly spare = new Map<Block, Value[]>();

  /** The key has four words, and the counter three, such as lane, iteration and site. */
  constructor(
    private readonly key: readonly Value[],
    counter: readonly Value[],
  ) {
    this.counter = counter.map(toU32);
  }

  /** A u32. */
  bits(): Value {
    const block = currentBlock();
    const spare = this.spare.get(block) ?? [];
    const [word, ...rest] = spare.length > 0 ? spare : this.call();
    this.spare.set(block, rest);
    return word;
  }

  /** Strictly between 0 and 1, from one word. */
  uniform(): Value {
    return uniformFrom(this.bits());
  }

  /** A standard normal, from one word. */
  normal(): Value {
    return normalFrom(this.bits());
  }

  /** Like `forRange(0, count, body)`, for a short body that draws one word: four iterations share a call. */
  forEach(count: number, body: (index: Value) => void): void {
    const groups = count > 2 * WORDS_PER_CALL ? Math.floor(count / WORDS_PER_CALL) : 0;
    if (groups > 0) {
      forRange(0, groups, (group) => {
        for (let offset = 0; offset < WORDS_PER_CALL; offset++) body(group.mul(WORDS_PER_CALL).add(offset));
      });
    }
    for (let index = groups * WORDS_PER_CALL; index < count; index++) body(i32(index));
  }

  private call(): Value[] {
    const calls = this.calls.get();
    this.calls.set(calls.add(1));
    const inputs = [...this.key, ...this.counter, calls];
    const wordAt = computedArray(inputs, { type: 'u32', length: WORDS_PER_CALL, fill: fillWithWords });
    const words = Array.from({ length: WORDS_PER_CALL }, (_, at) => wordAt(at));
    // Left to its first use, a call could be computed in a branch and again after it.
    pin(...words);
    return words;
  }
}
