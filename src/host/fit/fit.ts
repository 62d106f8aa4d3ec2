/** The result of every verb: draws by name, their summary, and warnings. */

import type { BackendName } from '../../backends/backend.ts';
import { TearlessError } from '../../errors.ts';
import type { Precision } from '../../ir/index.ts';
import {
  autocorrelationOf,
  correlationOf,
  equalTailedInterval,
  type Histogram,
  type HistogramOptions,
  highestDensityInterval,
  histogramOf,
  type Interval,
  quantileOfSorted,
  type SummaryRow,
  sortedCopy,
} from '../statistics/index.ts';
import { attachContents, contentsOf, type FitInput } from './contents.ts';
import { type Derived, type Draw, deriveVariable } from './derive.ts';
import { type Loo, type LooSummary, looSummary } from './loo.ts';
import type { Variable } from './variables.ts';
import type { Warning } from './warnings.ts';

/** A scalar variable, or an element such as `z[2,1]`, counting from 1. */
type ScalarName<Names extends string> = Names | `${Names}[${string}]`;

export type Summary = Readonly<Record<string, SummaryRow>>;

type Levels = Readonly<Record<string, readonly string[]>>;

export interface FitJson {
  readonly backend?: BackendName;
  readonly precision?: Precision;
  readonly seed?: number | string;
  readonly summary: Summary;
  readonly warnings: readonly Warning[];
  readonly levels?: Levels;
  readonly loo?: LooSummary;
}

const MAX_BINS = 1_000_000;

function demand(holds: boolean, what: string, expected: string, value: unknown): void {
  if (!holds) throw new TearlessError('option', `${what} must be ${expected}, but it is ${String(value)}.`);
}

function checkProbability(what: string, value: number): number {
  demand(typeof value === 'number' && value >= 0 && value <= 1, what, 'a number from 0 to 1', value);
  return value;
}

/** A verb adds its own results in a subclass, as ordinary fields (`derive` copies them), and extends `toJSON`. */
export class Fit<Names extends string = string> {
  readonly chains: number;
  /** Empty unless the answer may be wrong. */
  readonly warnings: readonly Warning[];
  /** These three are undefined for draws read from files. */
  readonly backend: BackendName | undefined;
  readonly precision: Precision | undefined;
  readonly seed: number | string | undefined;

  constructor(input: FitInput) {
    this.chains = input.chains;
    this.warnings = input.warnings;
    this.backend = input.backend;
    this.precision = input.precision;
    this.seed = input.seed;
    // A model's quantities carry kernel IR as well, which users should not see.
    const variables = input.variables.map(({ name, dims, integer, block }) => ({ name, dims, integer, block }));
    attachContents(this, { ...input, variables });
  }

  get variables(): readonly Variable[] {
    return contentsOf(this).input.variables;
  }

  /** The name of each scalar of the summary, in order. */
  get names(): readonly string[] {
    const { names, reported } = contentsOf(this);
    return reported.map((position) => names[position]);
  }

  /** For the scalars that stand for a level or a column of the data, a name such as `a[Anoka]`. */
  get labels(): Readonly<Record<string, string>> {
    return contentsOf(this).labels;
  }

  /** The levels of each text column of the data, in the order of their codes. Undefined if there was none. */
  get levels(): Levels | undefined {
    const { origin, naming = origin } = contentsOf(this).input;
    const levels = naming?.coding.levels ?? {};
    return Object.keys(levels).length > 0 ? levels : undefined;
  }

  /** Present if the option `loo` asked for it. */
  get loo(): Loo | undefined {
    return contentsOf(this).loo;
  }

  /** The number of stored draws over all chains; 0 if only a summary was kept. */
  get drawCount(): number {
    return contentsOf(this).input.columns?.[0]?.length ?? 0;
  }

  /** A copy of one scalar's draws, chain after chain. */
  draws(name: ScalarName<Names>): Float64Array {
    return new Float64Array(contentsOf(this).column(name));
  }

  /** Of these variables and elements. By default, of those that the option `variables` named, or else of all. */
  summary(...names: (ScalarName<Names> | readonly ScalarName<Names>[])[]): Summary {
    const contents = contentsOf(this);
    const wanted = names.flat().filter((name) => name !== undefined) as string[];
    const summary: Record<string, SummaryRow> = Object.create(null);
    for (const position of wanted.length > 0 ? contents.positionsOf(wanted) : contents.reported) {
      summary[contents.names[position]] = { ...contents.row(position) };
    }
    return summary;
  }

  quantile(name: ScalarName<Names>, probability: number): number;
  quantile(name: ScalarName<Names>, probabilities: readonly number[]): number[];
  quantile(name: ScalarName<Names>, wanted: number | readonly number[]): number | number[] {
    const sorted = sortedCopy(contentsOf(this).column(name));
    const at = (probability: number): number =>
      quantileOfSorted(sorted, checkProbability('A probability', probability));
    return Array.isArray(wanted) ? wanted.map(at) : at(wanted as number);
  }

  /** The equal-tailed interval. */
  interval(name: ScalarName<Names>, mass = 0.95): Interval {
    return equalTailedInterval(sortedCopy(contentsOf(this).column(name)), checkProbability('The mass', mass));
  }

  /** The shortest single interval with this mass. */
  highestDensityInterval(name: ScalarName<Names>, mass = 0.95): Interval {
    return highestDensityInterval(sortedCopy(contentsOf(this).column(name)), checkProbability('The mass', mass));
  }

  correlation(first: ScalarName<Names>, second: ScalarName<Names>): number {
    return correlationOf(contentsOf(this).column(first), contentsOf(this).column(second));
  }

  /** At lags 0 to `maxLag`, or as far as the chains reach, over all chains. */
  autocorrelation(name: ScalarName<Names>, maxLag = 40): Float64Array {
    demand(Number.isInteger(maxLag) && maxLag >= 0, 'The largest lag', 'a whole number', maxLag);
    return autocorrelationOf(contentsOf(this).column(name), this.chains, maxLag);
  }

  histogram(name: ScalarName<Names>, options: HistogramOptions = {}): Histogram {
    const { bins = 1, range = [0, 1] } = options;
    demand(Number.isInteger(bins) && bins >= 1 && bins <= MAX_BINS, 'bins', `from 1 to ${MAX_BINS}`, bins);
    demand(range[0] < range[1] && Number.isFinite(range[1] - range[0]), 'range', 'two rising numbers', range);
    const contents = contentsOf(this);
    return histogramOf(contents.column(name), contents.variableOf(name).integer, options);
  }

  /**
   * A fit that also has `name`, computed from each draw. The function may give a number, a boolean (whose mean is a
   * probability) or nested arrays. This fit is unchanged.
   */
  derive<Name extends string>(name: Name, compute: (draw: Draw<Names>) => Derived): Fit<Names | Name> & this {
    const { input, columns, rows, reported, options, loo } = contentsOf(this);
    const isFree = typeof name === 'string' && !input.variables.some((variable) => variable.name === name);
    demand(
      isFree && /^[^\d[\].][^[\].]*$/.test(name),
      'The name',
      'new, with no brackets, dots or leading digit',
      name,
    );
    demand(typeof compute === 'function', 'The second argument of derive', 'a function', compute);
    const derived = deriveVariable(name, compute, input.variables, columns);
    const fit = Object.assign(Object.create(Object.getPrototypeOf(this)), this);
    const contents = attachContents(fit, {
      ...input,
      variables: [...input.variables, derived.variable],
      columns: [...columns, ...derived.columns],
      rows,
    });
    Object.assign(contents, { options, loo, reported: [...reported, ...contents.positionsOf([name])] });
    return fit;
  }

  toJSON(): FitJson {
    const { backend, precision, seed, warnings, levels, loo } = this;
    return {
      backend,
      precision,
      seed,
      summary: this.summary(),
      warnings,
      ...(levels && { levels }),
      ...(loo && { loo: looSummary(loo) }),
    };
  }
}
