/** Hypergeometric functions, by their series. As with a solver, a series that does not settle rejects the point. */

import {
  abs,
  bool,
  byPrecision,
  forRange,
  isOrdinary,
  real,
  select,
  toReal,
  type Value,
  variable,
} from '../../../ir/index.ts';
import { pow } from '../../../ir/special/index.ts';
import type { Builtin, Builtins } from '../../builtins/builtin.ts';
import { scalar, stacked, type Tensor } from '../../tensor.ts';
import { iterate, runSolver } from './solver.ts';

/** Enough for an argument of 0.999. */
const MAX_TERMS = 50_000;
const TYPICAL_TERMS = 40;
/** Terms that are this many times their sum leave it three digits in f32, and eight in f64. */
const MAX_CANCELLATION = { f32: 1e4, f64: 1e8 };

const series: Builtin = (call) =>
  runSolver(call, {
    dims: [],
    failure: `The series of ${call.name} does not converge here, or is lost in rounding.`,
    solve([upper, lower, argument], result) {
      const [sum, magnitude, term] = [1, 1, 1].map(variable);
      const settled = variable(bool(false));
      iterate(TYPICAL_TERMS, MAX_TERMS, (n) => {
        const ratio = variable(toReal(argument.at()).div(n.add(1)));
        const mayTurn = variable(bool(false));
        const over = ({ dims, at }: Tensor, combine: (ratio: Value, factor: Value) => Value): void =>
          forRange(0, dims[0], (k) => {
            const factor = toReal(at(k)).add(n);
            ratio.set(combine(ratio.get(), factor));
            mayTurn.set(mayTurn.get().or(factor.lt(0)));
          });
        over(upper, (before, factor) => before.mul(factor));
        over(lower, (before, factor) => before.div(factor));
        const next = term.get().mul(ratio.get());
        term.set(next);
        sum.add(next);
        magnitude.add(abs(next));
        // While a factor is negative, the terms can shrink and then grow again.
        const rest = magnitude
          .get()
          .mul(real(1).sub(abs(ratio.get())))
          .mul(byPrecision(2 ** -25, 2 ** -54));
        settled.set(next.eq(0).or(abs(next).le(rest).and(mayTurn.get().not())));
        return settled.get().or(isOrdinary(magnitude.get()).not());
      });
      result.set(0, sum.get());
      const allowed = abs(sum.get()).mul(byPrecision(MAX_CANCELLATION.f32, MAX_CANCELLATION.f64));
      return settled.get().and(isOrdinary(magnitude.get())).and(magnitude.get().le(allowed));
    },
  });

export const HYPERGEOMETRIC = {
  hypergeometric_pFq: series,
  hypergeometric_3F2(call) {
    const [[upper], [lower]] = call.args.map(({ dims }) => dims);
    call.context.require(upper.eq(3).and(lower.eq(2)), { cause: `${call.name} takes three parameters, and then two.` });
    return series(call);
  },
  hypergeometric_2F1(call) {
    const [first, second, c, z] = call.args.map((arg) => toReal(arg.at()));
    // Pfaff's transformation brings any negative argument within the circle of convergence.
    const isNegative = z.lt(0);
    const [a, b] = [first, select(isNegative, c.sub(second), second)];
    const args = [stacked([a, b].map(scalar)), stacked([scalar(c)]), scalar(select(isNegative, z.div(z.sub(1)), z))];
    return scalar(
      series({ ...call, args })
        .at()
        .mul(select(isNegative, pow(real(1).sub(z), a.neg()), 1)),
    );
  },
} satisfies Builtins;
