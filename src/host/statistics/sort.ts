/** A radix sort of floats that also says where each came from. */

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
/** Flipping every bit of a negative number, and the sign of a positive one, orders floats as unsigned integers. */
const SIGN_BIT = 1 << 31;

export interface Sorted {
  /** The values in rising order. */
  readonly sorted: Float64Array;
  /** `sorted[i]` is `values[order[i]]`. */
  readonly order: Int32Array;
}

/** Holds the buffers for sorting arrays of one length. Each call overwrites the last result. */
export class Sorter implements Sorted {
  readonly sorted: Float64Array;
  readonly order: Int32Array;
  /** Room for another result, which is free for the caller's use between sorts. */
  readonly spare: Sorted;
  private readonly words: Int32Array;
  /** Pairs of key and position, side by side so that moving one touches one cache line. */
  private readonly pairs: [Int32Array, Int32Array];
  private readonly counts = new Int32Array(3 * BUCKETS);

  constructor(readonly length: number) {
    this.sorted = new Float64Array(length);
    this.order = new Int32Array(length);
    this.words = new Int32Array(this.sorted.buffer);
    this.pairs = [new Int32Array(2 * length), new Int32Array(2 * length)];
    this.spare = { sorted: new Float64Array(this.pairs[0].buffer), order: this.pairs[1] };
  }

  /** The values must hold no NaN. The high words settle nearly everything; what they leave tied is sorted after. */
  sort(values: Draws): void {
    const { sorted, order, words, length } = this;
    if (values instanceof Float32Array && length > SHORT_RUN) {
      this.sortSingles(values);
      return;
    }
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

  /** An f32 is one word, so its key settles its place, and gives it back without a look at the values. */
  private sortSingles(values: Float32Array): void {
    const { sorted, order, length } = this;
    keySingles(new Int32Array(values.buffer, values.byteOffset, length), this.pairs[0]);
    const pairs = this.sortPairs(length);
    unkeySingles(pairs, new Float32Array(pairs.buffer), sorted, order);
  }

  private sortByWord(values: Draws, word: number, start: number, end: number): void {
    const { sorted, order, words } = this;
    const [keyed] = this.pairs;
    const signBit = word === HIGH ? SIGN_BIT : 0;
    for (let at = start; at < end; at++) {
      keyed[2 * (at - start)] = words[2 * at + word] ^ ((words[2 * at + HIGH] >> 31) | signBit);
      keyed[2 * (at - start) + 1] = order[at];
    }
    const pairs = this.sortPairs(end - start);
    for (let at = start; at < end; at++) {
      const position = pairs[2 * (at - start) + 1];
      order[at] = position;
      sorted[at] = values[position];
    }
  }

  /** Sorts the start of the first buffer of pairs by key, and returns the buffer that holds the result. */
  private sortPairs(count: number): Int32Array {
    const { counts } = this;
    let [from, to] = this.pairs;
    countDigits(from, count, counts.fill(0));
    for (let digit = 0; digit < 3; digit++) {
      const buckets = counts.subarray(digit * BUCKETS, (digit + 1) * BUCKETS);
      if (buckets.includes(count)) continue;
      accumulate(buckets);
      distribute(from, to, count, buckets, digit * DIGIT_BITS);
      [from, to] = [to, from];
    }
    return from;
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

function keySingles(words: Int32Array, pairs: Int32Array): void {
  for (let at = 0; at < words.length; at++) {
    pairs[2 * at] = words[at] ^ ((words[at] >> 31) | SIGN_BIT);
    pairs[2 * at + 1] = at;
  }
}

/** `singles` is another view of the pairs. */
function unkeySingles(pairs: Int32Array, singles: Float32Array, sorted: Float64Array, order: Int32Array): void {
  for (let at = 0; at < sorted.length; at++) {
    pairs[2 * at] ^= (~pairs[2 * at] >> 31) | SIGN_BIT;
    sorted[at] = singles[2 * at];
    order[at] = pairs[2 * at + 1];
  }
}

function countDigits(pairs: Int32Array, count: number, counts: Int32Array): void {
  for (let at = 0; at < 2 * count; at += 2) {
    const key = pairs[at];
    counts[key & DIGIT_MASK]++;
    counts[BUCKETS + ((key >>> DIGIT_BITS) & DIGIT_MASK)]++;
    counts[2 * BUCKETS + (key >>> (2 * DIGIT_BITS))]++;
  }
}

/** Turns the count of each digit into the place of its first key. */
function accumulate(buckets: Int32Array): void {
  for (let bucket = 0, offset = 0; bucket < BUCKETS; bucket++) {
    const size = buckets[bucket];
    buckets[bucket] = offset;
    offset += size;
  }
}

/** One stable pass. */
function distribute(from: Int32Array, to: Int32Array, count: number, buckets: Int32Array, shift: number): void {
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
