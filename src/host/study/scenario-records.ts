/** The records of one scenario, read by data set or by column. */

import type { Precision } from '../../ir/index.ts';
import { type Figure, type Part, type Problem, RowLayout, type ScenarioOutline } from './records.ts';

export interface Entry {
  /** It counts from 1. */
  readonly dataset: number;
  readonly status: 'ok' | Problem['kind'];
  readonly precision: Precision;
  readonly row: Float64Array;
}

export class ScenarioRecords {
  readonly layout: RowLayout;
  readonly problems: readonly Problem[];
  readonly entries: readonly Entry[];
  /** Those that have estimates. */
  readonly fitted: readonly Entry[];

  constructor(
    readonly outline: ScenarioOutline,
    parts: readonly Part[],
  ) {
    this.layout = new RowLayout(outline);
    const { length, bits } = this.layout;
    const ordered = parts.toSorted((a, b) => a.first - b.first);
    this.problems = ordered.flatMap(({ problems }) => problems);
    const worst = new Map(this.problems.toReversed().map(({ dataset, kind }) => [dataset, kind]));
    this.entries = ordered.flatMap(({ first, count, rows }) =>
      Array.from({ length: count }, (_, order): Entry => {
        const dataset = first + order + 1;
        const row = rows.subarray(order * length, (order + 1) * length);
        return { dataset, status: worst.get(dataset) ?? 'ok', precision: row[bits] === 64 ? 'f64' : 'f32', row };
      }),
    );
    this.fitted = this.entries.filter(({ status }) => status !== 'failed');
  }

  /** One place of the rows of the fitted data sets. */
  column(place: number): Float64Array {
    return new Float64Array(this.fitted.length).map((_, order) => this.fitted[order].row[place]);
  }

  figures(scalar: number, figure: Figure): Float64Array {
    return this.column(this.layout.figure(scalar, figure));
  }
}
