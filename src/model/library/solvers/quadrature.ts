/** Integrals over an interval, by the double exponential rule of Takahasi and Mori (1974), with its spacing halved until it settles. */

import { detached } from '../../../ir/gradient/markers.ts';
import {
  abs,
  bool,
  byPrecision,
  clamp,
  exp,
  i32,
  isOrdinary,
  localArray,
  max,
  real,
  type Store,
  select,
  toReal,
  type Value,
  variable,
  when,
} from '../../../ir/index.ts';
import { cosh, invLogit, sinh } from '../../../ir/special/index.ts';
import type { Builtin, Builtins } from '../../builtins/builtin.ts';
import { scalar } from '../../tensor.ts';
import { iterate, LAYOUTS, type Layout, runSolver, tryCall } from './solver.ts';

/** Stan's default, the square root of f64's rounding. */
const TOLERANCE = 2 ** -26;
/** What a sum of some thousands of terms loses to rounding. */
const TIGHTEST = { f32: 1e-5, f64: 1e-14 };
/** The nodes come within 5e-12 of an end in f32, and 2e-31 in f64, and go as far toward infinity as the reciprocals. */
const REACH = { f32: 3.5, f64: 4.5 };
/** The first level has 9 nodes. Agreement counts from 65 on, and the last has 8,193. */
const LEVELS = { firstHalfCount: 4, first: 3, last: 10 };
const TYPICAL = { levels: 5, nodes: 26 };

/** Writes the value at a point, which lies `toEnd` before the nearer end, and says whether it is defined. */
type Integrand = (point: Value, toEnd: Value, into: Store) => Value;

interface Tolerance {
  readonly relative: Value;
  readonly absolute: Value;
}

/** The point of the interval that stands for `s` on the whole line. At most one end may be infinite. */
function nodeAt(s: Value, lower: Value, upper: Value): { end: Value; toEnd: Value; weight: Value } {
  const isBounded = isOrdinary(lower).and(isOrdinary(upper));
  const stretched = sinh(s).mul(Math.PI / 2);
  const share = invLogit(abs(stretched).mul(-2));
  const distance = select(isBounded, upper.sub(lower).mul(share), exp(stretched));
  const isFromLower = select(isBounded, s.lt(0), isOrdinary(lower));
  const rate = cosh(s).mul(select(isBounded, real(1).sub(share).mul(Math.PI), Math.PI / 2));
  return {
    end: select(isFromLower, lower, upper),
    toEnd: select(isFromLower, distance.neg(), distance),
    weight: distance.mul(rate),
  };
}

/** Adds the integral to `result`, and says whether it met the tolerance. */
function integrate(integrand: Integrand, lower: Value, upper: Value, tolerance: Tolerance, result: Store): Value {
  const [sum, magnitude, halfCount] = [variable(0), variable(0), variable(i32(LEVELS.firstHalfCount))];
  const [valid, settled] = [variable(bool(true)), variable(bool(false))];
  const height = localArray(1);
  iterate(TYPICAL.levels, LEVELS.last + 1, (level) => {
    const [half, before] = [halfCount.get(), sum.get()];
    const spacing = byPrecision(REACH.f32, REACH.f64).div(half);
    const isFirst = level.eq(0);
    // The nodes of the earlier levels count for half as much, and the new ones lie between them.
    sum.set(before.mul(0.5));
    magnitude.set(magnitude.get().mul(0.5));
    iterate(TYPICAL.nodes, select(isFirst, half.mul(2).add(1), half), (count) => {
      const place = select(isFirst, count, count.mul(2).add(1)).sub(half);
      const { end, toEnd, weight } = nodeAt(spacing.mul(place), lower, upper);
      const point = end.sub(toEnd);
      const isDefined = integrand(point, toEnd, height).and(isOrdinary(height.get()));
      // A node that rounds to a singular end stands for next to nothing.
      valid.set(valid.get().and(isDefined.or(point.eq(end))));
      const term = select(isDefined, height.get().mul(weight.mul(spacing)), 0);
      sum.add(term);
      magnitude.add(detached(abs(term)));
      return valid.get().not();
    });
    halfCount.set(half.mul(2));
    const change = abs(sum.get().sub(before));
    const allowed = magnitude.get().mul(tolerance.relative);
    // Next to nothing at every node may only mean that a narrow peak lies between them, so that waits for the last level.
    const agrees = level.ge(LEVELS.first).and(change.lt(allowed));
    const isNearEnough = level.eq(LEVELS.last).and(change.le(max(allowed, tolerance.absolute)));
    settled.set(agrees.or(isNearEnough).and(valid.get()));
    return settled.get().or(valid.get().not());
  });
  result.add(0, sum.get());
  return settled.get();
}

function integrator(layout: Layout): Builtin {
  return (call) => {
    const { context, name, args } = call;
    const [relative = real(TOLERANCE), absolute = real(0)] = layout(args.slice(2)).controls.map((each) =>
      toReal(each.at()),
    );
    context.expect(args[0].at().le(args[1].at()), { cause: `The limits of ${name} are out of order.` });
    context.expect(relative.ge(0).and(absolute.ge(0)), { cause: `A tolerance of ${name} is negative.` });
    const tolerance = { relative: max(relative, byPrecision(TIGHTEST.f32, TIGHTEST.f64)), absolute };
    return runSolver(call, {
      dims: [],
      failure: `${name} did not meet its tolerance, or came to where the integrand is not finite or not defined.`,
      solve(given, result) {
        const [lower, upper] = given.slice(0, 2).map((limit) => toReal(limit.at()));
        const integrand: Integrand = (point, toEnd, into) =>
          tryCall(call, [scalar(point), scalar(toEnd), ...layout(given.slice(2)).handed], into);
        const succeeded = variable(bool(true));
        // As in Stan, an interval is split at zero, where many an integrand has a kink.
        const middle = clamp(0, lower, upper);
        iterate(2, 2, (piece) => {
          const [from, to] = [select(piece.eq(0), lower, middle), select(piece.eq(0), middle, upper)];
          when(from.lt(to), () => succeeded.set(integrate(integrand, from, to, tolerance, result)));
          return succeeded.get().not();
        });
        return succeeded.get();
      },
    });
  };
}

export const QUADRATURE = {
  integrate_1d: integrator(LAYOUTS.old),
  integrate_1d_double_exponential: integrator(LAYOUTS.plain),
  integrate_1d_gauss_kronrod: integrator(LAYOUTS.plain),
  integrate_1d_double_exponential_tol: integrator(LAYOUTS.withControls),
  integrate_1d_gauss_kronrod_tol: integrator(LAYOUTS.withControls),
} satisfies Builtins;
