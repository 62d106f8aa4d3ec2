/** Proves that the conditions under which a density is positive only bound a parameter, or do not restrict it at all. */

import { allOf, newIndex, real, same, type Value } from '../../ir/index.ts';
import { type Clause, clausesOf } from '../../model/algebra/cases.ts';
import { settled } from '../../model/algebra/conditions.ts';
import { type Focus, Unproven } from '../../model/algebra/focus.ts';
import { type Domain, isComparison, replacing } from '../../model/algebra/inspect.ts';
import { declaredBound, extremesOf, type Side } from '../../model/algebra/signs.ts';
import type { Parameter, Term } from '../../model/model.ts';

/** Throughout the domain, the element at `place` may not pass `bound`. */
export interface Limit extends Domain {
  readonly side: Side;
  readonly place: Value;
  readonly bound: Value;
}

/** The limits that the terms put on the parameters, beyond those of their declarations. */
export function limitsOf(focus: Focus, terms: readonly Term[]): Limit[] {
  return terms.flatMap((term) =>
    clausesOf({ ...term, condition: term.inside }, focus.isIn).flatMap((clause) => {
      const condition = settled(clause.condition, focus.form);
      // A chain is at a possible point, so what does not depend on the parameters holds already.
      const isFixed = ![condition, clause.active, ...clause.indices].some(focus.isIn);
      if (isFixed || condition.constant === 1) return [];
      const found = asLimit(focus, { ...clause, condition });
      if (!found) throw new Unproven(`${focus.names} is restricted by a condition that is not a simple bound`, term);
      return isDeclared(found.limit, found.parameter) ? [] : [found.limit];
    }),
  );
}

function asLimit(focus: Focus, clause: Clause): { limit: Limit; parameter: Parameter } | undefined {
  const { indices, active, condition } = clause;
  if (!isComparison(condition) || [active, ...indices].some(focus.isIn)) return undefined;
  const margin = condition.args[1].sub(condition.args[0]);
  const [only, ...others] = margin.type === 'real' ? (focus.slopesOf(margin) ?? []) : [];
  if (!only || others.length > 0) return undefined;
  const { element, slope } = only;
  const atZero = replacing(element, real(0))(margin);
  const rises = focus.form.signs.isPositive(slope);
  const steepness = rises ? slope : slope.neg();
  if (focus.isIn(atZero) || !focus.form.signs.isPositive(steepness)) return undefined;
  const bound = (rises ? atZero.neg() : atZero).div(steepness);
  const limit: Limit = { indices, active, side: rises ? 'lower' : 'upper', place: element.args[0], bound };
  return { limit, parameter: focus.parameterOf(element) };
}

function isDeclared({ side, place, bound }: Limit, parameter: Parameter): boolean {
  const declared = declaredBound(parameter, side, place);
  if (declared && same(declared, bound)) return true;
  const [least, greatest] = declaredRange(parameter);
  const extremes = extremesOf(bound);
  return extremes !== undefined && (side === 'lower' ? extremes[1] <= least : extremes[0] >= greatest);
}

/** The least and greatest that a declared bound can be, where that is known. */
export function extremesOfBound(parameter: Parameter, side: Side): readonly [number, number] | undefined {
  const bound = declaredBound(parameter, side, newIndex(0, parameter.size));
  return bound && extremesOf(bound);
}

/** An interval that holds every element. */
export function declaredRange(parameter: Parameter): readonly [number, number] {
  return [extremesOfBound(parameter, 'lower')?.[0] ?? -Infinity, extremesOfBound(parameter, 'upper')?.[1] ?? Infinity];
}

/** An expression of the model: whether the element at `place` may take the value. */
export function isWithinDeclaration(parameter: Parameter, place: Value, value: Value): Value {
  const [lower, upper] = [declaredBound(parameter, 'lower', place), declaredBound(parameter, 'upper', place)];
  return allOf([lower?.le(value), upper?.ge(value)].filter((condition) => condition !== undefined));
}
