/** `compare`: ranks fits of the same observations by leave-one-out, and stacks them (Yao et al. 2018). */

import { TearlessError } from '../../errors.ts';
import { isRecord, showCount } from '../../plain-values.ts';
import { Fit, type Loo, type Warning } from '../fit/index.ts';
import { errorOfSum, type LooOptions, loo, sumOf } from './loo.ts';

export interface ComparedModel {
  readonly name: string;
  readonly elpd: number;
  /** From the best model, so it is never positive. */
  readonly elpdDifference: number;
  /** The standard error of that difference. */
  readonly se: number;
  /** Its share in the mixture of the models that predicts best. */
  readonly weight: number;
}

export interface Comparison {
  /** The best first. */
  readonly models: readonly ComparedModel[];
  /** Those of every fit, each with the fit's name. */
  readonly warnings: readonly Warning[];
}

interface Entry extends Loo {
  readonly name: string;
}

/** Outcomes that two models compute in different ways, as with `log(y)`, may differ by their rounding. */
const isSameValue = (a: number, b: number): boolean => !(Math.abs(a - b) > 1e-9 * Math.max(Math.abs(a), Math.abs(b)));

function checkSameObservations(first: Entry, other: Entry): void {
  const [one, two] = [first, other].map(({ pointwise }) => pointwise);
  const at = one.observed.findIndex((value, order) => !isSameValue(value, two.observed[order]));
  if (at < 0 && first.observations === other.observations) return;
  const difference =
    first.observations === other.observations
      ? `${one.names[at]} is ${one.observed[at]} in the first, and ${two.names[at]} is ${two.observed[at]} in the second`
      : `they have ${showCount(first.observations)} and ${showCount(other.observations)}`;
  throw new TearlessError(
    'data',
    `'${first.name}' and '${other.name}' are fits of different observations: ${difference}. Fit the same rows, in the ` +
      'same order, with the outcome on the same scale. A gap in a predictor drops its row only from the models that use it.',
  );
}

/** The mean log score is then within this of its maximum. */
const STACKING_TOLERANCE = 1e-8;
const MAX_STACKING_STEPS = 1000;

/**
 * The weights that maximise the log score of the mixture. Each step moves weight from the model of least slope to that
 * of most, as far as that helps: the vertex-exchange method (Böhning 1986).
 */
export function stackingWeights(elpds: readonly Float64Array[]): number[] {
  const best = elpds[0].map((_, row) => Math.max(...elpds.map((elpd) => elpd[row])));
  const densities = elpds.map((elpd) => elpd.map((value, row) => Math.exp(value - best[row])));
  const weights = elpds.map(() => 1 / elpds.length);
  for (let step = 0; step < MAX_STACKING_STEPS; step++) {
    const mixture = best.map((_, row) => densities.reduce((sum, density, at) => sum + weights[at] * density[row], 0));
    const slopes = densities.map((density) => sumOf(density.map((value, row) => value / mixture[row])) / best.length);
    const to = slopes.indexOf(Math.max(...slopes));
    if (!(slopes[to] > 1 + STACKING_TOLERANCE)) break;
    const held = slopes.map((slope, at) => (weights[at] > 0 ? slope : Infinity));
    const from = held.indexOf(Math.min(...held));
    const gains = densities[to].map((value, row) => value - densities[from][row]);
    const helps = (moved: number): boolean =>
      gains.reduce((sum, gain, row) => sum + gain / Math.max(mixture[row] + moved * gain, 0), 0) > 0;
    let [low, high] = [helps(weights[from]) ? weights[from] : 0, weights[from]];
    while (high - low > STACKING_TOLERANCE / 100) {
      const middle = (low + high) / 2;
      [low, high] = helps(middle) ? [middle, high] : [low, middle];
    }
    weights[to] += high;
    weights[from] -= high;
  }
  return weights;
}

/** A fit in a list is called by its place, as in `model 2`. */
export async function compare(
  fits: Readonly<Record<string, Fit>> | readonly Fit[],
  options: LooOptions = {},
): Promise<Comparison> {
  const named: [string, Fit][] = Array.isArray(fits)
    ? fits.map((fit, order) => [`model ${order + 1}`, fit])
    : Object.entries(isRecord(fits) && !(fits instanceof Fit) ? fits : {});
  if (named.length < 2) throw new TearlessError('option', 'compare takes two fits or more, as in { pooled, grouped }.');
  const entries: Entry[] = [];
  for (const [name, fit] of named) entries.push({ ...(await loo(fit, options)), name });
  for (const [order, entry] of entries.entries()) {
    for (const earlier of entries.slice(0, order)) checkSameObservations(earlier, entry);
    if (Number.isFinite(entry.elpd)) continue;
    throw new TearlessError('run', `The log likelihood of '${entry.name}' is not finite at every draw.`);
  }
  const [best] = entries.sort((a, b) => b.elpd - a.elpd);
  const weights = stackingWeights(entries.map(({ pointwise }) => pointwise.elpd));
  const models = entries.map(({ name, elpd, pointwise }, order) => {
    const differences = pointwise.elpd.map((value, row) => value - best.pointwise.elpd[row]);
    const se = order === 0 ? 0 : errorOfSum(differences);
    return { name, elpd, elpdDifference: elpd - best.elpd, se, weight: weights[order] };
  });
  const warnings = named.flatMap(([name, fit]) =>
    [...fit.warnings, ...(fit.loo ? [] : (entries.find((entry) => entry.name === name)?.warnings ?? []))].map(
      ({ code, message }) => ({ code, message: `${name}: ${message}` }),
    ),
  );
  for (const { name } of entries.filter(({ pointwise }) => pointwise.observed.some(Number.isNaN))) {
    const message = `${name}: the model does not show which data its log_lik is about, so only the number of observations was checked against the others.`;
    warnings.push({ code: 'unreliable-loo', message });
  }
  return { models, warnings };
}
