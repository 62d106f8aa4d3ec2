/**
 * The second pass. Only the sums of long blocks were kept, so single proposals are found by weighing the parts of the
 * blocks that matter, then the parts of those parts, and so on.
 */

import { AliasTable, type Resampling } from '../statistics/index.ts';
import { Spans, type Weigher } from './weigher.ts';

/** More parts mean fewer rounds, and more numbers for the host to read. */
const PARTS = 8;
/** How many draws descend together, which bounds the memory that they need. */
const DRAWS_PER_DESCENT = 2 ** 15;

interface Parts {
  readonly spans: Spans;
  readonly perParent: number;
  readonly length: number;
}

async function split(weigher: Weigher, starts: readonly number[], length: number): Promise<Parts> {
  const spanLength = length <= PARTS * weigher.stream.groupSize ? 1 : length / PARTS;
  const perParent = length / spanLength;
  const spans = new Spans(starts.length * perParent);
  await weigher.weigh({ starts, spansPerRun: perParent, spanLength }, spans);
  return { spans, perParent, length: spanLength };
}

/** Draws on their way to single proposals, in order: each is at the start of a span, plus a fraction of its weight. */
interface Picks {
  readonly starts: Float64Array;
  readonly fractions: Float64Array;
}

/** Moves the picks that share a span with pick `first` into its parts, and returns the next pick. */
function moveIntoParts({ starts, fractions }: Picks, first: number, weights: Float64Array, length: number): number {
  const start = starts[first];
  let total = 0;
  for (let part = 0; part < weights.length; part++) total += weights[part];
  // Rounding may carry a pick to the very end, which must not reach trailing zeros.
  let last = weights.length - 1;
  while (last > 0 && weights[last] === 0) last--;
  let pick = first;
  for (let part = 0, passed = 0; starts[pick] === start; pick++) {
    const target = fractions[pick] * total;
    while (part < last && passed + weights[part] <= target) passed += weights[part++];
    starts[pick] = start + part * length;
    fractions[pick] = (target - passed) / weights[part];
  }
  return pick;
}

async function descend(weigher: Weigher, picks: Picks, blockLength: number): Promise<void> {
  for (let length = blockLength; length > 1; ) {
    const parents: number[] = [];
    for (const start of picks.starts) if (start !== parents[parents.length - 1]) parents.push(start);
    const parts = await split(weigher, parents, length);
    const weights = new Float64Array(parts.perParent);
    for (let parent = 0, pick = 0; parent < parents.length; parent++) {
      pick = moveIntoParts(picks, pick, parts.spans.relativeWeights(parent * parts.perParent, weights), parts.length);
    }
    length = parts.length;
  }
}

function pickBlocks(weights: Float64Array, length: number, { count, scheme, uniform }: Resample): Picks {
  if (scheme === 'multinomial') {
    const blocks = new AliasTable(weights).sample(count, uniform).sort();
    const fractions = new Float64Array(count).map(uniform);
    for (let first = 0, end = 1; first < count; first = end++) {
      while (blocks[end] === blocks[first]) end++;
      if (end - first > 1) fractions.subarray(first, end).sort();
    }
    return { starts: new Float64Array(blocks).map((block) => block * length), fractions };
  }
  const shared = uniform();
  const offset = scheme === 'systematic' ? () => shared : uniform;
  const starts = new Float64Array(count);
  const picks = { starts, fractions: starts.map((_, stratum) => (stratum + offset()) / count) };
  moveIntoParts(picks, 0, weights, length);
  return picks;
}

export interface Resample {
  readonly count: number;
  readonly scheme: Resampling;
  readonly uniform: () => number;
}

/** The indices of proposals chosen in proportion to their weights, in rising order. */
export async function resample(weigher: Weigher, blocks: Spans, length: number, how: Resample): Promise<Float64Array> {
  const { starts, fractions } = pickBlocks(blocks.relativeWeights(0, new Float64Array(blocks.count)), length, how);
  for (let first = 0; first < how.count; first += DRAWS_PER_DESCENT) {
    const end = first + DRAWS_PER_DESCENT;
    await descend(weigher, { starts: starts.subarray(first, end), fractions: fractions.subarray(first, end) }, length);
  }
  return starts;
}

/** The places of up to `count` of the largest values above -Infinity, by way of a heap with the least on top. */
function placesOfLargest(values: Float64Array, count: number): number[] {
  const heap = new Int32Array(count).fill(-1);
  const keys = new Float64Array(count + 1).fill(-Infinity, 0, count).fill(Infinity, count);
  for (let place = 0; place < values.length; place++) {
    const value = values[place];
    if (!(value > keys[0])) continue;
    let at = 0;
    for (let child = 1; child < count; at = child, child = 2 * at + 1) {
      if (keys[child + 1] < keys[child]) child++;
      if (keys[child] >= value) break;
      keys[at] = keys[child];
      heap[at] = heap[child];
    }
    keys[at] = value;
    heap[at] = place;
  }
  return [...heap].filter((place) => place >= 0);
}

/** The `count` largest log weights, in rising order. They lie in the `count` blocks with the highest peaks. */
export async function largestLogWeights(
  weigher: Weigher,
  blocks: Spans,
  blockLength: number,
  count: number,
): Promise<Float64Array> {
  let level: Parts = { spans: blocks, perParent: blocks.count, length: blockLength };
  let starts = [0];
  for (;;) {
    const { spans, perParent, length } = level;
    const places = placesOfLargest(spans.peaks, count);
    if (length === 1) return Float64Array.from(places, (place) => spans.peaks[place]).sort();
    const parents = starts;
    starts = places.map((place) => parents[Math.floor(place / perParent)] + (place % perParent) * length);
    level = await split(weigher, starts, length);
  }
}
