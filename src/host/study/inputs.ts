/** Binds a study's programs to the data that all data sets share, and reads the data sets that a user supplies. */

import { TearlessError } from '../../errors.ts';
import type { Seed } from '../../ir/random/index.ts';
import { suggestion } from '../../language/located-error.ts';
import type { Model } from '../../language/model.ts';
import { bindModel } from '../../model/bind.ts';
import type { BoundModel } from '../../model/model.ts';
import {
  columnsOfNewData,
  type DataInput,
  type DataRecord,
  dataNames,
  type ResolvedData,
  resolveData,
} from '../data/index.ts';
import { canonicalText } from './fingerprint.ts';
import { type Element, programsOf, withElement } from './grid.ts';
import type { StudyOptions } from './options.ts';

interface Bound extends ResolvedData {
  readonly model: BoundModel;
}

interface Variation {
  /** Values that win over the study's data. */
  readonly overrides: DataRecord;
  /** Settings of parts of the data, whichever program declares them. */
  readonly elements: readonly Element[];
  /** Variables that are drawn from the program's own statements. */
  readonly simulated: readonly string[];
  /** Variables that come from elsewhere for each data set. */
  readonly provided: readonly string[];
  /** Another program that reads the same data. */
  readonly partner?: Model;
}

export function pick<Item>(
  record: Readonly<Record<string, Item>>,
  wanted: (name: string) => boolean,
): Record<string, Item> {
  return Object.fromEntries(Object.entries(record).filter(([name]) => wanted(name)));
}

export function bindVarying(model: Model, options: StudyOptions, seed: Seed, variation: Variation): Bound {
  const { simulated, provided, overrides } = variation;
  const unknown = simulated.find((name) => !dataNames(model).includes(name));
  if (unknown !== undefined) {
    const hint = suggestion(unknown, dataNames(model));
    throw new TearlessError('option', `'${unknown}' cannot be simulated: it is not in the data block.${hint}`);
  }
  const varying = [...new Set([...simulated, ...provided])];
  const input = [options.data ?? {}, { kind: 'overrides', values: overrides }];
  const others = programsOf(variation.partner ?? model, options).flatMap(dataNames);
  const isOurs = (name: string): boolean => dataNames(model).includes(name);
  const columns = pick(options.columns ?? {}, (name) => isOurs(name) || !others.includes(name));
  const resolved = resolveData(model, input, { dropMissing: options.dropMissing, columns, optional: varying });
  const elements = variation.elements.filter(({ variable }) => isOurs(variable));
  const clash = elements.find(({ variable }) => provided.includes(variable));
  if (clash)
    throw new TearlessError('option', `Each data set has its own '${clash.variable}', so the grid cannot set it.`);
  const given = elements.reduce(
    (record, element) => withElement(record, element, 'the data'),
    resolved.data as DataRecord,
  );
  const bindWithout = (dropped: readonly string[]): Bound => {
    const data = pick(given, (name) => !dropped.includes(name));
    return { ...resolved, data, model: bindModel(model.program, data, { seed, varying }) };
  };
  try {
    return bindWithout(provided);
  } catch (error) {
    // A simulated variable keeps given values for elements that have no statement. They may be of another size.
    if (!(error instanceof TearlessError && error.code === 'data') || simulated.length === 0) throw error;
    return bindWithout(varying);
  }
}

export interface Supplied {
  readonly datasets: readonly DataRecord[];
  /** The variables that are not the same in all of them. */
  readonly varying: readonly string[];
}

export function readSupplied(model: Model, inputs: readonly DataInput[], options: StudyOptions): Supplied {
  const names = dataNames(model);
  const chosen = Object.fromEntries(Object.entries(options.columns ?? {}).map(([name, each]) => [name, [each].flat()]));
  // Named columns that the shared data lacks must be in each data set.
  const shared = columnsOfNewData(model, options.data ?? {}, { columns: chosen, levels: {} });
  const columns = pick(chosen, (name) => names.includes(name) && !Object.hasOwn(shared, name));
  // Text has the same codes in every data set.
  let earlier: ResolvedData | undefined;
  const datasets = inputs.map((input, order) => {
    const resolved = inDataset(order, () =>
      resolveData(model, input, { optional: names, dropMissing: 'never', columns, earlier }),
    );
    earlier ??= resolved;
    if (Object.keys(resolved.data).length > 0) return resolved.data;
    throw new TearlessError('data', `Data set ${order + 1} has none of the model's data: ${names.join(', ')}.`);
  });
  const varies = (name: string): boolean => {
    const first = canonicalText(datasets[0][name]);
    return datasets.some((dataset) => canonicalText(dataset[name]) !== first);
  };
  return { datasets, varying: names.filter(varies) };
}

function inDataset<Result>(order: number, read: () => Result): Result {
  try {
    return read();
  } catch (cause) {
    if (!(cause instanceof TearlessError)) throw cause;
    throw new TearlessError(cause.code, `Data set ${order + 1}: ${cause.message}`, { cause });
  }
}
