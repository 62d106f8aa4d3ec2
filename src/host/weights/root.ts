/**
 * The draws that reweighting starts from. A reweighted fit hands on its own root, so that a chain of reweightings
 * resamples once and loses nothing on the way.
 */

import { TearlessError } from '../../errors.ts';
import type { Parameter } from '../../model/model.ts';
import { scalarNames } from '../../shapes.ts';
import type { Engine } from '../engine/index.ts';
import { contentsOf, type Fit, type Origin, type Warning } from '../fit/index.ts';
import { fromColumns } from '../mode/point-map.ts';
import type { Vector } from '../mode/surface.ts';
import { type Draws, type ErrorOfMean, weightsFromLogs } from '../statistics/index.ts';
import { loadDeclaredDensity, probesOf } from './coverage.ts';
import { bindOrigin } from './setup.ts';

export interface Root {
  readonly parameters: readonly Parameter[];
  /** Each scalar of the parameters. */
  readonly columns: readonly Draws[];
  /** The log density that the draws came from, on the scale of the fit's evidence. */
  readonly logDensities: Float64Array;
  /** Points just beyond the draws, at which that density is zero. */
  readonly probes: readonly Vector[];
  readonly errorOfMean: ErrorOfMean;
  readonly evidence: { readonly log: number; readonly error: number } | undefined;
  readonly warnings: readonly Warning[];
}

/** Weights that turn an approximation's draws into the posterior's, and the warnings that then no longer apply. */
interface Correction {
  readonly logWeights: Float64Array;
  readonly cures: readonly Warning[];
}

/** A fit's first column stands for it here, because the fits that are derived from it share that. */
const keyOf = (fit: Fit): Draws => contentsOf(fit).columns[0];
const corrections = new WeakMap<Draws, Correction>();
const roots = new WeakMap<Draws, Root>();

export function originOf(fit: Fit): Origin {
  const { origin } = contentsOf(fit).input;
  if (origin) return origin;
  throw new TearlessError('option', 'This needs the fit of a model, and not a prediction or draws from CSV files.');
}

export function noteCorrection(fit: Fit, correction: Correction): void {
  corrections.set(keyOf(fit), correction);
}

export function noteRoot(fit: Fit, root: Root): void {
  roots.set(keyOf(fit), root);
}

/** The fit's own draws, as they are. The engine must compute in f64. */
export async function rootOfDraws(engine: Engine, fit: Fit): Promise<Root> {
  const contents = contentsOf(fit);
  const model = bindOrigin(originOf(fit));
  const { parameters } = model;
  if (parameters.length === 0) throw new TearlessError('model', "The fit's model has no parameters to reweight.");
  const columns = scalarNames(parameters).map((name) => contents.column(name));
  const density = await loadDeclaredDensity(engine, model, parameters);
  const { logEvidence: log, logEvidenceError: error = 0 } = fit as { logEvidence?: number; logEvidenceError?: number };
  return {
    parameters,
    columns,
    logDensities: await density(fromColumns(columns)),
    probes: await probesOf(density, parameters, columns),
    errorOfMean: (values) => contents.errorOfMean(values),
    evidence: log === undefined ? undefined : { log, error },
    warnings: fit.warnings.filter(({ code }) => code !== 'fallback' && code !== 'unreliable-loo'),
  };
}

function corrected(root: Root, { logWeights, cures }: Correction): Root {
  const weights = weightsFromLogs(logWeights);
  const logDensities = root.logDensities.map((logDensity, at) => logDensity - Math.log(weights[at] * weights.length));
  return { ...root, logDensities, warnings: root.warnings.filter((warning) => !cures.includes(warning)) };
}

/** The best draws to weigh for this fit. They are found once, so a slider pays only for the new density. */
export async function rootOf(engine: Engine, fit: Fit): Promise<Root> {
  const known = roots.get(keyOf(fit));
  if (known) return known;
  const [own, correction] = [await rootOfDraws(engine, fit), corrections.get(keyOf(fit))];
  const root = correction ? corrected(own, correction) : own;
  noteRoot(fit, root);
  return root;
}
