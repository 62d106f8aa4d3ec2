/** How many lanes go through a kernel together. More vectors hide more latency, until they run out of registers. */

import { type Instruction, instructionsOf, type Program } from '../../ir/index.ts';
import { MAX_BLOCK_LANES, VECTOR_LANES } from './layout.ts';

/** Past this size, the time to optimise a second copy of the code is not won back. */
const MAX_INTERLEAVED_INSTRUCTIONS = 6000;
/** A sum over data is shorter than this, and gains from four vectors; a Threefry call is longer, and loses. */
const SHORT_LOOP_INSTRUCTIONS = 100;
/** A loop over fewer rows is too small a part of its kernel to pay for twice the code. */
const MIN_ROWS = 100;
/** A guess for a loop whose length is known only at run time. */
const UNKNOWN_ITERATIONS = 8;

export function chooseGroupLanes({ body, precision }: Program): number {
  if (instructionsOf(body).length > MAX_INTERLEAVED_INSTRUCTIONS) return VECTOR_LANES;
  const { size, rows } = busiestBlock(body, 1, 1);
  // In f64, eight lanes are already four vectors.
  return precision === 'f32' && size < SHORT_LOOP_INSTRUCTIONS && rows >= MIN_ROWS ? MAX_BLOCK_LANES : 2 * VECTOR_LANES;
}

/** The block whose own instructions are run the most. `rows` counts its runs by the loops of known length alone. */
function busiestBlock(
  block: readonly Instruction[],
  runs: number,
  rows: number,
): Record<'size' | 'work' | 'rows', number> {
  const inner = block.flatMap((each) => {
    if (each.kind === 'if') return [each.whenTrue, each.whenFalse].map((arm) => busiestBlock(arm, runs, rows));
    if (each.kind !== 'loop') return [];
    const { from, to, until } = each;
    const iterations =
      from.kind === 'literal' && to.kind === 'literal' && !until ? to.value - from.value : UNKNOWN_ITERATIONS;
    return busiestBlock(each.body, runs * iterations, rows * each.expectedIterations);
  });
  return inner.reduce((a, b) => (b.work > a.work ? b : a), { size: block.length, work: block.length * runs, rows });
}
