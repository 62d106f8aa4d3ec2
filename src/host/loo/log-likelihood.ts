/** The log likelihood of each observation at each draw of a fit, a block of observations at a time. */

import { TearlessError } from '../../errors.ts';
import { argument, unsaturate } from '../../ir/index.ts';
import { pointAt } from '../../kernels/weights/record.ts';
import type { Model } from '../../language/model.ts';
import { declarationsOf } from '../../language/walk.ts';
import type { BoundModel } from '../../model/model.ts';
import { outcomeNames } from '../../model/observations/outcomes.ts';
import { type Observations, observationsOf } from '../../model/observations/pointwise.ts';
import { dataVariables } from '../../model/observations/statements.ts';
import { scalarNames } from '../../shapes.ts';
import { inDoublePrecision, type RunOptions } from '../engine/index.ts';
import { contentsOf, type Fit } from '../fit/index.ts';
import { fromColumns, PointMap } from '../mode/point-map.ts';
import type { Draws } from '../statistics/index.ts';
import { originOf } from '../weights/root.ts';
import { bindOrigin } from '../weights/setup.ts';

/** 32 MB of doubles, whatever the numbers of draws and rows. */
const BLOCK_VALUES = 2 ** 22;
const OWN = 'log_lik';

interface LogLikelihood extends Omit<Observations, 'write'> {
  /** Hands over the draws of every observation's log likelihood, in order. */
  stream(
    use: (columns: readonly Draws[]) => void | Promise<void>,
    options?: Pick<RunOptions, 'threads' | 'signal'>,
  ): Promise<void>;
}

export const hasOwnLogLikelihood = ({ program }: Model): boolean =>
  declarationsOf([...program.transformedParameters, ...program.generatedQuantities]).some(({ name }) => name === OWN);

/** What a `log_lik` is about, so that fits can be compared: what the model's statements say, if the counts agree. */
function valuesBehind(model: BoundModel, count: number): Float64Array {
  try {
    const { values } = observationsOf(model);
    if (values.length === count) return values;
  } catch (error) {
    if (!(error instanceof TearlessError)) throw error;
  }
  const names = outcomeNames(model.environment.program);
  const outcome = [...dataVariables(model).values()].find(
    ({ name, table }) => names.includes(name) && table.length === count,
  );
  return new Float64Array(outcome?.table.contents ?? new Float64Array(count).fill(NaN));
}

export function logLikelihoodOf(fit: Fit): LogLikelihood {
  const contents = contentsOf(fit);
  const model = bindOrigin(originOf(fit));
  const columnsOf = (names: readonly string[]): Draws[] => names.map((name) => contents.column(name));
  const own = fit.variables.find(({ name }) => name === OWN);
  if (own) {
    const names = scalarNames([own]);
    if (names.length === 0) throw new TearlessError('model', `'${OWN}' is empty, so there is nothing to leave out.`);
    return {
      variables: [own],
      names,
      values: valuesBehind(model, names.length),
      stream: async (use) => use(columnsOf(names)),
    };
  }
  const { write, ...observations } = observationsOf(model);
  const parameters = columnsOf(scalarNames(model.parameters));
  const points = { ...fromColumns(parameters), count: fit.drawCount };
  const count = observations.names.length;
  const size = Math.min(count, Math.ceil(BLOCK_VALUES / fit.drawCount));
  const stream: LogLikelihood['stream'] = (use, options = {}) =>
    inDoublePrecision(options, async (engine) => {
      const map = await PointMap.load(engine, { inputs: parameters.length, outputs: size }, (values, out) =>
        write(out, argument('block', 'i32'), pointAt(model.parameters, values)),
      );
      for (let block = 0; block * size < count; block++) {
        const columns = (await map.run(points, { args: { block } })).slice(0, count - block * size);
        for (const column of columns) {
          for (let draw = 0; draw < column.length; draw++) column[draw] = unsaturate(column[draw], 'f64');
        }
        await use(columns);
      }
    });
  return { ...observations, stream };
}
