/** A stand-in for the generator's key, so that code which draws can be traced once and given a key afterwards. */

import { coerce, type Elements, Table, u32, type Value } from '../ir/index.ts';
import { Random } from '../ir/random/index.ts';

const WORDS = [0, 1, 2, 3];

export class SymbolicKey {
  readonly symbol = new Table('symbol', 'u32', WORDS.length);

  /** Emits the start of a stream under this key. */
  random(): Random {
    return new Random(WORDS.map(this.symbol.at), [0, 0, 0].map(u32));
  }
}

/** What to bind the symbol to: a key that is drawn from another stream, or zeros where nothing is drawn. */
export function keyFrom(random?: Random): Elements {
  const words: Value[] = WORDS.map(() => random?.bits() ?? u32(0));
  return (position) => words[coerce(position, 'i32').constant ?? 0];
}
