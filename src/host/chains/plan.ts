/** Chooses an update for each parameter. */

import { TearlessError } from '../../errors.ts';
import type { Update } from '../../kernels/chain/index.ts';
import type { OwnUpdate } from '../../kernels/custom.ts';
import { findGibbs, isSpecial, MAX_BLOCK } from '../../kernels/gibbs/index.ts';
import { hmcUpdate, LARGEST_LEFT_TO_RANDOM_WALK } from '../../kernels/hmc/index.ts';
import { type MetropolisSettings, metropolisUpdate } from '../../kernels/metropolis/index.ts';
import type { Program } from '../../language/ast.ts';
import { loaded } from '../../lazy.ts';
import { reduceDensity } from '../../model/algebra/index.ts';
import { loadLibrary } from '../../model/library/load.ts';
import type { BoundModel, Density, Parameter } from '../../model/model.ts';
import { freeSizeOf } from '../../model/transforms/index.ts';
import { type OptionRule, oneOf } from '../engine/index.ts';
import type { Sampler } from './sampler.ts';

export const METHODS = ['auto', 'gibbs', 'metropolis', 'irwls', 'hmc'] as const;
export type Method = (typeof METHODS)[number];

export type { OwnUpdate };

export interface PlanOptions {
  readonly method?: Method;
  /** They come first in each sweep, and the method sees to the other parameters. */
  readonly updates?: readonly OwnUpdate[];
  /** Whether Metropolis moves its parameters together, which is the default, or one scalar at a time. */
  readonly blocking?: MetropolisSettings['blocking'];
  /** The acceptance rate that Metropolis and HMC are tuned to. */
  readonly targetAcceptance?: number;
}

function isOwnUpdate(value: unknown): boolean {
  const [first, ...rest] = Object.entries(value ?? {});
  return rest.length === 0 && ['conditional', 'proposal'].includes(first?.[0]) && typeof first[1] === 'string';
}

export const PLAN_RULES: Readonly<Record<keyof PlanOptions, OptionRule>> = {
  method: oneOf(...METHODS),
  updates: {
    expected: 'a list of { conditional: text } or { proposal: text }',
    accepts: (value) => Array.isArray(value) && value.every(isOwnUpdate),
  },
  blocking: oneOf('block', 'scalar'),
  targetAcceptance: {
    expected: 'a number between 0 and 1',
    accepts: (value) => typeof value === 'number' && value > 0 && value < 1,
  },
};

type RareUpdates = typeof import('../../kernels/rare-updates.ts');

export async function planSampler(program: Program, model: BoundModel, options: PlanOptions): Promise<Sampler> {
  const { updates = [] } = options;
  // Few runs have updates of their own, so the code for those is loaded when one does.
  const custom = updates.length > 0 ? await import('../../kernels/custom.ts') : undefined;
  if (custom) await loadLibrary();
  const mayBeRare = options.method === 'irwls' || model.parameters.some(isSpecial);
  const rare = mayBeRare ? await loaded(import('../../kernels/rare-updates.ts')) : undefined;
  return planAfter((density) => custom?.customUpdates(program, model, density, updates) ?? [], model, options, rare);
}

/** `first` gives the updates that open each sweep, from the reduced density. */
export function planAfter(
  first: (density: Density) => Update[],
  model: BoundModel,
  options: PlanOptions,
  rare: RareUpdates | undefined,
): Sampler {
  const { method = 'auto' } = options;
  const { density } = reduceDensity(model.density, model.parameters);
  const planBy = (strategy: Strategy): Sampler => {
    const planner = new Planner(model, density, options, rare);
    planner.take(first(density));
    planner.enumerateIntegers();
    strategy(planner);
    return { model, density, updates: planner.updates };
  };
  const sampler = planBy(STRATEGIES[method]);
  const usesGradient = ({ updates }: Sampler): boolean => updates.some((update) => update.usesGradient);
  const ifSlow = (isStalled = false): Sampler | undefined => {
    if (method !== 'auto') return undefined;
    if (usesGradient(sampler)) {
      // Bounds that a model implies but does not declare are walls to HMC, and no trouble to the other updates.
      const mayWalk = isStalled && freeSizeOf(model.parameters) <= LARGEST_LEFT_TO_RANDOM_WALK;
      return mayWalk ? planBy(STRATEGIES.gibbs) : undefined;
    }
    const other = planBy((planner) => planner.useHmc('A first plan without it mixed too slowly.'));
    return usesGradient(other) ? other : undefined;
  };
  return { ...sampler, ifSlow };
}

type Strategy = (planner: Planner) => void;

/** Up to this many coordinates a tuned random walk mixes well enough, and it crosses between modes more readily. */
const LARGEST_RANDOM_WALK = 2;

const STRATEGIES: Readonly<Record<Method, Strategy>> = {
  metropolis: (planner) => planner.useMetropolis('Metropolis was asked for.'),
  gibbs(planner) {
    planner.take(planner.exactUpdates());
    planner.useMetropolis();
  },
  irwls(planner) {
    planner.take(planner.exactUpdates());
    planner.take(planner.rare?.findIrwls(planner.model, planner.remaining) ?? []);
    planner.useMetropolis();
  },
  hmc(planner) {
    planner.useHmc('HMC was asked for.');
    planner.useMetropolis();
  },
  auto(planner) {
    const exact = planner.exactUpdates(planner.remaining, MAX_BLOCK.preferred);
    if (!prefersExact(planner, exact) && planner.useHmc('It moves dependent parameters together, by the gradient.')) {
      return;
    }
    planner.take(exact);
    planner.useMetropolis();
  },
};

/**
 * HMC gives several times more effective draws per iteration than any plan with a random walk in it, IRWLS included. It
 * is passed over only where the walk would be tiny, and HMC would have little to gain or something to lose.
 */
function prefersExact({ remaining, updates }: Planner, exact: readonly Update[]): boolean {
  const drawn = exact.flatMap(({ parameters }) => parameters);
  const walked = freeSizeOf(remaining) - freeSizeOf(drawn);
  if (walked > LARGEST_RANDOM_WALK) return false;
  // Beside other updates, HMC must evaluate its gradient afresh in every sweep, and mixes no faster than they do.
  return walked === 0 || freeSizeOf(remaining) <= LARGEST_RANDOM_WALK || updates.length > 0;
}

class Planner {
  readonly updates: Update[] = [];
  /** The parameters that have no update yet. */
  remaining: readonly Parameter[];
  /** Why a better update was not found. */
  private readonly declined = new Map<Parameter, string>();

  constructor(
    readonly model: BoundModel,
    readonly density: Density,
    private readonly options: PlanOptions,
    readonly rare: RareUpdates | undefined,
  ) {
    this.remaining = model.parameters.filter(({ size }) => size > 0);
  }

  take(updates: readonly Update[]): void {
    for (const update of updates) {
      const doubled = update.parameters.find((parameter) => !this.remaining.includes(parameter));
      if (doubled) throw new TearlessError('option', `The parameter '${doubled.name}' is given two updates.`);
      this.remaining = this.remaining.filter((parameter) => !update.parameters.includes(parameter));
      this.updates.push(update);
    }
  }

  enumerateIntegers(): void {
    const integers = this.remaining.filter(({ integer }) => integer);
    if (integers.length > 0) this.take(this.exactUpdates(integers));
    const stranded = this.remaining.find(({ integer }) => integer);
    if (stranded) {
      throw new TearlessError('unsupported', `'${stranded.name}' cannot be enumerated. ${this.declined.get(stranded)}`);
    }
  }

  exactUpdates(candidates = this.remaining, maxBlock?: number): readonly Update[] {
    const { updates, declined } = findGibbs(this.model, this.density, candidates, this.rare?.specialUpdate, maxBlock);
    for (const [parameter, why] of declined) this.declined.set(parameter, why);
    return updates;
  }

  /** Gives the remaining parameters to HMC, if it will have them. */
  useHmc(reason: string): boolean {
    if (freeSizeOf(this.remaining) === 0) return false;
    const outcome = hmcUpdate(this.model, this.density, this.remaining, reason, this.options.targetAcceptance);
    if ('declined' in outcome) for (const parameter of this.remaining) this.declined.set(parameter, outcome.declined);
    else this.take([outcome]);
    return this.remaining.length === 0;
  }

  /** Gives the remaining parameters to Metropolis. */
  useMetropolis(reason?: string): void {
    const { blocking = 'block', targetAcceptance } = this.options;
    const blocks = blocking === 'block' ? [this.remaining] : this.remaining.map((parameter) => [parameter]);
    for (const block of blocks.filter((each) => freeSizeOf(each) > 0)) {
      const why = reason ?? [...new Set(block.map((parameter) => this.declined.get(parameter)))].join(' ');
      this.take([metropolisUpdate(block, { blocking, targetAcceptance }, why)]);
    }
  }
}
