/** Executes both arms of a branch, and merges what they leave behind with `select`. */

import { bool, same, type Value } from '../../ir/index.ts';
import { selectTensor, type Tensor } from '../tensor.ts';
import type { Context } from './context.ts';
import { freezeValue } from './storage.ts';

/** The conditions under which a statement, once reached, jumps rather than goes on to the next. */
export interface Exit {
  readonly breaks: Value;
  readonly continues: Value;
  readonly returns: Value;
  /** What is returned, where `returns` holds: one tensor, or the parts of a tuple. */
  readonly results?: readonly Tensor[];
}

export const GOES_ON: Exit = { breaks: bool(false), continues: bool(false), returns: bool(false) };

function either(condition: Value, whenTrue: Value, whenFalse: Value): Value {
  if (same(whenTrue, whenFalse)) return whenTrue;
  if (whenTrue === condition) return condition.or(whenFalse);
  return condition.and(whenTrue).or(condition.not().and(whenFalse));
}

export function branch(context: Context, test: Value, whenTrue: () => Exit, whenFalse: () => Exit): Exit {
  if (test.constant !== undefined) return test.constant ? whenTrue() : whenFalse();
  const condition = freezeValue(context, test);
  // A variable in a store needs no merging: each write to it heeds `active`.
  const variables = [...context.variables.values()].filter((variable) => !variable.store);
  const before = variables.map((variable) => variable.tensor);
  const first = context.under(condition, whenTrue);
  const afterFirst = variables.map((variable) => variable.tensor);
  for (const [at, variable] of variables.entries()) variable.tensor = before[at];
  const second = context.under(condition.not(), whenFalse);
  for (const [at, variable] of variables.entries()) {
    variable.tensor = selectTensor(condition, afterFirst[at], variable.tensor);
  }
  return {
    breaks: either(condition, first.breaks, second.breaks),
    continues: either(condition, first.continues, second.continues),
    returns: either(condition, first.returns, second.returns),
    results:
      first.results?.map((part, at) => selectTensor(condition, part, second.results?.[at] ?? part)) ?? second.results,
  };
}
