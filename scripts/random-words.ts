/**
 * Writes the generator's words to standard output without end, interleaved as kernels use them. See docs/generator.md.
 *
 *     npx tsx scripts/random-words.ts | dieharder -g 200 -a
 */

import { once } from 'node:events';
import { openCpu } from '../src/backends/cpu/index.ts';
import { argument, forRange, kernel, laneIndex, Store, schedule, u32 } from '../src/ir/index.ts';
import { keyArguments, keyFor, Random } from '../src/ir/random/index.ts';

const SEEDS = [0, 1, 2, 3];
const LANES = 64;
const ITERATIONS_PER_DISPATCH = 64;
/** Two calls. */
const WORDS_PER_ITERATION = 8;

const words = new Store('state', 'u32', ITERATIONS_PER_DISPATCH * WORDS_PER_ITERATION);
const source = kernel('words', () => {
  forRange(0, ITERATIONS_PER_DISPATCH, (iteration) => {
    const random = new Random(keyArguments(), [laneIndex(), argument('first', 'i32').add(iteration), u32(0)]);
    for (let at = 0; at < WORDS_PER_ITERATION; at++)
      words.set(iteration.mul(WORDS_PER_ITERATION).add(at), random.bits());
  });
});

const backend = await openCpu({ threads: 1 });
const executable = await backend.compile(schedule(source, backend.target));
const workspace = backend.allocate(LANES);
const keys = SEEDS.map((seed) => keyFor(seed, 'chains'));

// The reader closes the pipe when it has had enough.
process.stdout.on('error', () => process.exit(0));
for (let first = 0; ; first += ITERATIONS_PER_DISPATCH) {
  const mixed = new Uint32Array(keys.length * LANES * words.length);
  for (const [offset, key] of keys.entries()) {
    await workspace.run(executable, { ...key, first });
    const drawn = await workspace.read(words);
    for (let at = 0; at < drawn.length; at++) mixed[at * keys.length + offset] = drawn[at];
  }
  if (!process.stdout.write(new Uint8Array(mixed.buffer))) await once(process.stdout, 'drain');
}
