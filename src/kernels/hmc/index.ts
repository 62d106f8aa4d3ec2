/** Hamiltonian Monte Carlo for many chains: when it applies, and how its density, transition and adaptation meet. */

import { bool, emit, forRange, type Store, select, toReal, trace, when } from '../../ir/index.ts';
import { touching } from '../../model/density.ts';
import { evaluateGradientIn, type Gradient, smoothnessOf } from '../../model/gradient.ts';
import { findEffects } from '../../model/hierarchy/index.ts';
import type { BoundModel, Density, Parameter } from '../../model/model.ts';
import { elementsAt, freeSizeOf } from '../../model/transforms/index.ts';
import { showList } from '../../plain-values.ts';
import {
  type Chain,
  type ChainLayout,
  type ChainState,
  dependsOnOthers,
  type Finding,
  groupMedians,
  type Info,
  pointWithRadii,
  type Transition,
  type Update,
  type Window,
} from '../chain/index.ts';
import { HmcAdaptation } from './adaptation/index.ts';
import { operationsIn } from './cost.ts';
import { Divergences } from './divergences.ts';
import { copyState, type IntegratorState } from './integrator.ts';
import { Reparameterisation } from './reparameterisation.ts';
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
  reason: string,
  targetAcceptance?: number,
): Update | { readonly declined: string } {
  const smoothness = smoothnessOf(model, density, parameters);
  if (smoothness.kind === 'none') return { declined: `HMC has no gradient: ${smoothness.reason}.` };
  if (smoothness.kind === 'jumps' && freeSizeOf(parameters) <= LARGEST_LEFT_TO_RANDOM_WALK) {
    return {
      declined: `HMC needs a smooth density, and ${smoothness.cause} that depends on a parameter may make it jump.`,
    };
  }
  const effects = findEffects(model, parameters);
  const grouped = [...new Set(effects.map(({ parameter }) => parameter.name))];
  const reparameterised = ` The effects in ${showList(grouped, grouped.length)} are reparameterised, each centred as far as its data allow.`;
  return {
    kind: 'hmc',
    parameters,
    reason: effects.length > 0 ? reason + reparameterised : reason,
    usesGradient: true,
    warmup: WARMUP,
    instantiate: (layout) => new Hmc(layout, new Reparameterisation(layout, parameters, effects), targetAcceptance),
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
    private readonly coordinates: Reparameterisation,
    targetAcceptance: number | undefined,
  ) {
    const { parameters, dimension } = coordinates;
    this.logDensity = layout.state(1);
    const [position, gradient] = [layout.state(dimension).store, layout.state(dimension).store];
    this.state = { position, gradient, logDensity: this.logDensity.store };
    this.statistics = STATISTICS.map((name) => layout.statistic(name));
    this.divergences = new Divergences(layout, parameters, dimension);
    this.adaptation = new HmcAdaptation(layout, coordinates, this.divergences, targetAcceptance);
  }

  start(chain: Chain): void {
    this.coordinates.unconstrainPlain(pointWithRadii(chain, this.coordinates.parameters), this.state.position);
  }

  advance(chain: Chain): Info {
    const { state, coordinates } = this;
    const { parameters } = coordinates;
    // The position is out of date if another update has moved a bound or a scale, or a window has changed the map.
    if (dependsOnOthers(parameters)) this.start(chain);
    const isAlone = chain.model.parameters.every((each) => each.size === 0 || parameters.includes(each));
    const isStale = isAlone ? chain.iterationInWindow.eq(0) : bool(true);
    when(isStale, () => coordinates.unconstrainEffects(chain.point(), state.position));

    const { tuning, observe } = this.adaptation.iteration(chain, state);
    const info = hmcTransition({ ...state, isStale }, tuning, (position) => this.gradientAt(chain, position), chain);
    const { probability, complete, split, steps, diverged, energy } = info;
    const statistics = [
      select(complete, probability, 0),
      tuning.stepSize.div(toReal(split)),
      toReal(steps),
      toReal(diverged),
      energy,
    ];
    for (const [order, store] of this.statistics.entries()) store.set(0, statistics[order]);
    this.divergences.record(diverged, state.position);
    // This is `info.accepted`, except that early in the warm-up a far chain may jump to the best point that it passed.
    const moves = observe(info);
    when(moves, () => copyState(info.proposal, state));

    // The other updates and the recorder see the parameters on their declared scales.
    const { point, regression } = coordinates.constrain(state.position, chain.point());
    this.adaptation.remember(chain, state, regression);
    for (const parameter of parameters) {
      forRange(0, parameter.size, (at) => chain.set(parameter, at, elementsAt(point, parameter)(at)));
    }
    return { accepted: toReal(moves) };
  }

  hiddenOperations(): number {
    return this.adaptation.trajectoryOperations;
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
    this.layout.trail?.visit(chain, this.coordinates.constrain(position, chain.point()).point);
    const density = touching(chain.density, this.coordinates.parameters);
    const { block, result } = trace(() =>
      evaluateGradientIn(
        density,
        position,
        () => this.coordinates.constrain(position, chain.point()),
        this.layout.target,
      ),
    );
    this.adaptation.operations = operationsIn(block);
    block.forEach(emit);
    return result;
  }
}
