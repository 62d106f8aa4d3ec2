/** Random-walk Metropolis on the unconstrained scale, for one coordinate at a time or for a block. */

import {
  bool,
  byPrecision,
  clamp,
  exp,
  forRange,
  i32,
  inverse,
  isOrdinary,
  localArray,
  min,
  pin,
  real,
  type Store,
  select,
  toReal,
  type Value,
  variable,
  when,
} from '../../ir/index.ts';
import type { Parameter } from '../../model/model.ts';
import { constrain, freeSizeOf, unconstrain } from '../../model/transforms/index.ts';
import {
  type Chain,
  type ChainLayout,
  type ChainState,
  copyIf,
  DensityRatio,
  dependsOnOthers,
  normalVector,
  type Step,
  type Update,
  type Window,
} from '../chain/index.ts';
import { ProposalTuning } from './tuning.ts';

export interface MetropolisSettings {
  readonly blocking: 'block' | 'scalar';
  readonly targetAcceptance?: number;
}

export function metropolisUpdate(
  parameters: readonly Parameter[],
  settings: MetropolisSettings,
  reason: string,
): Update {
  const dimension = freeSizeOf(parameters);
  const joint = settings.blocking === 'block' && dimension > 1;
  return {
    kind: 'metropolis',
    parameters,
    reason,
    warmup: joint ? Math.min(800 + 100 * dimension, 5000) : 800,
    instantiate: (layout) => new MetropolisStep(layout, parameters, joint, settings.targetAcceptance),
  };
}

/** Far from the posterior half of all proposals go uphill, so a step grows only if its target is well below that. */
const SCOUTING_ACCEPTANCE = 0.25;
/** A step can grow by a factor of a billion in about sixty moves. */
const SCOUTING_GAIN = 1.5;
const MAX_SCOUTING_MOVES = 32;

class MetropolisStep implements Step {
  private readonly dimension: number;
  private readonly targetAcceptance: number;
  private readonly free: ChainState;
  private readonly logJacobian: ChainState;
  private readonly tuning: ProposalTuning;

  constructor(
    layout: ChainLayout,
    private readonly parameters: readonly Parameter[],
    private readonly joint: boolean,
    targetAcceptance: number | undefined,
  ) {
    this.dimension = freeSizeOf(parameters);
    // The best rate falls from 0.44 in one dimension toward 0.234 (Gelman, Roberts and Gilks 1996).
    this.targetAcceptance = targetAcceptance ?? 0.234 + 0.206 / (joint ? this.dimension : 1);
    this.free = layout.state(this.dimension);
    this.logJacobian = layout.state(1);
    this.tuning = new ProposalTuning(layout, this.dimension, joint);
  }

  start(chain: Chain): void {
    const point = chain.point();
    const free = unconstrain(this.parameters, point);
    forRange(0, this.dimension, (at) => this.free.store.set(at, free(at)));
    this.logJacobian.store.set(0, constrain(this.parameters, this.free.store.snapshot(), point).logJacobian);
  }

  /** A block scouts one coordinate at a time, since its coordinates may differ in scale by many powers of ten. */
  advance(chain: Chain): Value {
    const { dimension, joint } = this;
    if (dependsOnOthers(this.parameters)) this.start(chain);
    const ratio = new DensityRatio(chain, this.parameters);
    if (dimension === 1) return this.move(chain, ratio, i32(0));

    const moves = joint ? select(chain.isIn('scout'), i32(Math.min(dimension, MAX_SCOUTING_MOVES)), 1) : i32(dimension);
    const accepted = variable(0);
    forRange(0, moves, (move) => {
      const coordinate = joint ? chain.iteration.mul(moves).add(move).rem(dimension) : move;
      accepted.add(this.move(chain, ratio, coordinate));
    });
    this.tuning.history?.record(chain, (at) => this.free.store.get(at));
    return accepted.get().mul(inverse(moves));
  }

  beforeWindow(window: Window): void {
    this.tuning.beforeWindow(window);
  }

  afterWindow(window: Window): Promise<void> {
    return this.tuning.afterWindow(window);
  }

  private move(chain: Chain, ratio: DensityRatio, coordinate: Value): Value {
    const proposed = this.propose(chain, coordinate);
    const { point, logJacobian } = constrain(this.parameters, proposed.snapshot(), chain.point());
    const change = ratio.to(point);
    const logRatio = change.logDensity.add(logJacobian).sub(this.logJacobian.store.get(0));
    const possible = change.possible.and(isOrdinary(logJacobian));
    const accept = possible.and(chain.accepts(logRatio));
    pin(logJacobian, logRatio, possible, accept);

    change.candidate.accept(accept);
    copyIf(accept, proposed, this.free.store);
    this.logJacobian.store.set(0, select(accept, logJacobian, this.logJacobian.store.get(0)));
    when(chain.warming, () => this.adapt(chain, coordinate, select(possible, exp(min(logRatio, 0)), 0)));
    return toReal(accept);
  }

  private propose(chain: Chain, coordinate: Value): Store {
    const { dimension, tuning } = this;
    const proposed = localArray(dimension);
    const offsetBy = (offset: (at: Value) => Value): void =>
      forRange(0, dimension, (at) => proposed.set(at, this.free.store.get(at).add(offset(at))));
    const alongCoordinate = (normal: Value): void =>
      offsetBy((at) => select(at.eq(coordinate), tuning.steps.store.get(at).mul(normal), 0));
    if (!this.joint) {
      alongCoordinate(chain.random.normal());
      return proposed;
    }
    const normals = normalVector(chain.random, dimension);
    when(
      chain.isIn('scout'),
      () => alongCoordinate(normals(0)),
      () => {
        const scale = tuning.scale.store.get(0);
        offsetBy((row) => tuning.shaped(normals, row).mul(scale));
      },
    );
    return proposed;
  }

  /** Robbins-Monro on the log of the step. Each lane learns alone within a window, and the host pools them after it. */
  private adapt(chain: Chain, coordinate: Value, probability: Value): void {
    const scouting = chain.isIn('scout');
    const gain = select(scouting, SCOUTING_GAIN, real(3).div(chain.iterationInWindow.add(10)));
    const growth = exp(gain.mul(probability.sub(select(scouting, SCOUTING_ACCEPTANCE, this.targetAcceptance))));
    const largest = byPrecision(1e12, 1e60);
    const grow = (store: Store, at: Value, condition: Value): void =>
      store.set(at, clamp(store.get(at).mul(select(condition, growth, 1)), inverse(largest), largest));
    const single = this.joint ? scouting : bool(true);
    forRange(0, this.dimension, (at) => grow(this.tuning.steps.store, at, single.and(at.eq(coordinate))));
    if (this.joint) grow(this.tuning.scale.store, i32(0), scouting.not());
  }
}
