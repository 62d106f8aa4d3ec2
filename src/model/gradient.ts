/** The log density on the unconstrained scale, Jacobian included, and its gradient. */

import { differentiate, type NoDerivative } from '../ir/gradient/index.ts';
import { isOrdinary, localArray, type Store, type Target, trace, type Value } from '../ir/index.ts';
import { type Evaluation, evaluateDensity, touching } from './density.ts';
import type { BoundModel, Density, Parameter, Point } from './model.ts';
import { constrain, freeSizeOf } from './transforms/index.ts';

export interface Gradient extends Evaluation {
  readonly gradient: Store;
  /** False in the rare case that a loop outran its tape, so that the gradient is wrong. */
  readonly exact: Value;
}

type Smoothness =
  | { readonly kind: 'smooth' }
  /** There is a gradient, but the density may jump. `cause` is a noun phrase. */
  | { readonly kind: 'jumps'; readonly cause: string }
  | NoDerivative;

/** Emits the point that some coordinates stand for, and the log of that map's Jacobian. */
type ChangeOfVariables = () => { point: Point; logJacobian: Value };

function differentiateDensity(
  density: Density,
  free: Store,
  map: ChangeOfVariables,
  target?: Target,
): ReturnType<typeof differentiate> {
  return differentiate(
    free,
    () => {
      const { point, logJacobian } = map();
      const { logDensity, possible } = evaluateDensity(density, point);
      return [logDensity.add(logJacobian), possible];
    },
    target,
  );
}

/**
 * Emits the density and its gradient at the unconstrained coordinates in `free`, with the other parameters `given`.
 * The results are pinned. Ask `smoothnessOf` first whether there is a gradient.
 */
export function evaluateGradient(
  density: Density,
  parameters: readonly Parameter[],
  free: Store,
  given?: Point,
): Gradient {
  return evaluateGradientIn(density, free, () => constrain(parameters, free.snapshot(), given));
}

/** The same, in any coordinates, and perhaps for one target alone. */
export function evaluateGradientIn(density: Density, free: Store, map: ChangeOfVariables, target?: Target): Gradient {
  const derivative = differentiateDensity(density, free, map, target);
  if (derivative.kind === 'none') throw new Error(`there is no gradient: ${derivative.reason}`);
  const { results, gradient, exact } = derivative;
  return { logDensity: results[0], possible: results[1].and(isOrdinary(results[0])), gradient, exact };
}

/** How the density behaves as the parameters move, with the model's others held fixed. */
export function smoothnessOf(model: BoundModel, density: Density, parameters: readonly Parameter[]): Smoothness {
  const integer = parameters.find((parameter) => parameter.integer);
  if (integer) return { kind: 'none', reason: `${integer.name} is an integer` };
  const touched = touching(density, parameters);
  const { result } = trace(() => {
    const others = model.parameters.filter((parameter) => !parameters.includes(parameter));
    const given = new Map(others.map((each) => [each, localArray(each.size, each.symbol.type).snapshot()]));
    const free = localArray(freeSizeOf(parameters));
    return differentiateDensity(touched, free, () => constrain(parameters, free.snapshot(), given));
  });
  if (result.kind === 'none') return result;
  const moves = ({ symbols }: Value): boolean => parameters.some(({ symbol }) => symbols.includes(symbol));
  const cause = result.jump ?? (touched.terms.some(({ active }) => moves(active)) ? 'a branch' : undefined);
  return cause ? { kind: 'jumps', cause } : { kind: 'smooth' };
}
