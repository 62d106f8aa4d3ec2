/** A point as one vector: the unconstrained coordinates of the real parameters, and then the integers themselves. */

import { isWithin } from '../../distributions/index.ts';
import { allOf, allOver, type Elements, forRange, type Store, toI32, toReal } from '../../ir/index.ts';
import { type Evaluation, evaluateDensity } from '../../model/density.ts';
import type { Density, Parameter, Point } from '../../model/model.ts';
import { boundsOf, constrain, elementsAt, freeSizeOf, shifted, unconstrain } from '../../model/transforms/index.ts';

export class Coordinates {
  readonly size: number;
  readonly realSize: number;
  /** The parameter that each coordinate belongs to. */
  readonly owners: readonly Parameter[];
  private readonly reals: readonly Parameter[];
  private readonly integers: readonly Parameter[];

  constructor(parameters: readonly Parameter[]) {
    this.reals = parameters.filter(({ integer }) => !integer);
    this.integers = parameters.filter(({ integer }) => integer);
    this.size = freeSizeOf(parameters);
    this.realSize = freeSizeOf(this.reals);
    this.owners = [...this.reals, ...this.integers].flatMap((each) =>
      Array.from({ length: each.freeSize }, () => each),
    );
  }

  write(point: Point, position: Store): void {
    const free = unconstrain(this.reals, point);
    forRange(0, this.realSize, (at) => position.set(at, free(at)));
    for (const parameter of this.integers) {
      const start = this.owners.indexOf(parameter);
      forRange(0, parameter.size, (at) => position.set(at.add(start), toReal(elementsAt(point, parameter)(at))));
    }
  }

  pointAt(position: Elements): ReturnType<typeof constrain> {
    const integers = this.integers.map((parameter): [Parameter, Elements] => {
      const own = shifted(position, this.owners.indexOf(parameter));
      return [parameter, (at) => toI32(own(at))];
    });
    return constrain(this.reals, position, new Map(integers));
  }

  /** With the Jacobian. */
  evaluate(density: Density, position: Elements): Evaluation {
    const { point, logJacobian } = this.pointAt(position);
    const { logDensity, possible } = evaluateDensity(density, point);
    const withinBounds = this.integers.map((parameter) =>
      allOver(0, parameter.size, (at) => isWithin(elementsAt(point, parameter)(at), boundsOf(parameter, at, point))),
    );
    return { logDensity: logDensity.add(logJacobian), possible: possible.and(allOf(withinBounds)) };
  }
}
