/** Turns whatever was passed as `data` into one record for a model's data block. Binding checks shapes and bounds. */

import type { Declaration } from '../../language/ast.ts';
import { suggestion } from '../../language/located-error.ts';
import type { Model } from '../../language/model.ts';
import { showList } from '../../plain-values.ts';
import type { Warning } from '../fit/warnings.ts';
import { dropMissingRows } from './missing.ts';
import { type DropMissing, Search } from './search.ts';
import { type Sources, shapeOf, sourcesOf } from './sources.ts';
import { quoted, refuse } from './table.ts';

interface ResolveOptions {
  readonly dropMissing?: DropMissing;
  /** Variables that may be absent, such as those that a study simulates. */
  readonly optional?: readonly string[];
}

export interface ResolvedData {
  readonly data: Record<string, unknown>;
  /** Says how many rows were dropped. */
  readonly warnings: readonly Warning[];
}

const COLUMNS_SHOWN = 20;

export const dataNames = ({ program }: Model): string[] => program.data.map(({ name }) => name);

/** Sets each size that was not given from the variables that it measures. */
function inferSizes(declarations: readonly Declaration[], values: Map<string, unknown>): void {
  const inferredFrom = new Map<string, string>();
  for (const { name, sizes } of declarations) {
    for (const [axis, length] of shapeOf(values.get(name), sizes.length).entries()) {
      const size = sizes[axis];
      if (size.kind !== 'variable') continue;
      const [known, witness] = [values.get(size.name), inferredFrom.get(size.name)];
      if (known === undefined) {
        values.set(size.name, length);
        inferredFrom.set(size.name, name);
      } else if (witness !== undefined && known !== length) {
        refuse(`'${size.name}' is ${known} by the size of '${witness}', but ${length} by that of '${name}'.`);
      }
    }
  }
}

function sizeNamesOf(declarations: readonly Declaration[]): Set<string> {
  return new Set(
    declarations.flatMap(({ sizes }) => sizes.flatMap((size) => (size.kind === 'variable' ? [size.name] : []))),
  );
}

function refuseAbsent(absent: readonly Declaration[], sizeNames: ReadonlySet<string>, sources: Sources): never {
  // A size is only the symptom if what it measures is absent too.
  const causes = absent.filter(({ name }) => !sizeNames.has(name));
  const names = (causes.length > 0 ? causes : absent).map(({ name }) => name);
  const columns = sources.tables.flatMap((table) => table.columns.map(({ name }) => name));
  const offered = [...columns, ...[...sources.records, ...sources.overrides].flatMap(Object.keys)];
  const hint =
    offered.length > 0
      ? `${suggestion(names[0], offered)} It has ${showList(offered.map(quoted), COLUMNS_SHOWN)}.`
      : ' None was given: use --data FILE, or the option data.';
  const scalarHint =
    columns.length > 0 && causes.some(({ sizes }) => sizes.length === 0)
      ? ' Give a single number with --set name=value, or in code as data: [table, { name: value }].'
      : '';
  return refuse(`The data lacks ${names.map(quoted).join(', ')}, which the model declares.${hint}${scalarHint}`);
}

export function resolveData(model: Pick<Model, 'program'>, input: unknown, options: ResolveOptions = {}): ResolvedData {
  const { dropMissing = false, optional = [] } = options;
  const declarations = model.program.data;
  const sources = sourcesOf(input, declarations);
  const search = new Search(sources, declarations, dropMissing);
  const { values } = search;

  // A column `n` is rarely the size `N`, so a size comes from a column only when nothing else tells it.
  const sizeNames = sizeNamesOf(declarations);
  const unknown = (isSize: boolean): Declaration[] =>
    declarations.filter(({ name }) => !values.has(name) && sizeNames.has(name) === isSize);
  search.exactly(unknown(false), sources.tables);
  search.loosely(unknown(false));
  search.exactly(unknown(true), []);
  const warnings = dropMissing === true ? dropMissingRows(declarations, values) : [];
  inferSizes(declarations, values);
  search.exactly(unknown(true), sources.tables);

  // As in Stan, a variable with no elements may be left out.
  const isEmpty = ({ sizes }: Declaration): boolean =>
    sizes.some((size) =>
      size.kind === 'variable' ? values.get(size.name) === 0 : size.kind === 'literal' && !size.value,
    );
  for (const declaration of declarations) {
    if (!values.has(declaration.name) && isEmpty(declaration)) values.set(declaration.name, []);
  }
  const absent = declarations.filter(({ name }) => !values.has(name) && !optional.includes(name));
  if (absent.length > 0) refuseAbsent(absent, sizeNames, sources);
  return { data: Object.assign(Object.create(null), Object.fromEntries(values)), warnings };
}
