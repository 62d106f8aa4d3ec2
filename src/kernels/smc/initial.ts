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

function planAround(model: BoundModel, density: Density, unstated: readonly Parameter[]): InitialDistribution {
  const subjects = subjectsOf(model.parameters.filter((parameter) => !unstated.includes(parameter)));
  let lacking: Parameter | undefined;
  try {
    const plan = planParameters(density, model.parameters, subjects, (element) => {
      lacking = model.parameters.find(({ name }) => name === element.split('[')[0]);
      return new TearlessError('run', `'${element}' has no prior to draw from.`);
    });
    const reference = new Reference(unstated);
    const draw = (random: Random): Point => {
      const first = reference.draw(random);
      return new Map([...first, ...pointOf(subjects, plan.draw(random, bindingsOf(first), new Map()))]);
    };
    return { reference, priors: plan.used, mass: plan.mass, draw };
  } catch (error) {
    if (!(error instanceof TearlessError && error.code === 'run') || density.terms.length === 0) throw error;
    const more = model.parameters.filter((parameter) => parameter === lacking || unstated.includes(parameter));
    if (lacking && !dependsOnOthers(more)) return planAround(model, density, more);
    // Priors or bounds depend on one another in a circle, so none is used. Integers are then uniform.
    const reals = model.parameters.filter(({ integer }) => !integer);
    return planAround(model, { ...density, terms: [] }, reals);
  }
}

export const initialDistribution = (model: BoundModel): InitialDistribution => planAround(model, model.density, []);
