/** Starting points from the prior, for chains whose model implies bounds that it does not declare. */

import { TearlessError } from '../../errors.ts';
import type { Seed } from '../../ir/random/index.ts';
import { priorProposal } from '../../kernels/weights/proposal.ts';
import type { BoundModel, Parameter } from '../../model/model.ts';
import { sizeOfAll } from '../../model/quantities.ts';
import { inDoublePrecision } from '../engine/index.ts';
import { consecutive, placesWithWeight, Stream } from './stream.ts';

/** The candidates together hold about this many values. */
const MAX_VALUES = 2 ** 18;
const CANDIDATES = { fewest: 16, most: 2 ** 14 };

interface Wanted {
  readonly seed: Seed;
  readonly chains: number;
  readonly chainsPerStart: number;
  readonly signal: AbortSignal | undefined;
}

/** The values have the chain fastest. Nothing if the prior is improper, or none of its draws is possible. */
export async function startsFromPrior(
  model: BoundModel,
  { seed, chains, chainsPerStart, signal }: Wanted,
): Promise<Map<Parameter, Float64Array> | undefined> {
  const width = sizeOfAll(model.parameters);
  const count = Math.max(CANDIDATES.fewest, Math.min(CANDIDATES.most, Math.floor(MAX_VALUES / width)));
  const drawn = await inDoublePrecision({ threads: 1, signal }, (engine) => {
    const stream = new Stream({ model, seed, proposal: priorProposal(model), groupSize: 1 }, engine);
    return stream.regenerate(consecutive(0, count), 'parameters');
  }).catch((error: unknown) => {
    if (!(error instanceof TearlessError) || error.code === 'aborted') throw error;
  });
  const possible = drawn ? placesWithWeight(drawn.logWeights) : [];
  if (!drawn || possible.length === 0) return undefined;
  const drawOf = (chain: number): number => possible[Math.floor(chain / chainsPerStart) % possible.length];
  const unread = [...drawn.columns];
  return new Map(
    model.parameters.map((parameter) => {
      const columns = unread.splice(0, parameter.size);
      const valueAt = (_: unknown, at: number): number => columns[Math.floor(at / chains)][drawOf(at % chains)];
      return [parameter, Float64Array.from({ length: parameter.size * chains }, valueAt)];
    }),
  );
}
