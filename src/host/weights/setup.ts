/** What the verbs that weigh draws do before and after their own work: bind the model, and describe the fit. */

import { TearlessError } from '../../errors.ts';
import type { Model } from '../../language/model.ts';
import { bindModel } from '../../model/bind.ts';
import type { BoundModel } from '../../model/model.ts';
import { widthOf } from '../../model/quantities.ts';
import { showCount } from '../../plain-values.ts';
import { scalarNames } from '../../shapes.ts';
import { type Binding, bind, checkReportsSomething, type DataOptions } from '../engine/bind.ts';
import { type Engine, type OptionRule, oneOf, type Progress, type RunOptions, wholeNumber } from '../engine/index.ts';
import { type FitInput, MAX_STORED_VALUES, type Origin, type Variable, type Warning } from '../fit/index.ts';
import type { ReportOptions } from '../reporting.ts';
import { type ErrorOfMean, RESAMPLERS } from '../statistics/index.ts';

export interface DrawOptions<Data = unknown, Report extends Progress = Progress>
  extends RunOptions<Report>,
    DataOptions<Data>,
    ReportOptions {
  /** How many draws the fit holds. */
  readonly draws?: number;
}

export const DEFAULT_DRAWS = 10_000;

export const DRAWS_RULE: OptionRule = wholeNumber(1, 1e8);
export const RESAMPLING_RULE: OptionRule = oneOf(...Object.keys(RESAMPLERS));

export interface Setup extends Binding {
  /** Of the run's own random numbers. */
  readonly seed: number | string;
}

export function bindOrigin({ model, data, seed }: Origin): BoundModel {
  return bindModel(model.program, data, { seed });
}

export function checkRoom(model: BoundModel, draws: number): void {
  const width = widthOf(model);
  if (draws * width <= MAX_STORED_VALUES) return;
  const most = showCount(Math.floor(MAX_STORED_VALUES / width));
  throw new TearlessError(
    'limit',
    `A fit can hold ${most} draws of this model's ${showCount(width)} values, not ${showCount(draws)}.`,
  );
}

export async function setUp(
  verb: string,
  model: Model,
  options: Parameters<typeof bind>[2],
  draws: number,
): Promise<Setup> {
  const binding = await bind(verb, model, options);
  checkReportsSomething(binding.model);
  checkRoom(binding.model, draws);
  return { ...binding, seed: binding.origin.seed };
}

/** One value for each scalar of the variables, by its name. */
export function namedValues<Value>(variables: readonly Variable[], values: ArrayLike<Value>): Record<string, Value> {
  const named: Record<string, Value> = Object.create(null);
  for (const [at, name] of scalarNames(variables).entries()) named[name] = values[at];
  return named;
}

export function fitInput(
  { model, origin, seed, warnings }: Setup,
  engine: Engine,
  results: { columns: readonly Float64Array[]; errorOfMean: ErrorOfMean; warnings: readonly Warning[] },
): FitInput {
  return {
    ...results,
    variables: model.quantities,
    chains: 1,
    warnings: [...warnings, ...engine.warnings, ...results.warnings],
    backend: engine.name,
    precision: engine.precision,
    seed,
    origin,
  };
}
