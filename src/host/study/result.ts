/** The result of `study` and of `merge`. */

import type { BackendName } from '../../backends/backend.ts';
import { TearlessError } from '../../errors.ts';
import type { Precision } from '../../ir/index.ts';
import type { PlanStep } from '../chains/sampler.ts';
import type { DataRecord } from '../data/index.ts';
import type { Warning } from '../fit/index.ts';
import { meanOf } from '../statistics/index.ts';
import { type Calibration, calibrationOf } from './calibration.ts';
import { labelOf } from './labels.ts';
import { type PerformanceRow, performanceOf } from './performance.ts';
import { FIGURES, type Figure, type Outline, type Part, type Problem } from './records.ts';
import { type Entry, ScenarioRecords } from './scenario-records.ts';
import { distinctWarnings, warningsOf } from './warnings.ts';

type StudySummary = Readonly<Record<string, PerformanceRow>>;

export interface ScenarioResult {
  /** Its value of each name of the grid. */
  readonly settings: DataRecord;
  readonly chains: number;
  readonly warmup: number;
  readonly draws: number;
  readonly thin: number;
  /** `failed` data sets are not in the summary; all others are. */
  readonly counts: Readonly<Record<'datasets' | 'failed' | 'notConverged' | 'inF64', number>>;
  readonly summary: StudySummary;
  /** Each acceptance is a mean over the data sets. */
  readonly plan: readonly PlanStep[];
  /** Present if the truths came from the prior. */
  readonly calibration?: Calibration;
  readonly problems: readonly Problem[];
}

export interface DatasetRow {
  /** It counts from 1. */
  readonly dataset: number;
  /** Its worst problem. */
  readonly status: Entry['status'];
  readonly precision: Precision;
  /** For each step of the plan. */
  readonly acceptance: readonly number[];
  /** For each scalar. `covered` is 0 or 1, and `rank` is from 0 to 19. What is unknown is NaN. */
  readonly variables: Readonly<Record<string, Readonly<Record<Figure, number>>>>;
}

export interface StudyJson
  extends Pick<Study, 'backend' | 'precision' | 'seed' | 'level' | 'null' | 'plan' | 'scenarios' | 'warnings'> {
  readonly summary: StudySummary;
}

function resultOf(records: ScenarioRecords, study: Outline): ScenarioResult {
  const { entries, problems } = records;
  const { settings, names } = records.outline;
  const { chains, warmup, draws, thin, plan } = records.sampling;
  const acceptanceOf = (step: number): number =>
    meanOf(records.column((entry) => entry.acceptance(step)).filter(Number.isFinite));
  const countOf = (kind: Problem['kind']): number => problems.filter((problem) => problem.kind === kind).length;
  const inF64 = entries.filter(({ precision }) => precision === 'f64').length;
  const summary = names.map((name, scalar) => [
    name,
    performanceOf((figure) => records.figures(scalar, figure), study.null),
  ]);
  return {
    settings,
    chains,
    warmup,
    draws,
    thin,
    counts: { datasets: entries.length, failed: countOf('failed'), notConverged: countOf('not-converged'), inF64 },
    summary: Object.fromEntries(summary),
    plan: plan.map((step, order) => ({ ...step, acceptance: acceptanceOf(order) })),
    ...(study.calibrates && {
      calibration: calibrationOf(names.map((name, at) => [name, records.figures(at, 'rank')])),
    }),
    problems,
  };
}

const labelled = (text: string, settings: DataRecord): string =>
  labelOf(settings) ? `${text} (${labelOf(settings)})` : text;

export class Study {
  readonly backend: BackendName;
  /** It is f64 only if every data set was fitted in f64. */
  readonly precision: Precision;
  readonly seed: number | string;
  /** The mass of the intervals. */
  readonly level: number;
  /** The value that `power` counts the exclusions of. */
  readonly null: number;
  /** One for each combination of the grid; without a grid, just one. */
  readonly scenarios: readonly ScenarioResult[];
  /** The steps of every scenario. */
  readonly plan: readonly PlanStep[];
  readonly warnings: readonly Warning[];
  private readonly records: readonly ScenarioRecords[];

  constructor(outline: Outline, parts: readonly Part[]) {
    this.records = outline.scenarios.map(
      (each, order) =>
        new ScenarioRecords(
          each,
          parts.filter(({ scenario }) => scenario === order),
        ),
    );
    this.scenarios = this.records.map((records) => resultOf(records, outline));
    this.plan = this.scenarios.flatMap(({ plan }) => plan);
    [this.seed, this.level, this.null] = [outline.seed, outline.level, outline.null];
    const isExact = this.scenarios.every(({ counts }) => counts.inF64 === counts.datasets);
    this.precision = isExact && parts.length > 0 ? 'f64' : 'f32';
    const backends = [...new Set(parts.map(({ backend }) => backend))];
    this.backend = backends[0] ?? 'cpu';

    const mixture: Warning = { code: 'fallback', message: `The data sets were fitted on ${backends.join(' and ')}.` };
    const warnings = [
      ...outline.warnings,
      ...parts.flatMap((part) => part.warnings),
      ...(backends.length > 1 ? [mixture] : []),
      ...this.scenarios.flatMap(({ settings, calibration }, order) =>
        warningsOf(this.records[order], calibration).map(({ code, message }) => ({
          code,
          message: labelOf(settings) ? `With ${labelOf(settings)}: ${message}` : message,
        })),
      ),
    ];
    this.warnings = distinctWarnings(warnings);
  }

  /** A row for each scalar. With a grid, there is one for each scenario too, named like `mu (N=50)`. */
  summary(): StudySummary {
    return Object.fromEntries(
      this.scenarios.flatMap(({ settings, summary }) =>
        Object.entries(summary).map(([name, row]) => [labelled(name, settings), row]),
      ),
    );
  }

  /** A row for each data set of one of the `scenarios`, the failed ones too. */
  datasets(scenario = 0): DatasetRow[] {
    const records = this.records[scenario];
    if (!records) throw new TearlessError('option', `The scenarios are numbered from 0 to ${this.records.length - 1}.`);
    const { sampling, outline } = records;
    return records.entries.map(({ dataset, status, precision, figure, acceptance }) => {
      const figuresOf = (scalar: number): Record<Figure, number> =>
        Object.fromEntries(FIGURES.map((name) => [name, figure(scalar, name)])) as Record<Figure, number>;
      return {
        dataset,
        status,
        precision,
        acceptance: sampling.plan.map((_, step) => acceptance(step)),
        variables: Object.fromEntries(outline.names.map((name, scalar) => [name, figuresOf(scalar)])),
      };
    });
  }

  toJSON(): StudyJson {
    const { backend, precision, seed, level, plan, scenarios, warnings } = this;
    return { backend, precision, seed, level, null: this.null, summary: this.summary(), plan, scenarios, warnings };
  }
}

/** A whole study in which no data set could be fitted has nothing to report. */
export function wholeStudy(outline: Outline, parts: readonly Part[]): Study {
  const study = new Study(outline, parts);
  if (study.scenarios.some(({ counts }) => counts.failed < counts.datasets)) return study;
  throw new TearlessError('run', `Every data set failed. In the first: ${study.scenarios[0].problems[0].message}`);
}
