/** The statements that add to the log density: `~` and `target +=`. */

import { type Bounds, isWithin } from '../../distributions/index.ts';
import { bool, real, toReal, type Value } from '../../ir/index.ts';
import { logDiffExp } from '../../ir/special/index.ts';
import type { DistributionReference, Expression, StatementOf } from '../../language/ast.ts';
import { isScalar } from '../../language/types.ts';
import { variableOf } from '../../language/walk.ts';
import { scalar, type Tensor } from '../tensor.ts';
import { callFunction } from './call.ts';
import type { Context } from './context.ts';
import { addDensity } from './distributions.ts';
import { lower, lowerAll, lowerParts, lowerScalar, lowerSelection } from './expression.ts';
import { selected } from './indexing.ts';

export function executeTilde(context: Context, statement: StatementOf<'tilde'>): void {
  const { distribution, truncation } = statement;
  const operands = [...lowerVariate(context, statement.variate), ...lowerAll(context, statement.arguments)];
  const bounds = truncation && {
    lower: truncation.lower && lowerScalar(context, truncation.lower),
    upper: truncation.upper && lowerScalar(context, truncation.upper),
  };
  if (distribution.kind === 'builtin') {
    addDensity(context, distribution.name, operands, bounds);
    return;
  }
  addSum(context, callFunction(context, distribution.lpdf, operands));
  if (bounds) truncate(context, distribution, operands, bounds, statement.variate.type.base === 'int');
}

function lowerVariate(context: Context, variate: Expression): Tensor[] {
  const name = variableOf(variate);
  const other = name && context.variates?.get(name);
  if (!other) return lowerParts(context, variate);
  return [selected(other.tensor, lowerSelection(context, variate, other.tensor.dims))];
}

function truncate(
  context: Context,
  { name, lcdf, lccdf }: Extract<DistributionReference, { kind: 'user' }>,
  [variate, ...args]: readonly Tensor[],
  bounds: Bounds,
  discrete: boolean,
): void {
  if (lcdf === undefined || lccdf === undefined || variate.dims.length > 0) {
    throw context.error('unsupported', `${name} can be truncated only for a scalar variate.`);
  }
  const tail = (functionIndex: number, at: Value): Value =>
    callFunction(context, functionIndex, [scalar(at), ...args]).at();
  const { lower: from, upper: to } = bounds;
  const below = discrete ? from?.sub(1) : from;
  let logMass = real(0);
  if (below && to) logMass = logDiffExp(tail(lcdf, to), tail(lcdf, below));
  else if (below) logMass = tail(lccdf, below);
  else if (to) logMass = tail(lcdf, to);
  context.expect(isWithin(variate.at(), bounds), { cause: `The variate of ${name} is outside its truncation.` });
  addSum(context, scalar(logMass.neg()));
}

function addSum(context: Context, amounts: Tensor): void {
  const indices = context.environment.traversals.over(amounts.dims);
  context.addTerm({ indices, summand: toReal(amounts.at(...indices)), inside: bool(true) });
}

const isDensity = (part: Expression): boolean =>
  part.kind === 'distribution' && (part.suffix === 'lpdf' || part.suffix === 'lupdf');

function holdsDensity(part: Expression): boolean {
  if (part.kind !== 'binary' || !isScalar(part.type)) return isDensity(part);
  return (
    (part.operator === '+' && holdsDensity(part.right)) || ('+-'.includes(part.operator) && holdsDensity(part.left))
  );
}

/** Each density in a sum becomes a term of its own, just as if it had been written with `~`. */
export function executeIncrement(context: Context, value: Expression): void {
  if (value.kind === 'distribution' && isDensity(value)) {
    addDensity(context, value.distribution, lowerAll(context, value.arguments));
  } else if (value.kind === 'binary' && holdsDensity(value)) {
    executeIncrement(context, value.left);
    if (value.operator === '+') executeIncrement(context, value.right);
    else addSum(context, scalar(lowerScalar(context, value.right).neg()));
  } else addSum(context, lower(context, value));
}
