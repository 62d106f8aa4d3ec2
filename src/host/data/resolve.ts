/** Turns whatever was passed as `data` into one record for a model's data block. Binding checks shapes and bounds. */

import { TearlessError } from '../../errors.ts';
import type { Declaration } from '../../language/ast.ts';
import { suggestion } from '../../language/located-error.ts';
import type { Model } from '../../language/model.ts';
import { nameOf } from '../../language/walk.ts';
import type { Warning } from '../fit/warnings.ts';
import { type Coding, codeText, type Earlier, settleCounts } from './levels.ts';
import { LOOSE } from './match.ts';
import { dropMissingRows } from './missing.ts';
import { Search, type SearchOptions } from './search.ts';
import { namesOffered, type Sources, shapeOf, sourcesOf, whatIsOffered } from './sources.ts';
import { quoted, refuse } from './table.ts';

/** For a vector, the name of its column. For a matrix, those of its columns. */
export type ColumnChoices = Readonly<Record<string, string | readonly string[]>>;

export interface ResolveOptions extends Pick<SearchOptions, 'dropMissing'> {
  readonly columns?: ColumnChoices;
  /** Variables that may be absent, such as those that a study simulates. */
  readonly optional?: readonly string[];
  /** Such as a fit's data, whose levels new rows must keep to. */
  readonly earlier?: Earlier;
}

export interface ResolvedData {
  readonly data: Record<string, unknown>;
  readonly coding: Coding;
  /** Counted from 0, for each set of variables that lost some. */
  readonly droppedRows?: readonly (readonly number[])[];
  /** About dropped rows, and levels that look alike. */
  readonly warnings: readonly Warning[];
}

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
  return new Set(declarations.flatMap(({ sizes }) => sizes.flatMap((size) => nameOf(size) ?? [])));
}

function refuseAbsent(absent: readonly Declaration[], sizeNames: ReadonlySet<string>, sources: Sources): never {
  // A size is only the symptom if what it measures is absent too.
  const causes = absent.filter(({ name }) => !sizeNames.has(name));
  const shown = causes.length > 0 ? causes : absent;
  const names = shown.map(({ name }) => name);
  const ofRank = (rank: number): string | undefined => shown.find(({ sizes }) => sizes.length === rank)?.name;
  const hints = [
    ofRank(2) && ` Name the columns of a matrix with --columns ${ofRank(2)}=first,second (columns in code).`,
    ofRank(1) && ` Take a column of another name with --columns ${ofRank(1)}=name (columns in code).`,
    ofRank(0) && ` Give a single number with --set ${ofRank(0)}=value, or in code as data: [table, { name: value }].`,
  ];
  const advice = whatIsOffered(names[0], sources) + (sources.tables.length > 0 ? hints.join('') : '');
  return refuse(`The data lacks ${names.map(quoted).join(', ')}, which the model declares.${advice}`);
}

function checkedColumns(choices: ColumnChoices, declarations: readonly Declaration[]): Coding['columns'] {
  const entries = Object.entries(choices).map(([name, choice]) => {
    const [columns, declared] = [[choice].flat(), declarations.map((each) => each.name)];
    const rank = declarations[declared.indexOf(name)]?.sizes.length;
    const fits = rank === 2 ? columns.length > 0 : rank < 2 && columns.length === 1;
    if (fits && columns.every((column) => typeof column === 'string')) return [name, columns];
    const problem = declared.includes(name)
      ? `'${name}' other than one column's name. Only a variable of two dimensions takes several.`
      : `'${name}', which the data block lacks.${suggestion(name, declared)}`;
    throw new TearlessError('option', `--columns (columns in code) gives ${problem}`);
  });
  return Object.fromEntries(entries);
}

export function resolveData(model: Pick<Model, 'program'>, input: unknown, options: ResolveOptions = {}): ResolvedData {
  const { dropMissing, optional = [] } = options;
  const declarations = model.program.data;
  const sources = sourcesOf(input, declarations);
  const columns = checkedColumns(options.columns ?? {}, declarations);
  const search = new Search(sources, model.program, { dropMissing, columns });
  const { values } = search;

  // A column `n` is rarely the size `N`, so a size comes from a column only when nothing else tells it.
  const sizeNames = sizeNamesOf(declarations);
  const unknown = (isSize: boolean): Declaration[] =>
    declarations.filter(({ name }) => !values.has(name) && sizeNames.has(name) === isSize);
  search.exactly(unknown(false), sources.tables);
  search.loosely(unknown(false));
  search.exactly(unknown(true), []);
  const dropped = dropMissing === true ? dropMissingRows(declarations, search) : { rows: [], warnings: [] };
  const { levels, warnings: doubts } = codeText(model.program, search, columns, options.earlier);
  inferSizes(declarations, values);
  settleCounts(model.program, search, levels);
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
  const data = Object.assign(Object.create(null), Object.fromEntries(values));
  return { data, coding: { columns, levels }, droppedRows: dropped.rows, warnings: [...dropped.warnings, ...doubts] };
}

/** The columns that a fit's variables came from, for those variables of which new data has some column. */
export function columnsOfNewData(model: Model, input: unknown, fit: Coding, chosen?: ColumnChoices): ColumnChoices {
  const offered = namesOffered(sourcesOf(input, model.program.data)).map(LOOSE);
  const kept = Object.entries(fit.columns).filter(
    ([name, columns]) => dataNames(model).includes(name) && columns.some((column) => offered.includes(LOOSE(column))),
  );
  return { ...Object.fromEntries(kept), ...chosen };
}
