/** Continued fractions as functions, with their derivatives in a shape carried through the same loop. */

import { abs, inverse, select, toReal } from '../elementary.ts';
import { defineFunction, type IrFunction } from '../function.ts';
import { variable } from '../memory.ts';
import type { Target } from '../primitives.ts';
import { repeatUntil } from '../trace.ts';
import { real, type Value } from '../value.ts';

/** At the mean, where they are slowest, the fractions take about 10 × ∛shape terms in f64: enough for a shape of 1e12. */
const MAX_TERMS = 100_000;
const ROUNDING = { f32: 2 ** -25, f64: 2 ** -54 };

/** first + a₁ / (b₁ + a₂ / (b₂ + …)). It is built from its arguments by arithmetic and `select` alone. */
export interface Fraction {
  readonly first: Value;
  term(n: Value): readonly [numerator: Value, denominator: Value];
}

/** Forward-mode differentiation. `known` starts with the shape, on which nothing older can depend. */
function slopeOf(value: Value, known: Map<Value, Value>): Value {
  const { node, args, type } = value;
  const found = known.get(value);
  const [shape] = known.keys();
  if (found || node.kind !== 'primitive' || type !== 'real' || value.id < shape.id) return found ?? real(0);
  const [a, b] = args;
  const [da, db, dc] = args.map((arg) => slopeOf(arg, known));
  const rules: Record<string, () => Value> = {
    add: () => da.add(db),
    sub: () => da.sub(db),
    neg: () => da.neg(),
    mul: () => da.mul(b).add(db.mul(a)),
    div: () => da.sub(db.mul(value)).div(b),
    select: () => select(a, db, dc),
    convert: () => da,
  };
  const slope = rules[node.primitive]();
  known.set(value, slope);
  return slope;
}

/**
 * Steed's method, whose steps shrink to nothing however division rounds. Given a `shape`, the result is the derivative
 * of the fraction's log in the log of that: on this scale nothing underflows, however large the shape.
 */
function sumUp({ first, term }: Fraction, { precision }: Target, shape?: Value): Value {
  const known = new Map(shape && [[shape, shape]]);
  const withSlopes = (values: Value[]): Value[] =>
    shape ? [...values, ...values.map((x) => slopeOf(x, known))] : values;
  const state = withSlopes([first, real(0), real(1)]).map(variable);
  repeatUntil(MAX_TERMS, (iteration) => {
    const [sum, ratio, carry, ...slopes] = state.map((each) => each.get());
    for (const [at, slope] of slopes.entries()) known.set([sum, ratio, carry][at], slope);
    const [numerator, denominator] = term(toReal(iteration).add(1));
    const nextRatio = inverse(denominator.add(numerator.mul(ratio)));
    const step = numerator.mul(nextRatio).mul(carry);
    for (const [at, next] of withSlopes([sum.add(step), nextRatio, step.mul(nextRatio).neg()]).entries())
      state[at].set(next);
    const totals = withSlopes([sum.add(step)]);
    return withSlopes([step])
      .map((change, at) => abs(change).gt(abs(totals[at]).mul(ROUNDING[precision])).not())
      .reduce((a, b) => a.and(b));
  });
  return shape ? state[3].get().div(state[0].get()) : state[0].get();
}

interface FractionFunctions {
  readonly value: IrFunction;
  /** For each shape, the derivative of the log of the value in the log of the shape. */
  readonly elasticities: readonly IrFunction[];
}

/** The first `shapes` arguments are shapes. */
export function defineFraction(name: string, shapes: number, build: (...args: Value[]) => Fraction): FractionFunctions {
  const partials = (args: readonly Value[]): undefined[] => args.map(() => undefined);
  return {
    value: defineFunction({ name, body: (args, target) => sumUp(build(...args), target), partials }),
    elasticities: Array.from({ length: shapes }, (_, at) =>
      defineFunction({
        name: `${name}Elasticity`,
        body(args, target) {
          // A copy is distinct from the other arguments, even if they are the same expression.
          const shape = variable(args[at]).get();
          return sumUp(build(...args.with(at, shape)), target, shape);
        },
        partials,
      }),
    ),
  };
}
