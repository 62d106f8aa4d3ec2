/** Hamiltonian Monte Carlo for many chains: when it applies, and how its density, transition and adaptation meet. */

import { bool, emit, forRange, type Store, select, toReal, trace } from '../../ir/index.ts';
import { touching } from '../../model/density.ts';
import { evaluateGradient, type Gradient, smoothnessOf } from '../../model/gradient.ts';
import type { BoundModel, Density, Parameter } from '../../model/model.ts';
import { constrain, elementsAt, freeSizeOf, unconstrain } from '../../model/transforms/index.ts';
import {
  type Chain,
  type ChainLayout,
  type ChainState,
  copyIf,
  dependsOnOthers,
  type Finding,
  groupMedians,
  type Info,
  type Transition,
  type Update,
  type Window,
} from '../chain/index.ts';
import { HmcAdaptation } from './adaptation/index.ts';
import { operationsIn } from './cost.ts';
import { Divergences } from './divergences.ts';
import { copyState, type IntegratorState } from './integrator.ts';
import { hmcTransition } from './transition.ts';

const STATISTICS = ['accept_stat__', 'stepsize__', 'n_leapfrog__', 'divergent__', 'energy__'];
const WARMUP = 500;
/** Jumps make HMC slow, not wrong. In more dimensions than this, a random walk would be slower still. */
export const LARGEST_LEFT_TO_RANDOM_WALK = 20;
/** Rounding the log density by more than this spoils the energy. */
const MAX_ROUNDING = 0.1;

export function hmcUpdate(
  model: BoundModel,
  density: Density,
  parameters: readonly Parameter[],
  targetAcceptance?: number,
): Update | { readonly declined: string } {
  const smoothness = smoothnessOf(model, density, parameters);
  if (smoothness.kind === 'none') return { declined: `HMC has no gradient: ${smoothness.reason}.` };
  if (smoothness.kind === 'jumps' && freeSizeOf(parameters) <= LARGEST_LEFT_TO_RANDOM_WALK) {
    return {
      declined: `HMC needs a smooth density, and ${smoothness.cause} that depends on a parameter may make it jump.`,
    };
  }
  return {
    kind: 'hmc',
    parameters,
    reason: 'The density has a gradient.',
    usesGradient: true,
    warmup: WARMUP,
    instantiate: (layout) => new Hmc(layout, parameters, targetAcceptance),
  };
}

class Hmc implements Transition {
  readonly adaptation: HmcAdaptation;
  private readonly state: IntegratorState;
  private readonly logDensity: ChainState;
  private readonly divergences: Divergences;
  private readonly statistics: readonly Store[];

  constructor(
    private readonly layout: ChainLayout,
    private readonly parameters: readonly Parameter[],
    targetAcceptance: number | undefined,
  ) {
    const dimension = freeSizeOf(parameters);
    this.logDensity = layout.state(1);
    const [position, force] = [layout.state(dimension).store, layout.state(dimension).store];
    this.state = { position, force, logDensity: this.logDensity.store };
    this.statistics = STATISTICS.map((name) => layout.statistic(name));
    this.divergences = new Divergences(layout, parameters, dimension);
    this.adaptation = new HmcAdaptation(layout, dimension, this.divergences, targetAcceptance);
  }

  start(chain: Chain): void {
    const { position } = this.state;
    const free = unconstrain(this.parameters, chain.point());
    forRange(0, position.length, (at) => position.set(at, free(at)));
  }

  advance(chain: Chain): Info {
    const { state, parameters } = this;
    if (dependsOnOthers(parameters)) this.start(chain);
    const isAlone = chain.model.parameters.every((each) => each.size === 0 || parameters.includes(each));
    const isStale = isAlone ? chain.iterationInWindow.eq(0) : bool(true);

    const { tuning, observe } = this.adaptation.iteration(chain, state);
    const info = hmcTransition({ ...state, isStale }, tuning, (position) => this.gradientAt(chain, position), chain);
    const { probability, complete, steps, diverged, energy } = info;
    const statistics = [select(complete, probability, 0), tuning.stepSize, toReal(steps), toReal(diverged), energy];
    for (const [order, store] of this.statistics.entries()) store.set(0, statistics[order]);
    const moves = observe(info);
    copyState(info.proposal, state, (from, to) => copyIf(moves, from, to));

    const { point } = constrain(parameters, state.position.snapshot(), chain.point());
    for (const parameter of parameters) {
      forRange(0, parameter.size, (at) => chain.set(parameter, at, elementsAt(point, parameter)(at)));
    }
    return { accepted: toReal(moves) };
  }

  hiddenOperations(): number {
    return this.adaptation.operations * this.adaptation.meanSteps;
  }

  async findings(window: Window): Promise<Finding[]> {
    const findings = await this.divergences.findings(window);
    if (this.layout.precision === 'f64') return findings;
    const heights = groupMedians(await window.read(this.logDensity), this.layout);
    const groups = heights.flatMap(([height], group) => (Math.abs(height) * 2 ** -24 > MAX_ROUNDING ? group : []));
    const message = 'the log density is too large for HMC to keep track of its energy in f32';
    return groups.length > 0 ? [...findings, { code: 'precision', message, groups }] : findings;
  }

  private gradientAt(chain: Chain, position: Store): Gradient {
    const density = touching(chain.density, this.parameters);
    const { block, result } = trace(() => evaluateGradient(density, this.parameters, position, chain.point()));
    this.adaptation.operations = operationsIn(block);
    block.forEach(emit);
    return result;
  }
}
