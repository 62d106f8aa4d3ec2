/** Hamiltonian Monte Carlo for many chains: when it applies, and one iteration of it. */

import {
  bool,
  emit,
  exp,
  forRange,
  i32,
  min,
  pin,
  type Store,
  select,
  toReal,
  trace,
  type Value,
  variable,
  when,
} from '../../ir/index.ts';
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
  type Step,
  type Update,
  type Window,
} from '../chain/index.ts';
import { Adaptation } from './adaptation.ts';
import { operationsIn } from './cost.ts';
import { Divergences } from './divergences.ts';
import { Scout } from './scout.ts';
import { copySite, integrate, type Site } from './trajectory.ts';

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
    warmup: WARMUP,
    instantiate: (layout) => new HmcStep(layout, parameters, targetAcceptance),
  };
}

class HmcStep implements Step {
  private readonly dimension: number;
  private readonly site: Site;
  private readonly logDensity: ChainState;
  private readonly divergences: Divergences;
  private readonly adaptation: Adaptation;

  constructor(
    private readonly layout: ChainLayout,
    private readonly parameters: readonly Parameter[],
    targetAcceptance: number | undefined,
  ) {
    const dimension = freeSizeOf(parameters);
    this.dimension = dimension;
    this.logDensity = layout.state(1);
    const [position, force] = [layout.state(dimension).store, layout.state(dimension).store];
    this.site = { position, force, logDensity: this.logDensity.store };
    this.divergences = new Divergences(layout, parameters, dimension);
    this.adaptation = new Adaptation(layout, dimension, this.divergences, targetAcceptance);
  }

  start(chain: Chain): void {
    const free = unconstrain(this.parameters, chain.point());
    forRange(0, this.dimension, (at) => this.site.position.set(at, free(at)));
  }

  advance(chain: Chain): Value {
    const { site, parameters } = this;
    const { metric, stepSize, length } = this.adaptation;
    if (dependsOnOthers(parameters)) this.start(chain);
    const alone = chain.model.parameters.every((each) => each.size === 0 || parameters.includes(each));
    const scout = new Scout(chain.isIn('scout'), site);
    const { steps, share } = length.draw(chain);
    const { end, error, complete, diverged } = integrate(
      {
        start: site,
        stale: alone ? chain.iterationInWindow.eq(0) : bool(true),
        // The very first iteration only looks at the gradient, to guess the scales.
        steps: select(scout.active.and(chain.iteration.eq(0)), i32(0), steps),
        stepSize: stepSize.draw(chain).mul(share),
        metric,
        gradientAt: (position) => this.gradientAt(chain, position),
        watcher: scout,
      },
      chain.random,
    );
    const accept = complete.and(chain.accepts(error.neg()));
    const accepted = variable(accept);
    this.divergences.record(diverged, length.standardized(site.position));

    when(chain.warming, () => {
      const probability = exp(min(error.neg(), 0));
      const climbed = scout.active.and(scout.climbed());
      pin(climbed);
      this.remember(chain);
      stepSize.adapt(chain, select(climbed, 1, probability));
      when(chain.isIn('learn'), () =>
        length.record(chain, site.position, end.position, select(complete, probability, 0)),
      );
      when(scout.active, () => scout.rescale(metric.scales.store));
      when(climbed, () => {
        copySite(scout.best, end);
        accepted.set(bool(true));
      });
    });
    const moves = accepted.get();
    copySite(end, site, (from, to) => copyIf(moves, from, to));
    const { point } = constrain(parameters, site.position.snapshot(), chain.point());
    for (const parameter of parameters) {
      forRange(0, parameter.size, (at) => chain.set(parameter, at, elementsAt(point, parameter)(at)));
    }
    return toReal(moves);
  }

  beforeWindow(window: Window): void {
    this.adaptation.beforeWindow(window);
  }

  afterWindow(window: Window): Promise<void> {
    return this.adaptation.afterWindow(window);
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

  private remember(chain: Chain): void {
    const { site, dimension } = this;
    this.adaptation.history.record(chain, (at) => {
      const rest = select(at.lt(2 * dimension), site.force.get(at.sub(dimension)), site.logDensity.get());
      return select(at.lt(dimension), site.position.get(at), rest);
    });
  }
}
