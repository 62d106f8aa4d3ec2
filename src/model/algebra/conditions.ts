/** Conditions on every row of the data, rewritten so that they need no loop over the rows. */

import {
  allOf,
  exp,
  identityOf,
  isCall,
  isPrimitive,
  type Primitive,
  real,
  reduceOver,
  select,
  sqrt,
  type Value,
} from '../../ir/index.ts';
import { type Clause, clausesOf } from './cases.ts';
import { conjunctsOf, isComparison, isData, type Predicate, partsOf, replacing, variesWith } from './inspect.ts';
import type { NormalForm } from './normal-form.ts';
import { multiplied, separate } from './product.ts';

/** An equivalent condition, without what the form's knowledge settles. */
export function settled(condition: Value, form: NormalForm): Value {
  const { signs } = form;
  const ones = partsOf(
    [condition],
    (value) => value.hasReduction,
    (value) => signs.isOne(value),
  );
  return withoutPositiveFactors(
    ones.reduce((rest, one) => replacing(one, real(1))(rest), condition),
    form,
  );
}

/** A comparison with zero, less the factors that are positive and so cannot change it. */
function withoutPositiveFactors(condition: Value, form: NormalForm): Value {
  const side = condition.args.findIndex((arg) => arg.constant === 0);
  if (!isComparison(condition) || side < 0 || condition.args[0].type !== 'real') return condition;
  const product = form.factor(condition.args[1 - side]);
  const [positive, rest] = separate(product, (atom) => form.signs.isPositive(atom));
  const isTrue = side === 0 && isPrimitive(condition, 'le') && form.signs.isNonnegative(condition.args[1]);
  if (positive.powers.size === 0 && !isTrue) return condition;
  const compared = isTrue ? condition.args[side] : multiplied(rest);
  const [left, right] = condition.args.with(1 - side, compared);
  return isPrimitive(condition, 'lt') ? left.lt(right) : left.le(right);
}

/** Whether the condition holds throughout the domain. `form` must not assume the condition itself. */
export function holdsThroughout(clause: Clause, form: NormalForm): Value {
  const { indices } = clause;
  const isMixed: Predicate = (value) => !isData(value) && (variesWith(value, indices) || value.hasReduction);
  return allOf(
    clausesOf(clause, isMixed).map((each) => closedClause({ ...each, condition: settled(each.condition, form) })),
  );
}

function closedClause({ indices, active, condition }: Clause): Value {
  const everywhere = (holds: Value): Value => reduceOver('and', indices, holds);
  const isOnRows: Predicate = (value) => variesWith(value, indices);
  const guards = conjunctsOf(active);
  const counted = allOf(guards.filter(isOnRows));
  const excused = allOf(guards.filter((guard) => !isOnRows(guard))).not();
  if (!isOnRows(condition)) return condition.or(everywhere(counted.not())).or(excused);
  const looped = everywhere(condition.or(counted.not())).or(excused);
  const column = isData(counted) && !isData(condition) ? convexColumn(condition, isOnRows) : undefined;
  if (!column) return looped;

  const ends = (['min', 'max'] as const).map((reduction) =>
    reduceOver(reduction, indices, select(counted, column, identityOf(reduction, column))),
  );
  return allOf(ends.map((end) => replacing(column, end)(condition)))
    .or(everywhere(counted.not()))
    .or(excused);
}

const MONOTONE: readonly Primitive[] = ['add', 'sub', 'mul', 'neg', 'min', 'max', 'convert'];

/** The one column of data in a condition, if the values of it that satisfy the condition form an interval. */
function convexColumn(condition: Value, isOnRows: Predicate): Value | undefined {
  const [column, ...others] = partsOf([condition], isOnRows, isData);
  if (!column || others.length > 0 || column.type === 'bool') return undefined;
  const isMonotone: Predicate = (value) => {
    if (value === column) return true;
    const varying = value.args.filter(isOnRows);
    const keepsOrder =
      MONOTONE.some((primitive) => isPrimitive(value, primitive)) ||
      (isPrimitive(value, 'div') && varying[0] === value.args[0]) ||
      isCall(value, exp) ||
      isCall(value, sqrt);
    return keepsOrder && varying.length === 1 && isMonotone(varying[0]);
  };
  const [side, ...otherSides] = condition.args.filter(isOnRows);
  if (!isComparison(condition) || otherSides.length > 0) return undefined;
  const isBoundOnSize = isPrimitive(side, 'abs') && side === condition.args[0] && side !== column;
  return isMonotone(isBoundOnSize ? side.args[0] : side) ? column : undefined;
}
