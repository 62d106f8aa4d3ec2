/** Threefry4x32-20 (Salmon, Moraes, Dror and Shaw 2011): four random words from a key and a counter. */

import { binary, u32, type Value } from '../value.ts';

const ROUNDS = 20;
const KEY_PARITY = 0x1bd11bda;
/** The two rotations of each round; they repeat after eight. */
const ROTATIONS = [
  [10, 26],
  [11, 21],
  [13, 27],
  [23, 5],
  [6, 20],
  [17, 11],
  [25, 10],
  [18, 20],
] as const;

const rotateLeft = (word: Value, bits: number): Value => binary('rotateLeft', word, bits);

/** The key, the counter and the result are four u32s each. `afterRound` sees the words as they go. */
export function threefry(
  key: readonly Value[],
  counter: readonly Value[],
  afterRound?: (...words: Value[]) => void,
): Value[] {
  const schedule = [...key, key.reduce((parity, word) => parity.xor(word), u32(KEY_PARITY))];
  const inject = (words: readonly Value[], injection: number): Value[] =>
    words.map((word, at) => word.add(schedule[(injection + at) % 5].add(at === 3 ? injection : 0)));

  let words = inject(counter, 0);
  for (let round = 0; round < ROUNDS; round++) {
    const [a, b, c, d] = words;
    const [first, second] = ROTATIONS[round % 8];
    const [left, right] = [a.add(b), c.add(d)];
    // The odd words change places after every round.
    words = [left, rotateLeft(d, second).xor(right), right, rotateLeft(b, first).xor(left)];
    if (round % 4 === 3) words = inject(words, (round + 1) / 4);
    afterRound?.(...words);
  }
  return words;
}
