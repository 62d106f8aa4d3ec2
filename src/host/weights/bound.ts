/** Searches for the largest log weight, which rejection sampling needs as its bound. */

import { hostUniform } from '../../ir/random/index.ts';
import { Coordinates } from '../../kernels/weights/coordinates.ts';
import { type Engine, inDoublePrecision } from '../engine/index.ts';
import { climb, patternSearch } from '../mode/climb.ts';
import { fromRows, heightsOf, loadLogDensity, rowOf } from '../mode/point-map.ts';
import type { Surface, Vector } from '../mode/surface.ts';
import { loadUnconstrain } from '../mode/unconstrained.ts';
import { placesWithWeight, type Source, type Stream } from './stream.ts';

/** Well below the margin that is added to a found bound. */
const MIN_GAIN = 5e-5;

function joined(first: Vector, second: Vector): Vector {
  const both = new Float64Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

/**
 * The highest log weight reached from the starts, which hold every parameter on its declared scale. Integers keep
 * their starting values. The engine must compute in f64.
 */
async function highestLogWeight(
  engine: Engine,
  { model, proposal, seed }: Source,
  starts: readonly Vector[],
): Promise<number> {
  const coordinates = new Coordinates(model.parameters);
  const size = coordinates.realSize;
  if (size === 0) return -Infinity;
  const positions = await (await loadUnconstrain(engine, model)).run(fromRows(starts));
  const evaluate = heightsOf(
    await loadLogDensity(engine, coordinates.size, (position) => proposal.weigh(coordinates.pointAt(position).point)),
  );
  const reached = starts.map(async (_, at) => {
    const [position, integers] = [positions.slice(0, size), positions.slice(size)].map((part) => rowOf(part, at));
    const heights: Surface['heights'] = (points) => evaluate(points.map((reals) => joined(reals, integers)));
    const surface = { size, leastGain: MIN_GAIN, heights };
    const [height] = await heights([position]);
    if (height === -Infinity) return height;
    const optimum = await climb(surface, { position, height });
    return (await patternSearch(surface, optimum, hostUniform(seed, `bound ${at}`))).height;
  });
  return Math.max(...(await Promise.all(reached)));
}

/** The heaviest proposals lead to the highest peak; lighter ones may lead to a higher one that is narrow. */
const START_RANKS = [0, 1, 2, 4, 8, 32, 128, 512];

/** The highest log weight at the given proposals, or on a climb from some of them. */
export async function searchBound(stream: Stream, indices: Float64Array): Promise<number> {
  const { columns, logWeights } = await stream.regenerate(indices, 'parameters');
  const ranked = placesWithWeight(logWeights).sort((a, b) => logWeights[b] - logWeights[a]);
  if (ranked.length === 0) return -Infinity;
  const starts = START_RANKS.filter((rank) => rank < ranked.length).map((rank) => rowOf(columns, ranked[rank]));
  const climbed = await inDoublePrecision({ threads: 1, signal: stream.engine.signal }, (engine) =>
    highestLogWeight(engine, stream, starts),
  );
  return Math.max(climbed, logWeights[ranked[0]]);
}
