/** The chain rule for one operation. */

import { abs, exp, inverse, select, square } from '../elementary.ts';
import { defineFunction, isCall } from '../function.ts';
import type { Primitive } from '../primitives.ts';
import { bounded } from '../special/range.ts';
import { real, type Value } from '../value.ts';

/** The derivative of the output with respect to some value. */
export interface Adjoint {
  readonly amount: Value;
  /** Whether it may be zero because the value went unused, in which case the value may be anything at all. */
  readonly gated: boolean;
}

/** Says why there is no gradient, in a user's words. */
export class NotDifferentiable extends Error {}

/** A product in which zero wins over an infinity or a NaN. */
const gatedProduct = defineFunction({
  name: 'gatedProduct',
  body: ([gate, factor], { finiteOnly }) => (finiteOnly ? gate.mul(factor) : select(gate.eq(0), 0, gate.mul(factor))),
  partials: ([gate, factor]) => [factor, gate],
});

/** A GPU's compiler may regroup a product, and so form the square of a reciprocal, which underflows. A clamp stops it. */
const keptWhole = defineFunction({
  name: 'keptWhole',
  body: ([product], target) => bounded(product, target),
  partials: () => [real(1)],
});

/** Where a derivative would be infinite, as that of log or sqrt at zero, the function has saturated and is flat. */
const flatIfSingular = (partial: Value): Value =>
  partial.constant === undefined ? select(abs(partial).lt(Infinity), partial, 0) : partial;

const scaled = ({ amount, gated }: Adjoint, finiteFactor: Value): Adjoint => ({
  amount: amount.mul(finiteFactor),
  gated,
});

function times(adjoint: Adjoint, factor: Value): Adjoint {
  // What the host has written is finite.
  const isGiven =
    factor.constant !== undefined ||
    (factor.node.kind === 'load' && ['data', 'input'].includes(factor.node.memory.kind));
  return adjoint.gated && !isGiven
    ? { amount: gatedProduct(adjoint.amount, factor), gated: true }
    : scaled(adjoint, factor);
}

const negated = ({ amount, gated }: Adjoint): Adjoint => ({ amount: amount.neg(), gated });

export const onlyIf = (condition: Value, { amount }: Adjoint): Adjoint => ({
  amount: select(condition, amount, 0),
  gated: true,
});

const either = (first: Value, adjoint: Adjoint): Adjoint[] => [onlyIf(first, adjoint), onlyIf(first.not(), adjoint)];

type Rule = (adjoint: Adjoint, args: readonly Value[], result: Value) => readonly (Adjoint | undefined)[];

/** The primitives sqrt, exp and log appear only once calls are expanded, which is after this. */
const RULES: Partial<Record<Primitive, Rule>> = {
  add: (adjoint) => [adjoint, adjoint],
  sub: (adjoint) => [adjoint, negated(adjoint)],
  neg: (adjoint) => [negated(adjoint)],
  mul: (adjoint, [a, b]) => [times(adjoint, b), times(adjoint, a)],
  div(adjoint, [, divisor], quotient) {
    const ofDividend = scaled(adjoint, flatIfSingular(inverse(divisor)));
    const whole = { ...ofDividend, amount: keptWhole(ofDividend.amount) };
    return [ofDividend, negated(scaled(whole, flatIfSingular(quotient)))];
  },
  abs: (adjoint, [x]) => [scaled(adjoint, select(x.lt(0), -1, 1))],
  min: (adjoint, [a, b]) => either(a.le(b), adjoint),
  max: (adjoint, [a, b]) => either(a.ge(b), adjoint),
  select: (adjoint, [condition]) => [undefined, ...either(condition, adjoint)],
};

/** What each argument of a primitive or a call gets of its adjoint; undefined where the derivative is not known. */
export function pullBack(value: Value, adjoint: Adjoint): readonly (Adjoint | undefined)[] {
  const { node, args } = value;
  if (node.kind === 'primitive') return RULES[node.primitive]?.(adjoint, args, value) ?? [];
  if (node.kind !== 'call') return [];
  const regular = isCall(value, square) || isCall(value, exp);
  return node.definition
    .partials(args, value)
    .map((partial) => partial && (regular ? times(adjoint, partial) : scaled(adjoint, flatIfSingular(partial))));
}

export function missingPartial({ node }: Value, argument: number): NotDifferentiable {
  const name = node.kind === 'call' ? node.definition.name : node.kind === 'primitive' ? node.primitive : node.kind;
  return new NotDifferentiable(`the derivative of ${name} in its argument ${argument + 1} is not implemented`);
}
