/** Searches for the largest log weight, which rejection sampling needs as its bound. */

import { type Elements, forRange } from '../../ir/index.ts';
import type { Proposal } from '../../kernels/weights/proposal.ts';
import { pointAt, shifted, sizeOfAll } from '../../kernels/weights/record.ts';
import type { BoundModel, Point } from '../../model/model.ts';
import { constrain, freeSizeOf, unconstrain } from '../../model/transforms/index.ts';
import type { Engine } from '../engine/index.ts';
import { climb, polish } from '../mode/climb.ts';
import { fromRows, inDoublePrecision, loadLogDensity, PointMap, rowOf } from '../mode/point-map.ts';
import type { Surface, Vector } from '../mode/surface.ts';
import type { Stream } from './stream.ts';

/**
 * The highest log weight reached from the starts, which hold every parameter on its declared scale. Integers keep
 * their starting values. The engine must compute in f64.
 */
async function highestLogWeight(
  engine: Engine,
  { parameters }: BoundModel,
  proposal: Proposal,
  starts: readonly Vector[],
  uniform: () => number,
): Promise<number> {
  const reals = parameters.filter(({ integer }) => !integer);
  const [size, declaredSize] = [freeSizeOf(reals), sizeOfAll(parameters)];
  if (size === 0) return -Infinity;
  const toFree = await PointMap.load(engine, { inputs: declaredSize, outputs: size }, (declared, outputs) => {
    const free = unconstrain(reals, pointAt(parameters, declared));
    forRange(0, size, (at) => outputs.set(at, free(at)));
  });
  // The inputs are a start, for its integers, and then the free coordinates.
  const pointOf = (inputs: Elements): Point => {
    const integers = new Map([...pointAt(parameters, inputs)].filter(([{ integer }]) => integer));
    return constrain(reals, shifted(inputs, declaredSize), integers).point;
  };
  const logWeights = await loadLogDensity(engine, declaredSize + size, (inputs) => proposal.weigh(pointOf(inputs)));

  let highest = -Infinity;
  const freeColumns = await toFree.run(fromRows(starts));
  for (const [at, start] of starts.entries()) {
    const free = rowOf(freeColumns, at);
    const surface: Surface = {
      size,
      heights: (points) => logWeights(fromRows(points.map((point) => Float64Array.of(...start, ...point)))),
    };
    const [height] = await surface.heights([free]);
    if (height === -Infinity) continue;
    const summit = await climb(surface, { position: free, height });
    highest = Math.max(highest, (await polish(surface, summit, uniform)).height);
  }
  return highest;
}

/** The heaviest proposals lead to the highest peak; lighter ones may lead to a higher one that is narrow. */
const START_RANKS = [0, 1, 2, 4, 8, 32, 128, 512];

/** The highest log weight at the given proposals, or on a climb from some of them. */
export async function searchBound(stream: Stream, indices: Float64Array, uniform: () => number): Promise<number> {
  const { columns, logWeights } = await stream.regenerate(indices, 'parameters');
  const ranked = [...logWeights.keys()]
    .filter((at) => logWeights[at] > -Infinity)
    .sort((a, b) => logWeights[b] - logWeights[a]);
  if (ranked.length === 0) return -Infinity;
  const starts = START_RANKS.filter((rank) => rank < ranked.length).map((rank) => rowOf(columns, ranked[rank]));
  const climbed = await inDoublePrecision({ threads: 1, signal: stream.engine.signal }, (engine) =>
    highestLogWeight(engine, stream.model, stream.proposal, starts, uniform),
  );
  return Math.max(climbed, logWeights[ranked[0]]);
}
