/** `predict`: draws of a model's outcomes and generated quantities, from its posterior or from its prior. */

import { TearlessError } from '../../errors.ts';
import type { Model } from '../../language/model.ts';
import { bindModel } from '../../model/bind.ts';
import { afterLibrary, needsLibrary } from '../../model/library/load.ts';
import type { BoundModel } from '../../model/model.ts';
import { withOutcomesAsData } from '../../model/observations/for-prediction.ts';
import { outcomeNames } from '../../model/observations/outcomes.ts';
import { dataVariables } from '../../model/observations/statements.ts';
import { widthOf } from '../../model/quantities.ts';
import { showCount } from '../../plain-values.ts';
import { scalarNames } from '../../shapes.ts';
import { checkModel } from '../engine/bind.ts';
import { checkOptions, inDoublePrecision, NAMES, OBJECT, oneOf, seedOf } from '../engine/index.ts';
import { contentsOf, Fit, type FitInput, type FitJson, MAX_STORED_VALUES, type Warning } from '../fit/index.ts';
import { type Draws, type ErrorOfMean, errorOfChainMean } from '../statistics/index.ts';
import { independentError, sharesOfError } from '../weights/repeats.ts';
import { originOf } from '../weights/root.ts';
import { DRAWS_RULE, type DrawOptions } from '../weights/setup.ts';
import { type Drawn, drawFromPrior, drawOutcomes, drawQuantities } from './draws.ts';
import { type Rows, rowsForFit, rowsForPrior } from './rows.ts';

export interface PredictOptions extends Omit<DrawOptions, 'backend' | 'precision' | 'loo'> {
  /** For a fit: another model with its parameters, such as one with more generated quantities. */
  readonly model?: Model;
}

interface PredictionResults {
  readonly from: 'prior' | 'posterior';
  /** For each outcome that was drawn and that the data has, its values there, row by row. */
  readonly observed: Readonly<Record<string, Float64Array>>;
}

export class Prediction extends Fit implements PredictionResults {
  declare readonly from: PredictionResults['from'];
  declare readonly observed: PredictionResults['observed'];

  constructor(input: FitInput, results: PredictionResults) {
    super(input);
    Object.assign(this, results);
  }

  override toJSON(): FitJson & Pick<PredictionResults, 'from'> {
    return { ...super.toJSON(), from: this.from };
  }
}

const RULES = {
  model: OBJECT,
  draws: DRAWS_RULE,
  variables: NAMES,
  backend: oneOf('auto', 'cpu'),
  precision: oneOf('auto', 'f64'),
};

/** As many as Stan draws by default, and fewer if they would take more than 128 MB. */
const DEFAULT_DRAWS = { most: 4000, least: 100, values: 2 ** 24 };

function drawCountFor(width: number, wanted?: number): number {
  const { most, least, values } = DEFAULT_DRAWS;
  const count = wanted ?? Math.max(least, Math.min(most, Math.floor(values / width)));
  if (count * width <= MAX_STORED_VALUES) return count;
  const room = showCount(Math.floor(MAX_STORED_VALUES / width));
  throw new TearlessError('limit', `A prediction can hold ${room} draws of these ${showCount(width)} values.`);
}

/** Evenly spaced over all the chains. They repeat if more are wanted than the fit has. */
const spacedOver = (total: number, count: number): Uint32Array =>
  Uint32Array.from({ length: count }, (_, at) => Math.floor(((at + 0.5) * total) / count));

function parametersOf(fit: Fit, { parameters }: BoundModel, chosen: Uint32Array): Draws[] {
  for (const { name, dims } of parameters) {
    const fitted = fit.variables.find((each) => each.name === name);
    if (!fitted) throw new TearlessError('model', `The model has the parameter '${name}', which the fit lacks.`);
    if (String(fitted.dims) === String(dims)) continue;
    throw new TearlessError(
      'data',
      `The parameter '${name}' has the size [${fitted.dims}] in the fit, but [${dims}] for this data. To predict for new groups or rows, draw their own parameters in generated quantities.`,
    );
  }
  return scalarNames(parameters).map((name) => {
    const column = contentsOf(fit).column(name);
    return Float64Array.from(chosen, (draw) => column[draw]);
  });
}

/** The Monte Carlo error follows the fit's own: its chains' autocorrelation, or the repeats of its resampling. */
function errorOfMeanFor(fit: Fit, chosen: Uint32Array): ErrorOfMean {
  const { errorOfMean } = contentsOf(fit).input;
  if (!errorOfMean) return (values) => errorOfChainMean(values, 1);
  return (values) => fit.drawCount * errorOfMean(sharesOfError(values, chosen, fit.drawCount));
}

/** One binding computes with the outcomes that the data has, and the other draws them afresh. */
function bindBoth({ program, data }: Rows, seed: number | string) {
  const absent = program.data.map(({ name }) => name).filter((name) => !Object.hasOwn(data, name));
  const given = bindModel(program, data, { seed, varying: absent });
  const outcomes = outcomeNames(program);
  const known = [...dataVariables(given).values()].filter(
    ({ name, table }) => outcomes.includes(name) && table.contents,
  );
  const values = known.map(({ name, dims, table }) => [name, dims.length > 0 ? table.contents : table.contents?.[0]]);
  const drawable = withOutcomesAsData(program).program;
  const varying = drawable.data.map(({ name }) => name).filter((name) => [...outcomes, ...absent].includes(name));
  const drawing = bindModel(drawable, { ...data, ...Object.fromEntries(values) }, { seed, varying });
  return { given, drawing, outcomes, known };
}

const doubt = (message: string): Warning => ({ code: 'unreliable-prediction', message });

/** Leaves out the draws that could not be made. */
function gather(parts: readonly Drawn[], count: number): { columns: Draws[]; kept: number[]; warnings: Warning[] } {
  const kept = [...Array(count).keys()].filter((draw) => parts.every(({ possible }) => possible?.[draw] !== 0));
  const columns = parts.flatMap((part) => part.columns);
  if (kept.length === count) return { columns, kept, warnings: [] };
  const problem = `${showCount(count - kept.length)} of ${showCount(count)} draws gave a distribution arguments that are not valid or too large`;
  if (kept.length === 0) throw new TearlessError('run', `Nothing could be predicted: ${problem}.`);
  const warnings = [
    doubt(`${problem}, and are left out. The priors may be too wide, or the new rows far from the old.`),
  ];
  return { columns: columns.map((column) => Float64Array.from(kept, (draw) => column[draw])), kept, warnings };
}

/** From a fit, for its own rows or for those of `data`. From a model, with its parameters drawn from the prior. */
export async function predict(subject: Fit | Model, options: PredictOptions = {}): Promise<Prediction> {
  checkOptions('predict', options, RULES);
  const fit = subject instanceof Fit ? subject : undefined;
  if (!fit && options.model) throw new TearlessError('option', "The option 'model' is for predicting from a fit.");
  const origin = fit && originOf(fit);
  const model = options.model ?? origin?.model ?? (subject as Model);
  checkModel('predict', model);
  if (needsLibrary(model.program)) return predict(subject, await afterLibrary(options));

  const seed = seedOf(options);
  const rows = origin ? rowsForFit(model, origin, options) : rowsForPrior(model, options);
  const { given, drawing, outcomes, known } = bindBoth(rows, origin?.seed ?? seed);
  const width = drawing.varying.inputs.reduce((sum, { table }) => sum + table.length, widthOf(given));
  const count = drawCountFor(width, options.draws);
  const chosen = spacedOver(fit ? contentsOf(fit).columns[0].length : count, count);

  return inDoublePrecision(options, async (engine) => {
    const run = { engine, seed, count };
    const prior = fit ? [] : [await drawFromPrior(given, outcomes, run)];
    const parameters = fit ? parametersOf(fit, given, chosen) : prior[0].columns;
    const quantities = await drawQuantities(given, fit ? ['generated'] : ['transformed', 'generated'], parameters, run);
    const warnings = [
      ...(fit?.warnings ?? []).filter(({ code }) => !['dropped-rows', 'unreliable-loo'].includes(code)),
      ...rows.warnings,
    ];
    const drawn = await drawOutcomes(drawing, outcomes, parameters, run).catch((error): Drawn => {
      const hasOthers = quantities.variables.some(({ block }) => block === 'generated');
      if (!(hasOthers && error instanceof TearlessError && error.code === 'model')) throw error;
      warnings.push(doubt(`Only the generated quantities were drawn. ${error.message}`));
      return { variables: [], columns: [] };
    });
    const parts = [...prior, drawn, quantities];
    const { columns, kept, warnings: failures } = gather(parts, count);
    if (columns.length === 0) {
      throw new TearlessError(
        'model',
        'There is nothing to predict: no statement has a variable of the data on the left of its ~, and there are no generated quantities.',
      );
    }
    options.onProgress?.({ phase: 'predicting', completed: count, total: count });
    const observed = known.filter(({ name }) => drawn.variables.some((each) => each.name === name));
    const prediction = new Prediction(
      {
        variables: parts.flatMap(({ variables }) => variables),
        columns,
        chains: 1,
        errorOfMean: fit
          ? errorOfMeanFor(
              fit,
              Uint32Array.from(kept, (draw) => chosen[draw]),
            )
          : independentError,
        warnings: [...warnings, ...failures],
        backend: engine.name,
        precision: engine.precision,
        seed,
        naming: { model, coding: rows.coding },
      },
      {
        from: fit ? 'posterior' : 'prior',
        observed: Object.fromEntries(observed.map(({ name, table }) => [name, new Float64Array(table.contents ?? [])])),
      },
    );
    contentsOf(prediction).report(options.variables);
    return prediction;
  });
}
