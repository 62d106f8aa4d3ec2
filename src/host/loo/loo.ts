/** `loo`: how well a fit would predict each of its observations, had that one been left out. */

import { TearlessError } from '../../errors.ts';
import type { Model } from '../../language/model.ts';
import { observationsOf } from '../../model/observations/pointwise.ts';
import { showCount, showList } from '../../plain-values.ts';
import { bind, type DataOptions } from '../engine/bind.ts';
import { checkOptions, type RunOptions } from '../engine/index.ts';
import { contentsOf, type Fit, type Loo, type Warning } from '../fit/index.ts';
import { type Draws, meanOf, momentsOf, paretoThreshold, rangeOf } from '../statistics/index.ts';
import { hasOwnLogLikelihood, logLikelihoodOf } from './log-likelihood.ts';
import { leaveOut } from './psis.ts';

export type LooOptions = Pick<RunOptions, 'threads' | 'signal' | 'onProgress'>;

const OBSERVATIONS_SHOWN = 10;

export const sumOf = (values: Draws): number => meanOf(values) * values.length;
/** The standard error of a sum over observations, as a measure of how it would differ for another data set. */
export const errorOfSum = (values: Draws): number => momentsOf(values).sd * Math.sqrt(values.length);

function paretoWarnings(names: readonly string[], paretoK: Float64Array, draws: number): Warning[] {
  const limit = paretoThreshold(draws);
  const high = [...paretoK.keys()].filter((at) => paretoK[at] > limit).sort((a, b) => paretoK[b] - paretoK[a] || 0);
  if (high.length === 0) return [];
  const listed = high.map((at) => `${names[at]} (${paretoK[at].toFixed(2)})`);
  const message =
    `Pareto k is above ${limit.toFixed(2)} for ${showCount(high.length)} of the ${showCount(names.length)} observations: ` +
    `${showList(listed, OBSERVATIONS_SHOWN)}. Leaving one of these out changes the posterior too much for its draws to ` +
    'show, so elpd may be too high. Look for outliers and for parameters that rest on one observation, or refit without each.';
  return [{ code: 'unreliable-loo', message }];
}

/** Says before a run, and not after it, that its fit could have no leave-one-out. */
export async function checkLoo(model: Model, options: DataOptions & RunOptions & { keep?: string }): Promise<void> {
  if (options.keep === 'moments')
    throw new TearlessError('option', "loo needs the draws, which keep: 'moments' drops.");
  if (!hasOwnLogLikelihood(model)) observationsOf((await bind('loo', model, options)).model);
}

export async function loo(fit: Fit, options: LooOptions = {}): Promise<Loo> {
  const [other] = Object.keys(options ?? {}).filter((name) => !['threads', 'signal', 'onProgress'].includes(name));
  if (other) throw new TearlessError('option', `loo has no option '${other}'.`);
  checkOptions('loo', options, {});
  const contents = contentsOf(fit);
  if (contents.loo) return contents.loo;
  const draws = contents.columns[0].length;
  const { names, values: observed, stream } = logLikelihoodOf(fit);
  const [elpd, lpd, paretoK] = [0, 1, 2].map(() => new Float64Array(names.length));
  let completed = 0;
  await stream((columns) => {
    for (const column of columns) {
      ({ elpd: elpd[completed], lpd: lpd[completed], paretoK: paretoK[completed] } = leaveOut(column));
      completed++;
    }
    options.onProgress?.({ phase: 'leaving out', completed, total: names.length });
  }, options);
  return {
    elpd: sumOf(elpd),
    se: errorOfSum(elpd),
    pLoo: sumOf(lpd) - sumOf(elpd),
    observations: names.length,
    maxParetoK: rangeOf(paretoK)[1],
    pointwise: { names, observed, elpd, paretoK },
    warnings: paretoWarnings(names, paretoK, draws),
  };
}
