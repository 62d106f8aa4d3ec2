/** The first step of every verb: puts the user's model and data together. */

import { TearlessError } from '../../errors.ts';
import type { Model } from '../../language/model.ts';
import { bindModel } from '../../model/bind.ts';
import { afterLibrary, needsLibrary } from '../../model/library/load.ts';
import type { BoundModel } from '../../model/model.ts';
import { type ColumnChoices, type DataInput, resolveData } from '../data/index.ts';
import type { DataRecord } from '../data/sources.ts';
import type { Origin, Warning } from '../fit/index.ts';
import { type RunOptions, seedOf } from './options.ts';

// biome-ignore lint/suspicious/noExplicitAny: a record of `unknown` would refuse values typed by an interface
type AnyRecord = Readonly<Record<string, any>>;

export interface DataOptions<Data = unknown> {
  /** Values by name, rows, a table from `readData`, or a list of these. A built model knows its own type. */
  readonly data?: unknown extends Data ? DataInput | AnyRecord : Data | Exclude<DataInput, DataRecord>;
  /** The columns that make up a variable, as in `{ X: ['floor', 'age'], y: 'price' }`. */
  readonly columns?: ColumnChoices;
  /** Leaves out the rows that lack a used value, with a warning, in place of an error. */
  readonly dropMissing?: boolean;
}

export interface Binding {
  readonly model: BoundModel;
  readonly origin: Origin;
  /** What the user must hear about the data. */
  readonly warnings: readonly Warning[];
}

export function checkModel(verb: string, model: Model): void {
  if (typeof model?.source === 'string' && model.program) return;
  throw new TearlessError('option', `${verb} takes a model, such as the result of compile(stanText).`);
}

export function checkReportsSomething({ quantities }: BoundModel): void {
  if (quantities.some(({ size }) => size > 0)) return;
  throw new TearlessError('model', 'The model has nothing to sample or report.');
}

export async function bind(
  verb: string,
  model: Model,
  options: Pick<RunOptions, 'seed'> & Omit<DataOptions, 'data'> & { readonly data?: unknown },
): Promise<Binding> {
  checkModel(verb, model);
  if (needsLibrary(model.program)) return bind(verb, model, await afterLibrary(options));
  const seed = seedOf(options);
  const { data, coding, warnings } = resolveData(model, options.data, options);
  return { model: bindModel(model.program, data, { seed }), origin: { model, data, coding, seed }, warnings };
}
