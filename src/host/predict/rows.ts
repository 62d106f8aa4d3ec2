/** The data to predict for: a fit's own, new rows that are read as the fit's were, or those of a prior check. */

import { TearlessError } from '../../errors.ts';
import { type Memory, visitValues } from '../../ir/index.ts';
import { withoutAccumulators } from '../../language/accumulators.ts';
import type { Declaration, Program } from '../../language/ast.ts';
import type { Model } from '../../language/model.ts';
import { nameOf } from '../../language/walk.ts';
import { bindModel } from '../../model/bind.ts';
import { isSharedData } from '../../model/lower/known.ts';
import type { BoundModel } from '../../model/model.ts';
import { withFittedStatistics, withOutcomesAsData } from '../../model/observations/for-prediction.ts';
import { outcomeNames, rowVariables } from '../../model/observations/outcomes.ts';
import { dataVariables } from '../../model/observations/statements.ts';
import {
  columnsOfNewData,
  type DataRecord,
  dataNames,
  type ResolvedData,
  type ResolveOptions,
  resolveData,
} from '../data/index.ts';
import type { DataOptions } from '../engine/bind.ts';
import type { Origin, Warning } from '../fit/index.ts';
import { checkPartialData } from '../weights/change.ts';

export interface Rows extends ResolvedData {
  readonly program: Program;
}

/** The data that need not be given: the outcomes, and what serves only to compute them. */
function optionalNames(program: Program): string[] {
  return [...outcomeNames(program), ...withOutcomesAsData(program).sources];
}

/** Undefined if the data are at fault. */
function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof TearlessError && ['data', 'model'].includes(error.code)) return undefined;
    throw error;
  }
}

/** Reads the data as if the model did not declare the `ignored` variables. */
function resolveWithout(
  { program }: Model,
  ignored: readonly string[],
  input: unknown,
  { columns = {}, ...options }: ResolveOptions,
): ResolvedData {
  const data = program.data.filter(({ name }) => !ignored.includes(name));
  const kept = Object.entries(columns).filter(([name]) => !ignored.includes(name));
  return resolveData({ program: { ...program, data } }, input, { ...options, columns: Object.fromEntries(kept) });
}

export function rowsForPrior(model: Model, options: DataOptions): Rows {
  const program = withoutAccumulators(model.program);
  return { program, ...resolveData(model, options.data, { ...options, optional: optionalNames(program) }) };
}

/** What the new data lacks keeps the fit's value, unless it has a row for each row of something new. */
function newData(model: Model, program: Program, before: Origin, options: DataOptions): ResolvedData {
  const { data: input, dropMissing } = options;
  const outcomes = optionalNames(program);
  const columns = columnsOfNewData(model, input, before.coding, options.columns);
  const read = (ignored: readonly string[], optional: readonly string[], mayDrop?: boolean): ResolvedData =>
    resolveWithout(model, ignored, input, {
      columns,
      earlier: before,
      dropMissing: mayDrop,
      optional: [...optional, ...outcomes],
    });
  const earlier = Object.keys(before.data);
  // An outcome with gaps is as good as none, and no reason to drop a row.
  const whole = attempt(() => read([], earlier));
  const found = whole ?? read(outcomes, earlier, dropMissing);
  checkPartialData(model, input, found);
  const { data, coding, warnings } = found;
  const isRenewed = ({ sizes: [size] }: Declaration): boolean =>
    model.program.data.some(({ name, sizes }) => {
      const isNewSize = name === nameOf(size) && data[name] !== before.data[name];
      return name in data && nameOf(size) !== undefined && (isNewSize || nameOf(sizes[0]) === nameOf(size));
    });
  const kept = model.program.data
    .filter((each) => each.name in before.data && !isRenewed(each))
    .map(({ name }) => name);
  // This is for its error, which names what is lacking.
  read(whole ? [] : outcomes, kept, dropMissing);
  return {
    data: Object.assign(Object.create(null), Object.fromEntries(kept.map((name) => [name, before.data[name]])), data),
    coding: { levels: coding.levels, columns: { ...before.coding.columns, ...coding.columns } },
    warnings,
  };
}

/** The fit's data, with only its first rows. */
function firstHalf(program: Program, data: DataRecord): DataRecord {
  const half = { ...data };
  for (const { name, sizes } of rowVariables(program).filter((each) => each.name in data)) {
    const size = nameOf(sizes[0]) as string;
    const [rows, values] = [Number(data[size]), data[name] as Float64Array];
    half[size] = Math.ceil(rows / 2);
    half[name] = values.slice(0, (Math.ceil(rows / 2) * values.length) / rows);
  }
  return half;
}

/**
 * What depends on all the rows, other than by the statistics that were kept: the transformed data that change when rows
 * are taken away, and the columns that a statement sums over.
 */
function dependsOnAllRows(whole: BoundModel, half: BoundModel): string[] {
  const { program } = half.environment;
  const before = new Map([...dataVariables(whole).values()].map(({ name, table }) => [name, table.contents]));
  const variables = dataVariables(half);
  const changed = [...variables.values()].filter(({ name, table }) => {
    const [was, now] = [before.get(name), table.contents];
    return table.type === 'real' && was && now?.some((value, at) => !Object.is(value, was[at]));
  });
  const rows = rowVariables(program).map(({ name }) => name);
  const outcomes = outcomeNames(program);
  const rowCounts: unknown[] = [...variables.values()].flatMap(({ name, dims }) =>
    rows.includes(name) ? dims[0] : [],
  );
  const summed = new Set<Memory>();
  const steps = half.density.terms.filter(({ likelihood }) => likelihood && isSharedData(likelihood.variate));
  visitValues(
    steps.flatMap(({ likelihood }) => likelihood?.args ?? []),
    (value) => {
      if (value.node.kind !== 'reduce' || value.freeIndices.length > 0) return true;
      if (!isSharedData(value) && !rowCounts.includes(value.args[0].args[1].constant)) return true;
      visitValues([value], ({ node }) => node.kind !== 'load' || summed.add(node.memory));
      return false;
    },
  );
  const columns = [...summed]
    .flatMap((memory) => variables.get(memory)?.name ?? [])
    .filter((name) => rows.includes(name));
  return [...changed.map(({ name }) => name).filter((name) => !outcomes.includes(name)), ...columns];
}

export function rowsForFit(model: Model, before: Origin, options: DataOptions): Rows {
  const bind = (program: Program, data: DataRecord): BoundModel => bindModel(program, data, { seed: before.seed });
  // Another model may declare data that the fit's lacks, for its generated quantities.
  const isKnown = dataNames(model).every((name) => name in before.data);
  const added = isKnown
    ? {}
    : resolveWithout(model, Object.keys(before.data), options.data, { columns: options.columns }).data;
  const fitted = { ...added, ...before.data };
  const whole = bind(model.program, fitted);
  const { program, data: copies } = withFittedStatistics(model.program, [...dataVariables(whole).values()]);
  const { data, coding, warnings } = newData(model, program, before, options);
  const hasNewRows = rowVariables(program).some(({ name }) => name in data && data[name] !== before.data[name]);
  const half = hasNewRows && attempt(() => bind(program, { ...firstHalf(program, fitted), ...copies }));
  const names = half ? dependsOnAllRows(whole, half) : [];
  const doubts = names.slice(0, 1).map(
    (name): Warning => ({
      code: 'unreliable-prediction',
      message: `What the model makes of a row depends on the other rows, through '${name}', and so differs between the fit and the new data. Centre and scale with mean and sd, which keep the fit's values, or pass such constants as data.`,
    }),
  );
  return { program, data: { ...data, ...copies }, coding, warnings: [...warnings, ...doubts] };
}
