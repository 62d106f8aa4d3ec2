/** Takes a summand apart into the cases of its `select`s, and a condition into its clauses. */

import { bool, isPrimitive, type Value } from '../../ir/index.ts';
import { conjunctsOf, type Domain, isReduction, type Predicate, partsOf, replacing } from './inspect.ts';

interface Case {
  readonly active: Value;
  readonly value: Value;
}

/** Each split doubles the work. */
const MAX_SPLITS = 3;

/** Splits on conditions that `matter` rejects, where they choose between things that it accepts. */
export function casesOf({ active, value }: Case, matters: Predicate, splits = MAX_SPLITS): Case[] {
  const isChoice: Predicate = (part) =>
    isPrimitive(part, 'select') &&
    !matters(part.args[0]) &&
    part.args[0].freeIndices.every((index) => value.freeIndices.includes(index));
  const [choice] = splits > 0 ? partsOf([value], matters, isChoice) : [];
  if (!choice) return [{ active, value }];
  const [condition] = choice.args;
  return [true, false].flatMap((holds) => {
    const narrowed = active.and(holds ? condition : condition.not());
    return casesOf({ active: narrowed, value: replacing(condition, bool(holds))(value) }, matters, splits - 1);
  });
}

/** A condition that must hold throughout a domain. */
export interface Clause extends Domain {
  readonly condition: Value;
}

/** Clauses that are together the same as the given one. Alternatives that do not `matter` move into the domain. */
export function clausesOf({ indices, active, condition }: Clause, matters: Predicate): Clause[] {
  return conjunctsOf(condition).flatMap((part): Clause[] => {
    const whole = [{ indices, active, condition: part }];
    if (!matters(part)) return whole;
    const [first, second] = part.args;
    if (isReduction(part, 'and'))
      return clausesOf({ indices: [...indices, first], active, condition: second }, matters);
    if (isPrimitive(part, 'or') && !(matters(first) && matters(second))) {
      const [excuse, rest] = matters(first) ? [second, first] : [first, second];
      return clausesOf({ indices, active: active.and(excuse.not()), condition: rest }, matters);
    }
    const cases = casesOf({ active, value: part }, matters);
    if (cases.length === 1) return whole;
    return cases.flatMap((each) =>
      conjunctsOf(each.value).map((narrowed) => ({ indices, active: each.active, condition: narrowed })),
    );
  });
}
