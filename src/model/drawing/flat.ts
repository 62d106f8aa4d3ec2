/** Stand-in priors for parameters that have no statement, but whose constraint leaves a finite volume. */

import {
  type Argument,
  MULTIVARIATE,
  type Multivariate,
  UNIVARIATE,
  type Univariate,
} from '../../distributions/index.ts';
import { bool, dataTable, i32, log, newIndex, type Operand, real, toI32, toU32, type Value } from '../../ir/index.ts';
import type { Parameter, Term } from '../model.ts';
import { layoutOf } from '../transforms/structures.ts';

/** Stan has no parameter that needs this, and only its density and its draws are used. */
const wholeUniform: Univariate = {
  ...UNIVARIATE.uniform,
  discrete: true,
  logDensity: (_, [first, last]) => log(last.sub(first).add(1)).neg(),
  draw: (random, [first, last]) => first.add(toI32(random.bits().rem(toU32(last.sub(first).add(1))))),
};

/** A term for the elements that are not `covered`, if there is a proper one. */
export function flatPrior(parameter: Parameter, covered: Int32Array): Term | undefined {
  const { constraint, symbol, dims, size, integer } = parameter;
  const isFree = (position: Value): Value =>
    covered.includes(1) ? dataTable(covered.slice()).at(position).eq(0) : bool(true);
  const common = { inside: bool(true), position: { line: 1, column: 1 } };
  if (constraint.kind === 'bounds') {
    if (!constraint.lower || !constraint.upper || constraint.hasInfinities) return undefined;
    const indices = size === 1 ? [] : [newIndex(0, size)];
    const [at = i32(0)] = indices;
    const distribution = integer ? wholeUniform : UNIVARIATE.uniform;
    const [variate, args] = [symbol.at(at), [constraint.lower(at), constraint.upper(at)]];
    const summand = distribution.logDensity(variate, args);
    return { ...common, indices, active: isFree(at), summand, likelihood: { distribution, variate, args } };
  }
  if (constraint.kind !== 'simplex' && constraint.kind !== 'cholesky_factor_corr') return undefined;
  const { shape, count, size: itemSize } = layoutOf(constraint.kind, dims);
  const item = newIndex(0, count);
  const start = item.mul(itemSize);
  const joint = (distribution: Multivariate, variate: Argument, args: Argument[]): Term => ({
    ...common,
    indices: [item],
    active: isFree(start),
    summand: distribution.logDensity(variate, args),
    joint: { distribution, variate, args },
  });
  if (constraint.kind === 'simplex') {
    const ones = { size: itemSize, at: () => real(1) };
    return joint(MULTIVARIATE.dirichlet, { size: itemSize, at: (k: Operand) => symbol.at(start.add(k)) }, [ones]);
  }
  const at = (row: Operand, column: Operand): Value => symbol.at(start.add(i32(shape.columns).mul(row)).add(column));
  return joint(MULTIVARIATE.lkj_corr_cholesky, { ...shape, at }, [real(1)]);
}
