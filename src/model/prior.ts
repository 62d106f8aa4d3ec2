/** The prior of a model: its `~` statements on parameters, as something to draw from. */

import { TearlessError } from '../errors.ts';
import type { Value } from '../ir/index.ts';
import type { Random } from '../ir/random/index.ts';
import { evaluateDensity } from './density.ts';
import { type Draw, planParameters, pointOf, subjectsOf } from './drawing/parameters.ts';
import type { BoundModel, Density, Point, Term } from './model.ts';

export interface Prior {
  /**
   * The log weight of a draw is `remaining` plus its `logMass`. The draws follow the prior exactly if they are all
   * possible and `logMass` depends on the data alone; otherwise `logMass` must weight them.
   */
  draw(random: Random): Draw;
  logMassAt(point: Point): Value;
  /** The terms that are drawn from, and those of their mass. */
  readonly terms: readonly Term[];
  /** All the terms but those that are drawn from. */
  readonly remaining: Density;
}

const improper = (element: string): TearlessError =>
  new TearlessError(
    'run',
    `'${element}' has no proper prior to draw from: it has no ~ statement of its own with a built-in distribution, ` +
      'and is not bounded on both sides.',
  );

export function priorOf({ parameters, density }: BoundModel): Prior {
  const subjects = subjectsOf(parameters);
  const plan = planParameters(density, parameters, subjects, improper);
  return {
    draw(random) {
      const point = pointOf(subjects, plan.draw(random, new Map(), new Map()));
      const { logDensity: logMass, possible } = evaluateDensity(plan.mass, point);
      return { point, logMass, possible };
    },
    logMassAt: (point) => evaluateDensity(plan.mass, point).logDensity,
    terms: [...plan.used, ...plan.mass.terms],
    remaining: { prelude: density.prelude, terms: density.terms.filter((term) => !plan.used.has(term)) },
  };
}
