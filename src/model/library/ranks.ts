/** Orders, ranks and quantiles. */

import { detached } from '../../ir/gradient/markers.ts';
import { clamp, min, toI32, toReal } from '../../ir/index.ts';
import type { Builtin, Builtins } from '../builtins/builtin.ts';
import { probability } from '../builtins/elementwise.ts';
import { SORTING, sortedPositions } from '../builtins/sorting.ts';
import { mapTensor } from '../tensor.ts';
import { stan } from './prelude.ts';

const sortIndices =
  (direction: 1 | -1): Builtin =>
  ({ context, args }) =>
    mapTensor(sortedPositions(context, args[0], direction), (position) => position.add(1));

export const RANKS = {
  sort_indices_asc: sortIndices(1),
  sort_indices_desc: sortIndices(-1),
  rank: stan`
    int f(vector x, int s) {
      int below = 0;
      for (other in x) below += other < x[s];
      return below;
    }`,
  /** Interpolated as R does by default. */
  quantile(call) {
    const { context, name, args } = call;
    const [{ dims }, levels] = args;
    const indices = context.environment.traversals.over(levels.dims);
    context.expect(
      probability(levels.at(...indices)),
      { cause: `The levels of ${name} must be from 0 to 1.` },
      indices,
    );
    context.expect(dims[0].gt(0), { cause: `${name} needs at least one element.` });
    const [sorted, last] = [SORTING.sort_asc(call), dims[0].sub(1)];
    return mapTensor(levels, (level) => {
      const place = toReal(level).mul(last);
      const below = clamp(toI32(detached(place)), 0, last);
      const [low, high] = [below, min(below.add(1), last)].map((at) => toReal(sorted.at(at)));
      return low.add(high.sub(low).mul(place.sub(below)));
    });
  },
} satisfies Builtins;
