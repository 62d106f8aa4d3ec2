/** Independent normals on the unconstrained scale, which stand in for the priors that cannot be drawn from. */

import { UNIVARIATE } from '../../distributions/index.ts';
import { bool, forRange, localArray, newIndex, Table, trace, type Value } from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import type { Density, Parameter, Point, Term } from '../../model/model.ts';
import { constrain, freeSizeOf, unconstrain } from '../../model/transforms/index.ts';
import { isUnbounded } from '../chain/index.ts';

/** A term that no statement of the program wrote. */
const termOf = (summand: Value, indices: readonly Value[] = []): Term => ({
  indices,
  summand,
  active: bool(true),
  inside: bool(true),
  position: { line: 1, column: 1 },
});

/** Whether the unconstrained scale is the declared one. Such a parameter keeps its exact conditionals. */
const isPlain = (parameter: Parameter): boolean => {
  const { constraint } = parameter;
  return isUnbounded(parameter) && constraint.kind === 'bounds' && !constraint.offset && !constraint.multiplier;
};

export class Reference {
  /** For each unconstrained coordinate. The host fills them. */
  readonly means: Table;
  readonly scales: Table;

  /** The parameters' bounds may depend on each other, but on no others. */
  constructor(readonly parameters: readonly Parameter[]) {
    const size = freeSizeOf(parameters);
    this.means = new Table('input', 'real', size, { contents: new Float64Array(size) });
    this.scales = new Table('input', 'real', size, { contents: new Float64Array(size).fill(1) });
  }

  /** On the declared scales, with all its constants. */
  density(): Density {
    const { parameters, means, scales } = this;
    const symbols: Point = new Map(parameters.map((parameter) => [parameter, parameter.symbol.at]));
    const termsOf = (parameter: Parameter, order: number): Term[] => {
      const index = newIndex(0, parameter.freeSize);
      const place = index.add(freeSizeOf(parameters.slice(0, order)));
      const normalAt = (free: Value): Term =>
        termOf(UNIVARIATE.normal.logDensity(free, [means.at(place), scales.at(place)]), [index]);
      if (isPlain(parameter)) return [normalAt(parameter.symbol.at(index))];
      const free = unconstrain([parameter], symbols);
      return [normalAt(free(index)), termOf(constrain([parameter], free, symbols).logJacobian.neg())];
    };
    const { block, result } = trace(() => parameters.flatMap(termsOf));
    return { prelude: block, terms: result };
  }

  draw(random: Random): Point {
    const free = localArray(this.means.length);
    forRange(0, free.length, (at) => free.set(at, this.means.at(at).add(this.scales.at(at).mul(random.normal()))));
    return constrain(this.parameters, free.snapshot()).point;
  }
}
