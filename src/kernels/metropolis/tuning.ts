/** The size and shape of a random walk's proposal, pooled over a group's chains between warm-up windows. */

import { coerce, type Elements, type Operand, sumOver, type Table, type Value } from '../../ir/index.ts';
import { packedRow } from '../../ir/linear-algebra.ts';
import {
  type ChainLayout,
  type ChainState,
  diagonalFactor,
  type Factor,
  groupMedians,
  History,
  pooledMedians,
  refineFactor,
  rowStart,
  type Window,
} from '../chain/index.ts';

/** The best step for a normal posterior is 2.38 standard deviations over the root of the dimension. */
const BEST_STEP = 2.38;
const LARGEST_DENSE_BLOCK = 64;

export class ProposalTuning {
  /** For moves along one coordinate. */
  readonly steps: ChainState;
  /** For joint moves: it multiplies the factor. */
  readonly scale: ChainState;
  readonly history: History | undefined;
  private readonly dense: boolean;
  private readonly factorTable: Table;
  private factors: Factor[];
  private started = false;

  constructor(
    private readonly layout: ChainLayout,
    private readonly dimension: number,
    private readonly joint: boolean,
  ) {
    this.dense = dimension <= LARGEST_DENSE_BLOCK;
    this.steps = layout.state(dimension);
    this.scale = layout.state(joint ? 1 : 0);
    this.history = joint ? new History(layout, dimension, 200 + 50 * dimension) : undefined;
    this.factorTable = layout.tuning(joint ? (this.dense ? rowStart(dimension) : dimension) : 0);
    const unit = diagonalFactor(new Float64Array(joint ? dimension : 0).fill(1), this.dense);
    this.factors = Array.from({ length: layout.groups }, () => unit);
  }

  /** One row of the factor times a vector. */
  shaped(vector: Elements, position: Operand): Value {
    const row = coerce(position, 'i32');
    if (!this.dense) return this.factorTable.at(row).mul(vector(row));
    const start = packedRow(row);
    return sumOver(0, row.add(1), (column) => this.factorTable.at(start.add(column)).mul(vector(column)));
  }

  beforeWindow(window: Window): void {
    if (!this.started) {
      window.write(this.steps, new Float64Array(this.dimension * this.layout.lanes).fill(1));
      this.resetScale(window);
      this.started = true;
    }
    this.history?.beforeWindow(window);
    window.tune(this.factorTable, (group) => this.factors[group].entries);
  }

  async afterWindow(window: Window): Promise<void> {
    const { layout } = this;
    if (window.phase === 'scout') {
      if (!this.joint) return;
      const steps = groupMedians(await window.read(this.steps), layout);
      const widths = steps.map((ofGroup) => ofGroup.map((step) => step / BEST_STEP));
      this.factors = widths.map((ofGroup) => diagonalFactor(ofGroup, this.dense));
    } else if (window.phase === 'learn' && this.history) {
      const points = await this.history.read(window);
      this.factors = this.factors.map((factor, group) => refineFactor(factor, points[group]));
      this.resetScale(window);
    } else {
      const tuned = this.joint ? this.scale : this.steps;
      window.write(tuned, pooledMedians(await window.read(tuned), layout));
    }
  }

  private resetScale(window: Window): void {
    window.write(this.scale, new Float64Array(this.layout.lanes).fill(BEST_STEP / Math.sqrt(this.dimension)));
  }
}
