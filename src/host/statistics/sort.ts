/** A radix sort of doubles that also says where each came from. */

import type { Draws } from './moments.ts';

/** Three passes cover a word, and 2,048 open buckets still fit the cache. */
const DIGIT_BITS = 11;
const BUCKETS = 1 << DIGIT_BITS;
const DIGIT_MASK = BUCKETS - 1;
/** Up to here insertion costs less than clearing and summing the buckets. */
const SHORT_RUN = 96;

/** The words of a double on a little-endian machine, which WebAssembly hosts are. */
const LOW = 0;
const HIGH = 1;

/** Holds the buffers for sorting arrays of one length. Each call overwrites the last result. */
export class Sorter {
  /** The values in rising order. */
  readonly sorted: Float64Array;
  /** `sorted[i]` is `values[order[i]]`. */
  readonly order: Int32Array;
  /** Free for the caller's use between sorts. */
  readonly scratch: Float64Array;
  private readonly words: Int32Array;
  /** Pairs of key and position, side by side so that moving one touches one cache line. */
  private readonly pairs: [Int32Array, Int32Array];
  private readonly counts = new Int32Array(3 * BUCKETS);

  constructor(readonly length: number) {
    this.sorted = new Float64Array(length);
    this.order = new Int32Array(length);
    this.words = new Int32Array(this.sorted.buffer);
    this.pairs = [new Int32Array(2 * length), new Int32Array(2 * length)];
    this.scratch = new Float64Array(this.pairs[0].buffer);
  }

  /** The values must hold no NaN. The high words settle nearly everything; what they leave tied is sorted after. */
  sort(values: Draws): void {
    const { sorted, order, words, length } = this;
    sorted.set(values);
    for (let at = 0; at < length; at++) order[at] = at;
    if (length <= SHORT_RUN) {
      this.insert(0, length);
      return;
    }
    this.sortByWord(values, HIGH, 0, length);
    for (let start = 0, end = 1; start < length; start = end++) {
      let inOrder = true;
      for (; end < length && words[2 * end + HIGH] === words[2 * start + HIGH]; end++) {
        if (sorted[end] < sorted[end - 1]) inOrder = false;
      }
      if (inOrder) continue;
      if (end - start <= SHORT_RUN) this.insert(start, end);
      else this.sortByWord(values, LOW, start, end);
    }
  }

  /**
   * Moves the start of `scratch` from sorted order to that of the values. The loop is bare so that the processor can
   * overlap its cache misses, which are most of the cost of ranking.
   */
  unsortScratch(count: number, into: Float64Array): void {
    const { order, scratch } = this;
    for (let at = 0; at < count; at++) into[order[at]] = scratch[at];
  }

  private sortByWord(values: Draws, word: number, start: number, end: number): void {
    const { sorted, order, words, counts } = this;
    let [from, to] = this.pairs;
    const count = end - start;
    const signBit = word === HIGH ? 1 << 31 : 0;
    counts.fill(0);
    for (let at = start; at < end; at++) {
      // Flipping every bit of a negative number, and the sign of a positive one, orders doubles as unsigned integers.
      const key = words[2 * at + word] ^ ((words[2 * at + HIGH] >> 31) | signBit);
      from[2 * (at - start)] = key;
      from[2 * (at - start) + 1] = order[at];
      counts[key & DIGIT_MASK]++;
      counts[BUCKETS + ((key >>> DIGIT_BITS) & DIGIT_MASK)]++;
      counts[2 * BUCKETS + (key >>> (2 * DIGIT_BITS))]++;
    }
    for (let digit = 0; digit < 3; digit++) {
      const buckets = counts.subarray(digit * BUCKETS, (digit + 1) * BUCKETS);
      if (buckets.includes(count)) continue;
      distribute(from, to, count, buckets, digit * DIGIT_BITS);
      [from, to] = [to, from];
    }
    for (let at = start; at < end; at++) {
      const position = from[2 * (at - start) + 1];
      order[at] = position;
      sorted[at] = values[position];
    }
  }

  private insert(start: number, end: number): void {
    const { sorted, order } = this;
    for (let next = start + 1; next < end; next++) {
      const value = sorted[next];
      const position = order[next];
      let at = next;
      for (; at > start && sorted[at - 1] > value; at--) {
        sorted[at] = sorted[at - 1];
        order[at] = order[at - 1];
      }
      sorted[at] = value;
      order[at] = position;
    }
  }
}

/** One stable pass. `buckets` comes with the count of each digit. */
function distribute(from: Int32Array, to: Int32Array, count: number, buckets: Int32Array, shift: number): void {
  for (let bucket = 0, offset = 0; bucket < BUCKETS; bucket++) {
    const size = buckets[bucket];
    buckets[bucket] = offset;
    offset += size;
  }
  for (let at = 0; at < 2 * count; at += 2) {
    const key = from[at];
    const slot = 2 * buckets[(key >>> shift) & DIGIT_MASK]++;
    to[slot] = key;
    to[slot + 1] = from[at + 1];
  }
}

/** A sorted copy, or all NaN if any value is NaN. */
export function sortedCopy(values: Draws): Float64Array {
  if (values.includes(NaN)) return new Float64Array(values.length).fill(NaN);
  const sorter = new Sorter(values.length);
  sorter.sort(values);
  return sorter.sorted;
}
