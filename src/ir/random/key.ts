/** Keys: two words for the seed, and two for the purpose that the stream serves. */

import alea from 'seedrandom/lib/alea.js';
import { argument } from '../trace.ts';
import { u32, type Value } from '../value.ts';
import { threefry } from './threefry.ts';

export type Seed = number | string;

const KEY_NAMES = ['key0', 'key1', 'key2', 'key3'] as const;

function wordsOfText(text: string): number[] {
  const generator = alea(text);
  return [generator.int32() >>> 0, generator.int32() >>> 0];
}

/** The bits of the double, so that no two numbers share a key. */
function wordsOfNumber(seed: number): number[] {
  const view = new DataView(new ArrayBuffer(8));
  view.setFloat64(0, seed + 0);
  return [view.getUint32(0), view.getUint32(4)];
}

function keyWords(seed: Seed, purpose: string): number[] {
  return [...(typeof seed === 'number' ? wordsOfNumber(seed) : wordsOfText(seed)), ...wordsOfText(purpose)];
}

/** The key as arguments of a dispatch, so that a new seed needs no new kernel. */
export const keyArguments = (): Value[] => KEY_NAMES.map((name) => argument(name, 'u32'));

/** The numbers to pass for `keyArguments`. */
export function keyFor(seed: Seed, purpose: string): Record<string, number> {
  return Object.fromEntries(keyWords(seed, purpose).map((word, at) => [KEY_NAMES[at], word]));
}

/**
 * Uniforms for the host, strictly inside (0, 1) and with 52 random bits. They come from xoshiro128** (Blackman and
 * Vigna 2021), whose state is one Threefry block under the key.
 */
export function hostUniform(seed: Seed, purpose: string): () => number {
  const block = threefry(keyWords(seed, purpose).map(u32), [-1, -1, -1, -1].map(u32));
  const state = Int32Array.from(block, (word) => word.constant ?? 0);
  const rotateLeft = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));
  const next = (): number => {
    const result = Math.imul(rotateLeft(Math.imul(state[1], 5), 7), 9);
    const shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = rotateLeft(state[3], 11);
    return result >>> 6;
  };
  return () => (next() * 2 ** 26 + next() + 0.5) * 2 ** -52;
}
