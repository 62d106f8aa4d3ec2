/** Random-walk Metropolis on the unconstrained scale, for one coordinate at a time or for a block. */

import { forRange, i32, inverse, isOrdinary, pin, select, toReal, type Value, variable } from '../../ir/index.ts';
import type { Parameter } from '../../model/model.ts';
import { constrain, freeSizeOf, unconstrain } from '../../model/transforms/index.ts';
import {
  type Chain,
  type ChainLayout,
  type ChainState,
  DensityRatio,
  dependsOnOthers,
  type Info,
  pointWithRadii,
  type Transition,
  type Update,
} from '../chain/index.ts';
import { MetropolisAdaptation } from './adaptation.ts';
import { metropolisTransition, type RelativeDensity } from './transition.ts';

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
    instantiate: (layout) => new Metropolis(layout, parameters, joint, settings.targetAcceptance),
  };
}

class Metropolis implements Transition {
  readonly adaptation: MetropolisAdaptation;
  private readonly dimension: number;
  private readonly position: ChainState;
  private readonly logJacobian: ChainState;

  constructor(
    layout: ChainLayout,
    private readonly parameters: readonly Parameter[],
    joint: boolean,
    targetAcceptance: number | undefined,
  ) {
    this.dimension = freeSizeOf(parameters);
    this.position = layout.state(this.dimension);
    this.logJacobian = layout.state(1);
    this.adaptation = new MetropolisAdaptation(layout, this.dimension, joint, targetAcceptance);
  }

  start(chain: Chain): void {
    const { store } = this.position;
    const point = chain.point();
    const free = unconstrain(this.parameters, pointWithRadii(chain, this.parameters));
    forRange(0, this.dimension, (at) => store.set(at, free(at)));
    this.logJacobian.store.set(0, constrain(this.parameters, store.snapshot(), point).logJacobian);
  }

  advance(chain: Chain): Info {
    const { adaptation, position } = this;
    if (dependsOnOthers(this.parameters)) this.start(chain);
    const density = this.unconstrainedDensity(chain);
    const move = (order: Value): Value => {
      const { tuning, observe } = adaptation.move(chain, order);
      const info = metropolisTransition(position.store, tuning, density, chain);
      observe(info);
      return toReal(info.accepted);
    };
    if (this.dimension === 1) return { accepted: move(i32(0)) };

    const moves = adaptation.movesPerIteration(chain);
    const accepted = variable(0);
    forRange(0, moves, (order) => accepted.add(move(order)));
    adaptation.remember(chain, position.store);
    return { accepted: accepted.get().mul(inverse(moves)) };
  }

  /** The chain's density, with the Jacobian of the parameters' transforms. */
  private unconstrainedDensity(chain: Chain): RelativeDensity {
    const ratio = new DensityRatio(chain, this.parameters);
    const present = this.logJacobian.store;
    return (proposal) => {
      const { point, logJacobian } = constrain(this.parameters, proposal.snapshot(), chain.point());
      chain.layout.trail?.visit(chain, point);
      const { logDensity, possible, candidate } = ratio.to(point);
      pin(logJacobian);
      return {
        logRatio: logDensity.add(logJacobian).sub(present.get(0)),
        possible: possible.and(isOrdinary(logJacobian)),
        accept(condition) {
          candidate.accept(condition);
          present.set(0, select(condition, logJacobian, present.get(0)));
        },
      };
    };
  }
}
