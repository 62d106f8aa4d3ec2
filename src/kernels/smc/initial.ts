/** The distribution that particles start from: the prior where it can be drawn from, and a reference elsewhere. */

import { TearlessError } from '../../errors.ts';
import type { Random } from '../../ir/random/index.ts';
import { bindingsOf } from '../../model/density.ts';
import { planParameters, pointOf, subjectsOf } from '../../model/drawing/parameters.ts';
import type { BoundModel, Density, Parameter, Point, Term } from '../../model/model.ts';
import { dependsOnOthers } from '../chain/index.ts';
import { Reference } from './reference.ts';

export interface InitialDistribution {
  readonly reference: Reference;
  /** The model's terms that are drawn from. */
  readonly priors: ReadonlySet<Term>;
  /** The log of the mass that those terms put within the constraints. */
  readonly mass: Density;
  draw(random: Random): Point;
}

/** `complain` words the error for an element that has no prior. */
function planned(
  model: BoundModel,
  terms: readonly Term[],
  fitted: readonly Parameter[],
  complain: (element: string) => TearlessError,
): InitialDistribution {
  const subjects = subjectsOf(model.parameters.filter((parameter) => !fitted.includes(parameter)));
  const plan = planParameters({ ...model.density, terms }, model.parameters, subjects, complain);
  const reference = new Reference(fitted);
  const draw = (random: Random): Point => {
    const first = reference.draw(random);
    return new Map([...first, ...pointOf(subjects, plan.draw(random, bindingsOf(first), new Map()))]);
  };
  return { reference, priors: plan.used, mass: plan.mass, draw };
}

/** The `unusable` parameters come from the reference, whatever their priors. */
export function initialDistribution(model: BoundModel, unusable: readonly Parameter[]): InitialDistribution {
  const { parameters, density } = model;
  const fitted = parameters.filter((parameter) => unusable.includes(parameter));
  let lacking: Parameter | undefined;
  const complain = (element: string): TearlessError => {
    lacking = parameters.find(({ name }) => element === name || element.startsWith(`${name}[`));
    return new TearlessError('run', `'${element}' has no prior to draw from.`);
  };
  try {
    if (!dependsOnOthers(fitted)) return planned(model, density.terms, fitted, complain);
  } catch (error) {
    if (!(error instanceof TearlessError && error.code === 'run')) throw error;
    if (lacking) return initialDistribution(model, [...unusable, lacking]);
  }
  // Priors or bounds depend on one another in a circle, so none is used. Integers are then uniform.
  const reals = parameters.filter(({ integer }) => !integer);
  return planned(model, [], reals, complain);
}
