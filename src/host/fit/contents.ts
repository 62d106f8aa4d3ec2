/** What a fit holds out of its users' sight. */

import type { BackendName } from '../../backends/backend.ts';
import { TearlessError } from '../../errors.ts';
import type { Precision } from '../../ir/index.ts';
import { suggestion } from '../../language/located-error.ts';
import type { Model } from '../../language/model.ts';
import { elementCount, indicesOf, scalarNames } from '../../shapes.ts';
import type { Coding } from '../data/levels.ts';
import {
  type Draws,
  type ErrorOfMean,
  errorOfChainMean,
  type SummaryRow,
  summarizeChains,
  summarizeWithError,
  UNKNOWN_ROW,
} from '../statistics/index.ts';
import { axisLabels } from './labels.ts';
import type { Loo } from './loo.ts';
import type { Variable } from './variables.ts';
import type { Warning } from './warnings.ts';

/** Over all draws and scalars of a fit: 1 GiB in f32, and 2 GiB in f64. */
export const MAX_STORED_VALUES = 2 ** 28;

/** What is needed to bind the model again as the fit's run did. */
export interface Origin {
  readonly model: Model;
  /** As `resolveData` gave it. */
  readonly data: Readonly<Record<string, unknown>>;
  readonly coding: Coding;
  readonly seed: number | string;
}

export interface FitInput {
  readonly variables: readonly Variable[];
  /** The draws of each scalar, in the order of `scalarNames`. Absent if the run kept only a summary. */
  readonly columns?: readonly Draws[];
  /** Of the transition that made each draw, by Stan's names, such as `energy__`. Each is laid out like a column. */
  readonly statistics?: Readonly<Record<string, Draws>>;
  /** 1 for draws that are not chains. */
  readonly chains: number;
  /** Rows that are already known, in the same order. The others are computed from the draws when first asked for. */
  readonly rows?: readonly (SummaryRow | undefined)[];
  /** Present if the draws are not Markov chains. */
  readonly errorOfMean?: ErrorOfMean;
  readonly warnings: readonly Warning[];
  /** These four are absent for draws read from files. */
  readonly backend?: BackendName;
  readonly precision?: Precision;
  readonly seed?: number | string;
  readonly origin?: Origin;
  /** What gives levels and labels to draws that have no origin, as a prediction's have none. */
  readonly naming?: Pick<Origin, 'model' | 'coding'>;
}

class Contents {
  readonly names: readonly string[];
  readonly rows: (SummaryRow | undefined)[];
  /** The positions of the scalars that are summarised and written as CSV. */
  reported: readonly number[];
  /** Those of the run, without its data. */
  options: object = {};
  loo: Loo | undefined;
  private knownLabels: Record<string, string> | undefined;
  private readonly positions: ReadonlyMap<string, number>;

  constructor(readonly input: FitInput) {
    this.names = Object.freeze(scalarNames(input.variables));
    this.rows = [...(input.rows ?? [])];
    this.positions = new Map(this.names.map((name, position) => [name, position]));
    this.reported = [...this.names.keys()];
  }

  get labels(): Readonly<Record<string, string>> {
    if (this.knownLabels) return this.knownLabels;
    const { origin, naming = origin, variables } = this.input;
    const [labels, axesOf] = [Object.create(null), naming && axisLabels(naming)];
    for (const variable of variables) {
      const axes = axesOf?.get(variable.name) ?? [];
      for (const [position, name] of axes.some(Boolean) ? scalarNames([variable]).entries() : []) {
        const indices = indicesOf(variable.dims, position).map((index, axis) => axes[axis]?.[index - 1] ?? index);
        labels[name] = `${variable.name}[${indices}]`.replace(/\p{Cc}/gu, ' ');
      }
    }
    this.knownLabels = Object.freeze(labels);
    return labels;
  }

  report(names: readonly string[] | undefined): void {
    if (names) this.reported = this.positionsOf(names);
  }

  /** The figures of the reported scalars. */
  reportedOf(figures: Readonly<Record<string, number>>): Record<string, number> {
    const names = this.reported.map((position) => this.names[position]).filter((name) => Object.hasOwn(figures, name));
    return Object.fromEntries(names.map((name) => [name, figures[name]]));
  }

  /** Of scalars, and of all the elements of variables, each once. */
  positionsOf(names: readonly string[]): number[] {
    const positions = names.flatMap((name) => {
      // The name of a tuple stands for all its parts.
      const variables = this.input.variables.filter((each) => each.name === name || each.name.startsWith(`${name}.`));
      return (variables.length > 0 ? scalarNames(variables) : [name]).map((scalar) => this.positionOf(scalar));
    });
    return [...new Set(positions)];
  }

  get columns(): readonly Draws[] {
    if (this.input.columns) return this.input.columns;
    throw new TearlessError('option', 'This fit has a summary but no draws, because its run kept only moments.');
  }

  column(name: string): Draws {
    return this.columns[this.positionOf(name)];
  }

  variableOf(name: string): Variable {
    let rest = this.positionOf(name);
    const { variables } = this.input;
    let order = 0;
    for (; rest >= elementCount(variables[order].dims); order++) rest -= elementCount(variables[order].dims);
    return variables[order];
  }

  /** The Monte Carlo error of the mean of any function of the draws, given its value at each. */
  errorOfMean(values: Draws): number {
    return this.input.errorOfMean?.(values) ?? errorOfChainMean(values, this.input.chains);
  }

  row(position: number): SummaryRow {
    const { columns, chains, errorOfMean } = this.input;
    const draws = columns?.[position];
    if (draws)
      this.rows[position] ??= errorOfMean ? summarizeWithError(draws, errorOfMean) : summarizeChains(draws, chains);
    return this.rows[position] ?? UNKNOWN_ROW;
  }

  private positionOf(given: string): number {
    const name = String(given);
    const position = this.positions.get(name) ?? this.positions.get(name.replace(/\s/g, ''));
    if (position !== undefined) return position;
    const [labelled] = Object.entries(this.labels).find(([, label]) => label === name) ?? [];
    if (labelled) return this.positionOf(labelled);
    const stem = name.replace(/[[.].*/s, '');
    const variable = this.input.variables.find((candidate) => candidate.name === stem);
    const known = this.input.variables.map((candidate) => candidate.name);
    const advice = variable
      ? describeElements(variable)
      : suggestion(stem, known) || ` Its variables are ${known.join(', ')}.`;
    throw new TearlessError('option', `The fit has no scalar '${name}'.${advice}`);
  }
}

function describeElements(variable: Variable): string {
  if (variable.dims.length === 0) return ` '${variable.name}' takes no index.`;
  const names = scalarNames([variable]);
  if (names.length === 0) return ` '${variable.name}' is empty.`;
  return ` The elements of '${variable.name}' run from '${names[0]}' to '${names.at(-1)}'.`;
}

const contents = new WeakMap<object, Contents>();

export function attachContents(fit: object, input: FitInput): Contents {
  const made = new Contents(input);
  contents.set(fit, made);
  return made;
}

export function contentsOf(fit: object): Contents {
  const found = contents.get(fit);
  if (!found) throw new TearlessError('option', 'Expected a fit, such as the result of sample or importance.');
  return found;
}
