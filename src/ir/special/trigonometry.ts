/** Circular and hyperbolic functions, from polynomials: a GPU's own are good to three digits. */

import { abs, clamp, exp, inverse, log, max, min, round, select, sqrt, square } from '../elementary.ts';
import { defineFunction, type IrFunction } from '../function.ts';
import type { Precision, Target } from '../primitives.ts';
import { real, type Value } from '../value.ts';
import { ARCTANGENT } from './coefficients.ts';
import { expm1, log1m, log1p } from './logarithms.ts';
import { factorial, fitted, series } from './polynomial.ts';
import { bounded, withSignOf } from './range.ts';

/** Taylor terms that reach full precision within ±π/2. */
const SINE_TERMS = { f32: 6, f64: 11 };

/** π as a sum whose leading terms are short, so that their multiples are exact (Cody and Waite). */
function partsOfPi(precision: Precision): number[] {
  const unit = precision === 'f32' ? 2 ** -8 : 2 ** -24;
  const first = Math.round(Math.PI / unit) * unit;
  const second = Math.round((Math.PI - first) / unit ** 2) * unit ** 2;
  // The sine of the nearest double is what it lacks of π.
  return [first, second, Math.PI - first - second + Math.sin(Math.PI)];
}

/** sin(angle + π × halfTurns), for an angle within ±π/2 and whole half turns. */
function turnedSine(angle: Value, halfTurns: Value, precision: Precision): Value {
  const near = clamp(angle, -1.6, 1.6);
  const sine = near.mul(series(near.mul(near), SINE_TERMS[precision], (k) => (-1) ** k / factorial(2 * k + 1)));
  return select(round(halfTurns.mul(0.5)).eq(halfTurns.mul(0.5)), sine, sine.neg());
}

/** sin(x + π × phase). */
function shiftedSine(x: Value, phase: number, target: Target): Value {
  const halfTurns = round(
    bounded(x, target)
      .mul(1 / Math.PI)
      .add(phase),
  );
  const reduce = (angle: Value, part: number): Value => angle.sub(halfTurns.sub(phase).mul(part));
  return turnedSine(partsOfPi(target.precision).reduce(reduce, bounded(x, target)), halfTurns, target.precision);
}

export const sin: IrFunction = defineFunction({
  name: 'sin',
  body: ([x], target) => shiftedSine(x, 0, target),
  partials: ([x]) => [cos(x)],
  fold: (x) => Math.sin(x),
});

export const cos: IrFunction = defineFunction({
  name: 'cos',
  body: ([x], target) => shiftedSine(x, 0.5, target),
  partials: ([x]) => [sin(x).neg()],
  fold: (x) => Math.cos(x),
});

/** sin(πx), which is exactly zero at whole numbers. */
export const sinPi: IrFunction = defineFunction({
  name: 'sinPi',
  body: ([x], { precision }) => turnedSine(x.sub(round(x)).mul(Math.PI), round(x), precision),
  partials: ([x]) => [cosPi(x).mul(Math.PI)],
});

export const cosPi = (x: Value): Value => sinPi(real(0.5).sub(abs(x)));

export const tan: IrFunction = defineFunction({
  name: 'tan',
  body: ([x]) => sin(x).div(cos(x)),
  partials: (_, tangent) => [square(tangent).add(1)],
  fold: (x) => Math.tan(x),
});

export const atan2: IrFunction = defineFunction({
  name: 'atan2',
  body([y, x], { precision }) {
    const longer = max(abs(x), abs(y));
    const slope = min(abs(x), abs(y)).div(select(longer.gt(0), longer, 1));
    const octant = slope.mul(fitted(ARCTANGENT, slope.mul(slope), precision));
    const quadrant = select(abs(y).gt(abs(x)), real(Math.PI / 2).sub(octant), octant);
    return withSignOf(y, select(x.lt(0), real(Math.PI).sub(quadrant), quadrant));
  },
  partials([y, x]) {
    // Scaled, the squares cannot saturate.
    const longer = max(abs(x), abs(y));
    const sides = [x.div(longer), y.div(longer).neg()];
    return sides.map((side) => side.div(square(sides[0]).add(square(sides[1]))).div(longer));
  },
  fold: (y, x) => Math.atan2(y, x),
});

export const atan = (x: Value): Value => atan2(x, 1);

/** √(1 - x²). */
function otherLeg(x: Value): Value {
  const leg = min(abs(x), 1);
  return sqrt(real(1).sub(leg).mul(leg.add(1)));
}

export const asin: IrFunction = defineFunction({
  name: 'asin',
  body: ([x]) => atan2(x, otherLeg(x)),
  partials: ([x]) => [inverse(otherLeg(x))],
});

export const acos: IrFunction = defineFunction({
  name: 'acos',
  body: ([x]) => atan2(otherLeg(x), x),
  partials: ([x]) => [inverse(otherLeg(x)).neg()],
});

export const sinh: IrFunction = defineFunction({
  name: 'sinh',
  body([x]) {
    const growth = expm1(abs(x));
    return withSignOf(x, growth.add(growth.div(growth.add(1))).mul(0.5));
  },
  partials: ([x]) => [cosh(x)],
});

export const cosh: IrFunction = defineFunction({
  name: 'cosh',
  body: ([x]) =>
    exp(abs(x))
      .add(inverse(exp(abs(x))))
      .mul(0.5),
  partials: ([x]) => [sinh(x)],
});

export const tanh: IrFunction = defineFunction({
  name: 'tanh',
  body([x], target) {
    const decay = expm1(abs(bounded(x, target)).mul(-2));
    return withSignOf(x, decay.neg().div(decay.add(2)));
  },
  partials: ([x]) => [square(inverse(cosh(x)))],
});

/** Beyond this, x² + 1 is x² in either precision. */
const SQUARE_SWAMPS_ONE = 1e9;

export const asinh: IrFunction = defineFunction({
  name: 'asinh',
  body([x]) {
    const size = min(abs(x), SQUARE_SWAMPS_ONE);
    const near = log1p(size.add(square(size).div(sqrt(square(size).add(1)).add(1))));
    return withSignOf(x, select(size.lt(SQUARE_SWAMPS_ONE), near, log(abs(x)).add(Math.LN2)));
  },
  partials: (_, angle) => [inverse(cosh(angle))],
});

export const acosh: IrFunction = defineFunction({
  name: 'acosh',
  body([x], target) {
    const excess = bounded(x, target).sub(1);
    return log1p(excess.add(sqrt(excess).mul(sqrt(excess.add(2)))));
  },
  partials: (_, angle) => [inverse(sinh(angle))],
});

export const atanh: IrFunction = defineFunction({
  name: 'atanh',
  body: ([x]) => log1p(x).sub(log1m(x)).mul(0.5),
  partials: ([x]) => [inverse(real(1).sub(x).mul(x.add(1)))],
});
