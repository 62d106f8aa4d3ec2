/** The size and shape of a random walk's proposal, pooled over a group's chains between warm-up windows. */

import {
  bool,
  byPrecision,
  clamp,
  coerce,
  type Elements,
  exp,
  forRange,
  i32,
  inverse,
  localArray,
  type Operand,
  real,
  type Store,
  select,
  sumOver,
  type Table,
  type Value,
  when,
} from '../../ir/index.ts';
import { packedRow } from '../../ir/linear-algebra.ts';
import {
  type Adaptation,
  type Chain,
  type ChainLayout,
  type ChainState,
  diagonalFactor,
  type Factor,
  groupMedians,
  History,
  normalVector,
  pooledMedians,
  refineFactor,
  rowStart,
  type Window,
} from '../chain/index.ts';
import type { MetropolisInfo, MetropolisTuning } from './transition.ts';

/** The best step for a normal posterior is 2.38 standard deviations over the root of the dimension. */
const BEST_STEP = 2.38;
/** Beyond this, multiplying by a dense factor costs more than most densities do. */
const LARGEST_DENSE_BLOCK = 64;
/** Far from the posterior half of all proposals go uphill, so a step grows only if its target is well below that. */
const INITIAL_ACCEPTANCE = 0.25;
/** A step can grow by a factor of a billion in about sixty moves. */
const INITIAL_GAIN = 1.5;
/** It keeps an iteration of a wide block short enough for one dispatch. */
const MAX_INITIAL_MOVES = 32;

export class MetropolisAdaptation implements Adaptation {
  /** For moves along one coordinate. */
  private readonly steps: ChainState;
  /** For joint moves: it multiplies the factor. */
  private readonly scale: ChainState;
  private readonly history: History | undefined;
  private readonly dense: boolean;
  private readonly targetAcceptance: number;
  private readonly factorTable: Table;
  private factors: Factor[];
  private started = false;

  constructor(
    private readonly layout: ChainLayout,
    private readonly dimension: number,
    private readonly joint: boolean,
    targetAcceptance: number | undefined,
  ) {
    // The best rate falls from 0.44 in one dimension toward 0.234 (Gelman, Roberts and Gilks 1996).
    this.targetAcceptance = targetAcceptance ?? 0.234 + 0.206 / (joint ? dimension : 1);
    this.dense = dimension <= LARGEST_DENSE_BLOCK;
    this.steps = layout.state(dimension);
    this.scale = layout.state(joint ? 1 : 0);
    this.history = joint ? new History(layout, dimension, 200 + 50 * dimension) : undefined;
    this.factorTable = layout.tuning(joint ? (this.dense ? rowStart(dimension) : dimension) : 0);
    const unit = diagonalFactor(new Float64Array(joint ? dimension : 0).fill(1), this.dense);
    this.factors = Array.from({ length: layout.groups }, () => unit);
  }

  /** A block starts one coordinate at a time, since its coordinates may differ in scale by many powers of ten. */
  movesPerIteration(chain: Chain): Value {
    const { dimension } = this;
    return this.joint ? select(chain.isIn('initial'), i32(Math.min(dimension, MAX_INITIAL_MOVES)), 1) : i32(dimension);
  }

  /** The tuning for one of an iteration's moves, and what learns from its outcome. */
  move(chain: Chain, order: Value): { tuning: MetropolisTuning; observe(info: MetropolisInfo): void } {
    const inTurn = chain.iteration.mul(this.movesPerIteration(chain)).add(order).rem(this.dimension);
    const coordinate = this.joint ? inTurn : order;
    return {
      tuning: { propose: (position) => this.propose(chain, position, coordinate) },
      observe: ({ probability }) => when(chain.warming, () => this.adaptStep(chain, coordinate, probability)),
    };
  }

  /** Call it once in each iteration. */
  remember(chain: Chain, position: Store): void {
    this.history?.record(chain, [position]);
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
    if (window.phase === 'initial') {
      if (!this.joint) return;
      const steps = groupMedians(await window.read(this.steps), layout);
      const widths = steps.map((ofGroup) => ofGroup.map((step) => step / BEST_STEP));
      this.factors = widths.map((ofGroup) => diagonalFactor(ofGroup, this.dense));
    } else if (window.phase === 'slow' && this.history) {
      const points = await this.history.read(window);
      this.factors = this.factors.map((factor, group) => refineFactor(factor, points[group]));
      this.resetScale(window);
    } else {
      const tuned = this.joint ? this.scale : this.steps;
      window.write(tuned, pooledMedians(await window.read(tuned), layout));
    }
  }

  private propose(chain: Chain, position: Store, coordinate: Value): Store {
    const { dimension } = this;
    const proposal = localArray(dimension);
    const offsetBy = (offset: (at: Value) => Value): void =>
      forRange(0, dimension, (at) => proposal.set(at, position.get(at).add(offset(at))));
    const alongCoordinate = (normal: Value): void =>
      offsetBy((at) => select(at.eq(coordinate), this.steps.store.get(at).mul(normal), 0));
    if (!this.joint) {
      alongCoordinate(chain.random.normal());
      return proposal;
    }
    const normals = normalVector(chain.random, dimension).snapshot();
    when(
      chain.isIn('initial'),
      () => alongCoordinate(normals(0)),
      () => {
        const scale = this.scale.store.get(0);
        offsetBy((row) => this.shaped(normals, row).mul(scale));
      },
    );
    return proposal;
  }

  /** One row of the factor times a vector. */
  private shaped(vector: Elements, position: Operand): Value {
    const row = coerce(position, 'i32');
    if (!this.dense) return this.factorTable.at(row).mul(vector(row));
    const start = packedRow(row);
    return sumOver(0, row.add(1), (column) => this.factorTable.at(start.add(column)).mul(vector(column)));
  }

  /** Robbins-Monro on the log of the step. Each lane learns alone within a window, and the host pools them after it. */
  private adaptStep(chain: Chain, coordinate: Value, probability: Value): void {
    const isInitial = chain.isIn('initial');
    const gain = select(isInitial, INITIAL_GAIN, real(3).div(chain.iterationInWindow.add(10)));
    const growth = exp(gain.mul(probability.sub(select(isInitial, INITIAL_ACCEPTANCE, this.targetAcceptance))));
    const largest = byPrecision(1e12, 1e60);
    const grow = (store: Store, at: Value, condition: Value): void =>
      store.set(at, clamp(store.get(at).mul(select(condition, growth, 1)), inverse(largest), largest));
    const single = this.joint ? isInitial : bool(true);
    forRange(0, this.dimension, (at) => grow(this.steps.store, at, single.and(at.eq(coordinate))));
    if (this.joint) grow(this.scale.store, i32(0), isInitial.not());
  }

  private resetScale(window: Window): void {
    window.write(this.scale, new Float64Array(this.layout.lanes).fill(BEST_STEP / Math.sqrt(this.dimension)));
  }
}
