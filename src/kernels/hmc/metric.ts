/** The metric as a kernel applies it: a scale for each coordinate and, where it pays, a triangular mixing. */

import {
  type Elements,
  fitsRegisters,
  forRange,
  i32,
  type Store,
  sumOver,
  type Table,
  total,
  type Value,
  when,
} from '../../ir/index.ts';
import { packedRow } from '../../ir/linear-algebra.ts';
import {
  type ChainLayout,
  type ChainState,
  groupMedians,
  rowStart,
  spreadOverGroups,
  type Window,
} from '../chain/index.ts';
import type { MetricFactor } from './adaptation/metric.ts';

/** Beyond this size a dense metric costs the host too much to learn. */
const LARGEST_DENSE = 100;
/** A chain's warm-up gives enough points to learn the correlations of about this many coordinates. */
const DENSE_COORDINATES_PER_CHAIN = 16;

export class Metric {
  /** Each lane's own in the initial phase; after that, its group's. */
  readonly scales: ChainState;
  readonly mayBeDense: boolean;
  /** Whether the metric is dense, and then the rows of the mixing below its diagonal. */
  private readonly mixing: Table;

  constructor(
    private readonly layout: ChainLayout,
    private readonly dimension: number,
  ) {
    this.mayBeDense =
      dimension > 1 && dimension <= Math.min(LARGEST_DENSE, DENSE_COORDINATES_PER_CHAIN * layout.chainsPerGroup);
    this.scales = layout.state(dimension);
    this.mixing = layout.tuning(this.mayBeDense ? 1 + rowStart(dimension - 1) : 1);
  }

  /** Adds M times the move to the position. */
  displace(position: Store, move: Elements): void {
    const mixed = (row: Value): Value => this.sum(i32(0), row, (column) => this.entry(row, column).mul(move(column)));
    this.forEachRow(move, mixed, (row, value) => position.add(row, value));
  }

  /** Sets the force to M' times the gradient. */
  pull(force: Store, gradient: Elements): void {
    const mixed = (column: Value): Value =>
      this.sum(column.add(1), i32(this.dimension), (row) => this.entry(row, column).mul(gradient(row)));
    this.forEachRow(gradient, mixed, (row, value) => force.set(row, value));
  }

  /** The median over each group of the scales that its lanes have found. */
  async pooledScales(window: Window): Promise<Float64Array[]> {
    return groupMedians(await window.read(this.scales), this.layout);
  }

  set(window: Window, shapes: readonly MetricFactor[]): void {
    const scales = spreadOverGroups(this.dimension, this.layout, (group) => shapes[group].scales);
    window.write(this.scales, scales);
    window.tune(this.mixing, (group) => {
      const below = shapes[group].mixing?.flatMap((row, at) => [...row.subarray(0, at)]);
      return below ? [1, ...below] : new Float64Array(this.mixing.length);
    });
  }

  private entry(row: Value, column: Value): Value {
    return this.mixing.at(packedRow(row.sub(1)).add(column).add(1));
  }

  private sum(from: Value, to: Value, term: (index: Value) => Value): Value {
    const length = to.sub(from).constant;
    return length === undefined
      ? sumOver(from, to, term)
      : total(Array.from({ length }, (_, at) => term(from.add(at))));
  }

  private forEachRow(plain: Elements, mixed: (row: Value) => Value, use: (row: Value, value: Value) => void): void {
    const { dimension } = this;
    const diagonal = (): void => forRange(0, dimension, (row) => use(row, plain(row)));
    const denseRow = (row: Value): void => use(row, plain(row).add(mixed(row)));
    const dense = (): void => {
      if (fitsRegisters(dimension, this.layout.target)) for (let row = 0; row < dimension; row++) denseRow(i32(row));
      else forRange(0, dimension, denseRow);
    };
    if (this.mayBeDense) when(this.mixing.at(0).gt(0), dense, diagonal);
    else diagonal();
  }
}
