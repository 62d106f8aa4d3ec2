/** The random number generator. */

export { hostUniform, keyArguments, keyFor, type Seed } from './key.ts';
export { Random, WORDS_PER_CALL } from './random.ts';
export { threefry } from './threefry.ts';
export { belowOne, normalFrom, signedUniform } from './variates.ts';
