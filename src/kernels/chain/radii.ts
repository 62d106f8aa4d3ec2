/** The radius of a unit vector's coordinates, which a point on the declared scales does not hold. */

import { forRange, localArray, sqrt, square, variable } from '../../ir/index.ts';
import type { Parameter, Point } from '../../model/model.ts';
import { elementsAt } from '../../model/transforms/index.ts';
import type { Chain } from './chain.ts';

export const isUnitVector = ({ constraint }: Parameter): boolean => constraint.kind === 'unit_vector';

/**
 * The chain's point, for `unconstrain`. Whatever its direction, a unit vector's radius is that of a standard normal
 * vector, so drawing one keeps a chain at equilibrium.
 */
export function pointWithRadii(chain: Chain, parameters: readonly Parameter[]): Point {
  const point = new Map(chain.point());
  for (const parameter of parameters.filter((each) => isUnitVector(each) && each.size > 0)) {
    const [direction, scaled] = [elementsAt(point, parameter), localArray(parameter.size)];
    const length = parameter.dims[parameter.dims.length - 1];
    forRange(0, parameter.size / length, (vector) => {
      const [start, squares] = [vector.mul(length), variable(0)];
      forRange(0, length, () => squares.add(square(chain.random.normal())));
      forRange(0, length, (at) => scaled.set(start.add(at), direction(start.add(at)).mul(sqrt(squares.get()))));
    });
    point.set(parameter, scaled.snapshot());
  }
  return point;
}
