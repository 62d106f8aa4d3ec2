/**
 * The draws that reweighting starts from. A reweighted fit hands on its own root, so that a chain of reweightings
 * resamples once and loses nothing on the way.
 */

import { TearlessError } from '../../errors.ts';
import { abs, allOf, allOver, bool, toReal, type Value } from '../../ir/index.ts';
import { pointAt, sizeOfAll } from '../../kernels/weights/record.ts';
import { reduceDensity } from '../../model/algebra/index.ts';
import { evaluateDensity } from '../../model/density.ts';
import type { BoundModel, Parameter, Point } from '../../model/model.ts';
import { boundsOf, elementsAt } from '../../model/transforms/index.ts';
import type { Engine } from '../engine/index.ts';
import { contentsOf, type Fit, type Origin, scalarNames, type Warning } from '../fit/index.ts';
import { fromRows, type LogDensities, loadLogDensity, type Points, rowOf } from '../mode/point-map.ts';
import type { Vector } from '../mode/surface.ts';
import { type Draws, type ErrorOfMean, momentsOf, rangeOf, weightsFromLogs } from '../statistics/index.ts';
import { bindOrigin } from './setup.ts';

export interface Root {
  readonly parameters: readonly Parameter[];
  /** Each scalar of the parameters. */
  readonly columns: readonly Draws[];
  /** The log density that the draws came from, on the scale of the fit's evidence. */
  readonly logDensities: Float64Array;
  /** Points just beyond the draws, at which that density is zero. */
  readonly outposts: readonly Vector[];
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
  throw new TearlessError('option', 'This fit was read from files, so the model that it came from is not known.');
}

export function noteCorrection(fit: Fit, correction: Correction): void {
  corrections.set(keyOf(fit), correction);
}

export function noteRoot(fit: Fit, root: Root): void {
  roots.set(keyOf(fit), root);
}

export const fromColumns = (columns: readonly Draws[]): Points => ({
  count: columns[0]?.length ?? 0,
  at: (point, element) => columns[element][point],
});

/** Draws made in f32 can lie outside a bound by its rounding. */
const BOUND_SLACK = 2 ** -23;

function withinBounds(parameter: Parameter, point: Point): Value {
  return allOver(0, parameter.size, (position) => {
    const { lower, upper } = boundsOf(parameter, position, point);
    const value = toReal(elementsAt(point, parameter)(position));
    const slack = abs(value).mul(parameter.integer ? 0 : BOUND_SLACK);
    return allOf([lower ? value.add(slack).ge(lower) : bool(true), upper ? value.sub(slack).le(upper) : bool(true)]);
  });
}

/** The model's whole log density on the declared scales, at points that list the scalars of `layout`. */
export function loadDeclaredDensity(
  engine: Engine,
  model: BoundModel,
  layout: readonly Parameter[],
): Promise<LogDensities> {
  const { density, constant } = reduceDensity(model.density, model.parameters);
  return loadLogDensity(engine, sizeOfAll(layout), (values) => {
    const point = pointAt(layout, values);
    const { logDensity, possible } = evaluateDensity(density, point);
    const bounded = model.parameters.filter(({ constraint }) => constraint.kind === 'bounds');
    const inside = allOf(bounded.map((parameter) => withinBounds(parameter, point)));
    return { logDensity: logDensity.add(constant), possible: possible.and(inside) };
  });
}

/** In standard deviations. */
const OUTPOST_DISTANCES = [0.02, 0.1, 0.5];
/** Outposts take the square of the number of scalars in memory. */
const MOST_PROBED_SCALARS = 500;

/** The most extreme draws of each scalar, with that scalar moved further out. */
function pointsBeyond(parameters: readonly Parameter[], columns: readonly Draws[]): Vector[] {
  const owners = parameters.flatMap((parameter) => Array.from({ length: parameter.size }, () => parameter));
  return columns.slice(0, MOST_PROBED_SCALARS).flatMap((column, element) => {
    const { integer, constraint } = owners[element];
    if (constraint.kind !== 'bounds') return [];
    const steps = integer ? [1] : OUTPOST_DISTANCES.map((distance) => distance * momentsOf(column).sd);
    return rangeOf(column).flatMap((extreme, side) =>
      steps.map((step) =>
        rowOf(columns, column.indexOf(extreme)).fill(extreme + (side ? step : -step), element, element + 1),
      ),
    );
  });
}

/** The fit's own draws, as they are. The engine must compute in f64. */
export async function rootOfDraws(engine: Engine, fit: Fit): Promise<Root> {
  const contents = contentsOf(fit);
  const model = bindOrigin(originOf(fit));
  const { parameters } = model;
  const columns = scalarNames(parameters).map((name) => contents.column(name));
  const density = await loadDeclaredDensity(engine, model, parameters);
  const beyond = pointsBeyond(parameters, columns);
  const there = await density(fromRows(beyond));
  const { logEvidence: log, logEvidenceError: error = 0 } = fit as { logEvidence?: number; logEvidenceError?: number };
  return {
    parameters,
    columns,
    logDensities: await density(fromColumns(columns)),
    outposts: beyond.filter((_, at) => there[at] === -Infinity),
    errorOfMean: (values) => contents.errorOfMean(values),
    evidence: log === undefined ? undefined : { log, error },
    warnings: fit.warnings.filter(({ code }) => code !== 'fallback'),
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
