/** What `reweight` moves to: the fit's model and data, with the user's changes. */

import { TearlessError } from '../../errors.ts';
import { suggestion } from '../../language/located-error.ts';
import type { Model } from '../../language/model.ts';
import type { BoundModel, Parameter } from '../../model/model.ts';
import { columnsOfNewData, dataNames, type ResolvedData, resolveData } from '../data/index.ts';
import { sourcesOf } from '../data/sources.ts';
import { checkModel } from '../engine/bind.ts';
import type { Fit } from '../fit/index.ts';
import { originOf, type Root } from './root.ts';
import { bindOrigin, type DrawOptions, type Setup } from './setup.ts';

/** What is left out keeps its value, so a misspelt name would silently change nothing. */
export function checkPartialData(model: Model, input: unknown, { data: found, coding }: ResolvedData): void {
  const declared = dataNames(model);
  if (declared.every((name) => name in found)) return;
  const { records, tables } = sourcesOf(input, model.program.data);
  const used = [...declared, ...Object.values(coding.columns).flat()];
  const stray = records.flatMap(Object.keys).find((name) => !used.includes(name));
  if (stray !== undefined) {
    throw new TearlessError('data', `The model's data block has no '${stray}'.${suggestion(stray, declared)}`);
  }
  if (tables.length > 0 && Object.keys(found).length === 0) {
    throw new TearlessError('data', `No column of the new data is one of the model's: ${declared.join(', ')}.`);
  }
}

export function setUpChange(
  fit: Fit,
  options: Pick<DrawOptions, 'data' | 'columns' | 'dropMissing' | 'seed'> & { readonly model?: Model },
): Setup {
  const before = originOf(fit);
  const { model = before.model, data = {}, seed = fit.seed ?? before.seed, dropMissing } = options;
  checkModel('reweight', model);
  const columns = columnsOfNewData(model, data, before.coding, options.columns);
  const changed = resolveData(model, data, {
    dropMissing,
    columns,
    earlier: before,
    optional: Object.keys(before.data),
  });
  checkPartialData(model, data, changed);
  // The old seed stays in the origin, because transformed data may have drawn from it.
  const origin = {
    model,
    data: Object.assign(Object.create(null), before.data, changed.data),
    coding: { ...changed.coding, columns: { ...before.coding.columns, ...changed.coding.columns } },
    seed: before.seed,
  };
  return { model: bindOrigin(origin), origin, seed, warnings: changed.warnings };
}

/** The new model's parameters, in the order of the root's columns. */
export function layoutOf(root: Root, { parameters }: BoundModel): Parameter[] {
  const describe = ({ name, dims, integer, constraint: { kind } }: Parameter): string =>
    `${kind === 'bounds' ? (integer ? 'int' : 'real') : kind} ${name}${dims.length > 0 ? `[${dims}]` : ''}`;
  const layout = root.parameters.flatMap((old) => parameters.filter((each) => describe(each) === describe(old)));
  if (layout.length === root.parameters.length && layout.length === parameters.length) return layout;
  const [before, after] = [root.parameters, parameters].map((each) => each.map(describe).join(', '));
  throw new TearlessError(
    'model',
    `reweight needs the same parameters, but the fit has ${before} and the new model has ${after}.`,
  );
}
