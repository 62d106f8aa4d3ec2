/** Finds where a computation may jump as its input moves, which a gradient knows nothing of. */

import { isCall } from '../function.ts';
import { isPrimitive } from '../simplify.ts';
import { fmod } from '../special/index.ts';
import { type Block, operandsOf, statementsOf, visitValues } from '../trace.ts';
import type { Value } from '../value.ts';
import type { Activity } from './activity.ts';

/** What may jump, in a user's words. A choice between arms that vary is taken to be continuous, as most are. */
export function findJump(block: Block, output: Value, activity: Activity): string | undefined {
  const compares = (condition: Value): boolean =>
    condition.args.some((arg) => (arg.type === 'bool' ? compares(arg) : activity.of(arg)));
  const statements = statementsOf(block);
  const branches = statements.some((each) =>
    each.kind === 'if' ? compares(each.condition) : each.kind === 'loop' && each.until && compares(each.until),
  );
  let found = branches ? 'a branch' : undefined;
  visitValues([output, ...statements.flatMap(operandsOf)], (value) => {
    if (found || !value.anchor) return false;
    const { args } = value;
    const rounds = isPrimitive(value, 'floor') || isPrimitive(value, 'round') || isPrimitive(value, 'convert');
    if (rounds && activity.of(args[0])) found = 'rounding';
    else if (isCall(value, fmod) && activity.of(value)) found = 'fmod';
    else if (isPrimitive(value, 'select') && !activity.of(value) && compares(args[0])) found = 'a step';
    return true;
  });
  return found;
}
