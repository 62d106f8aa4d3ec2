/** Powers, cube roots and remainders. */

import { abs, exp, floor, inverse, log, round, select, sqrt, square } from '../elementary.ts';
import { defineFunction, type IrFunction } from '../function.ts';
import { real, type Value } from '../value.ts';
import { bounded, modestLog, withSignOf } from './range.ts';

const SMALL_POWERS = new Map<number, (x: Value) => Value>([
  [0, () => real(1)],
  [0.5, sqrt],
  [1, (x) => x],
  [2, square],
  [3, (x) => square(x).mul(x)],
  [4, (x) => square(square(x))],
]);

const isWhole = (x: Value): Value => floor(x).eq(x);

/** A negative base needs a whole exponent; otherwise its magnitude is used, and the caller must flag it. */
export const pow: IrFunction = defineFunction({
  name: 'pow',
  body([base, exponent], target) {
    const power = exp(bounded(exponent, target).mul(modestLog(abs(base), target)));
    // Whole powers of whole numbers are often used as counts, so they must not fall just short.
    const magnitude = select(isWhole(base).and(isWhole(exponent)).and(exponent.gt(0)), round(power), power);
    const odd = isWhole(exponent).and(isWhole(exponent.mul(0.5)).not());
    const ofZero = select(exponent.gt(0), 0, select(exponent.lt(0), Infinity, 1));
    return select(base.eq(0), ofZero, select(odd, withSignOf(base, magnitude), magnitude));
  },
  partials: ([base, exponent], power) => [exponent.mul(pow(base, exponent.sub(1))), power.mul(log(abs(base)))],
  fold: (base, exponent) => base ** exponent,
  simplify([base, { constant: exponent }]) {
    if (exponent === undefined) return undefined;
    const power = SMALL_POWERS.get(Math.abs(exponent))?.(base);
    return power && exponent < 0 ? inverse(power) : power;
  },
});

export const cbrt: IrFunction = defineFunction({
  name: 'cbrt',
  body([x], target) {
    const guess = exp(modestLog(abs(x), target).mul(1 / 3));
    const newtonStep = guess.sub(abs(x).div(guess.mul(guess))).mul(1 / 3);
    return select(x.eq(0), 0, withSignOf(x, guess.sub(newtonStep)));
  },
  partials: (_, root) => [inverse(square(root).mul(3))],
  fold: (x) => Math.cbrt(x),
});

const wholeQuotient = (x: Value, y: Value): Value => withSignOf(x.div(y), floor(abs(x.div(y))));

/** Takes the sign of the dividend. */
export const fmod: IrFunction = defineFunction({
  name: 'fmod',
  body([x, y], target) {
    const [dividend, divisor] = [x, y].map((each) => abs(bounded(each, target)));
    const rest = dividend.sub(floor(dividend.div(divisor)).mul(divisor));
    // A rounded quotient can be one out in either direction.
    return withSignOf(x, select(rest.lt(0), rest.add(divisor), select(rest.ge(divisor), rest.sub(divisor), rest)));
  },
  partials: ([x, y]) => [real(1), wholeQuotient(x, y).neg()],
  fold: (x, y) => x % y,
});
