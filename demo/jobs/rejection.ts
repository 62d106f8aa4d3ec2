/** Rejection sampling under a flat envelope. */

import { compile, rejection } from 'tearless';
import type { Context } from '../worker/protocol.ts';
import { loadCase } from './cases.ts';
import { type Summarized, summarized } from './fits.ts';

interface Input {
  /** The name of a case whose one parameter is `p`. */
  readonly target: string;
  /** The height of the envelope, in the units of the model's density. */
  readonly bound: number;
  readonly seed: number;
}

/** The first proposals, which are the same under any envelope. */
export interface Proposals {
  readonly p: Float64Array;
  /** As a share of the envelope's height. */
  readonly heights: Float64Array;
  readonly densities: Float64Array;
  /** The lowest envelope that covers the density. */
  readonly peak: number;
}

const TRIALS = 5000;
const DRAWS = 50_000;

let latest: { readonly key: string; readonly proposals: Proposals } | undefined;

export async function reject(
  { target, bound, seed }: Input,
  { options, send }: Context<Proposals>,
): Promise<Summarized & { acceptance: number; proposals: number; draws: Float64Array }> {
  const model = compile(loadCase(target).source);
  const key = JSON.stringify([target, seed, options.backend]);
  // An envelope that is too low gives no fit, but it should still have its picture.
  if (latest?.key !== key) {
    const { trials, logBound } = await rejection(model, { ...options, seed, trials: TRIALS, draws: 100 });
    const peak = Math.exp(logBound);
    const densities = trials?.chances.map((chance) => chance * peak);
    if (trials && densities)
      latest = { key, proposals: { p: trials.values.p, heights: trials.heights, densities, peak } };
  }
  if (latest) send(latest.proposals);
  const fit = await rejection(model, { ...options, seed, logBound: Math.log(bound), draws: DRAWS });
  return { ...summarized(fit), acceptance: fit.acceptance, proposals: fit.proposals, draws: fit.draws('p') };
}
