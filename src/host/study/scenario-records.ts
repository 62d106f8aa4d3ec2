/** The records of one scenario, read by data set or by column. */

import type { Precision } from '../../ir/index.ts';
import {
  type Figure,
  type Part,
  type Problem,
  RowLayout,
  type Sampling,
  type ScenarioOutline,
  stepKey,
} from './records.ts';

export interface Entry {
  /** It counts from 1. */
  readonly dataset: number;
  readonly status: 'ok' | Problem['kind'];
  readonly precision: Precision;
  figure(scalar: number, figure: Figure): number;
  /** Of a step of the scenario's plan; NaN if this data set was fitted without it. */
  acceptance(step: number): number;
}

export class ScenarioRecords {
  /** What was done. Where releases did it differently, it has the steps of them all, and the sizes of the first part. */
  readonly sampling: Sampling;
  readonly problems: readonly Problem[];
  readonly entries: readonly Entry[];
  /** Those that have estimates. */
  readonly fitted: readonly Entry[];

  constructor(
    readonly outline: ScenarioOutline,
    parts: readonly Part[],
  ) {
    const ordered = parts.toSorted((a, b) => a.first - b.first);
    const samplings = ordered.length > 0 ? ordered.map(({ sampling }) => sampling) : [outline];
    const steps = new Map(samplings.flatMap(({ plan }) => plan).map((step) => [stepKey(step), step]));
    this.sampling = { ...samplings[0], plan: [...steps.values()] };
    this.problems = ordered.flatMap(({ problems }) => problems);
    const worst = new Map(this.problems.toReversed().map(({ dataset, kind }) => [dataset, kind]));
    this.entries = ordered.flatMap(({ first, count, sampling, rows }) => {
      const layout = new RowLayout(sampling, outline.names.length);
      const updates = [...steps.keys()].map((key) => sampling.plan.map(stepKey).indexOf(key));
      return Array.from({ length: count }, (_, order): Entry => {
        const [dataset, start] = [first + order + 1, order * layout.length];
        return {
          dataset,
          status: worst.get(dataset) ?? 'ok',
          precision: rows[start + layout.bits] === 64 ? 'f64' : 'f32',
          figure: (scalar, figure) => rows[start + layout.figure(scalar, figure)],
          acceptance: (step) => (updates[step] < 0 ? NaN : rows[start + layout.acceptance(updates[step])]),
        };
      });
    });
    this.fitted = this.entries.filter(({ status }) => status !== 'failed');
  }

  /** One number of each fitted data set. */
  column(read: (entry: Entry) => number): Float64Array {
    return new Float64Array(this.fitted.map(read));
  }

  figures(scalar: number, figure: Figure): Float64Array {
    return this.column((entry) => entry.figure(scalar, figure));
  }
}
