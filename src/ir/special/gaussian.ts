/** The error function, and the normal distribution function and its inverse. */

import { abs, clamp, exp, log, max, min, select, sqrt, square } from '../elementary.ts';
import { defineFunction, type IrFunction } from '../function.ts';
import type { Target } from '../primitives.ts';
import { real, type Value } from '../value.ts';
import { SCALED_ERFC } from './coefficients.ts';
import { LOG_SQRT_TWO_PI } from './gamma.ts';
import { log1m } from './logarithms.ts';
import { factorial, fitted, polynomial, series } from './polynomial.ts';
import { bounded, withSignOf } from './range.ts';

const TWO_BY_ROOT_PI = 2 / Math.sqrt(Math.PI);

/** exp(x²) erfc(|x|). */
const scaledErfc: IrFunction = defineFunction({
  name: 'scaledErfc',
  body([x], { precision }) {
    const t = real(3).div(abs(x).add(3));
    return t.mul(fitted(SCALED_ERFC, t, precision));
  },
  partials: ([x], scaled) => [
    x
      .mul(scaled)
      .mul(2)
      .sub(withSignOf(x, real(TWO_BY_ROOT_PI))),
  ],
});

const slopeOfErf = (x: Value): Value => exp(square(x).neg()).mul(TWO_BY_ROOT_PI);

export const erfc: IrFunction = defineFunction({
  name: 'erfc',
  body([x]) {
    const tail = scaledErfc(x).mul(exp(square(x).neg()));
    return select(x.lt(0), real(2).sub(tail), tail);
  },
  partials: ([x]) => [slopeOfErf(x).neg()],
});

/** Taylor terms that reach full precision within ±½. */
const ERF_TERMS = { f32: 6, f64: 12 };

export const erf: IrFunction = defineFunction({
  name: 'erf',
  body([x], { precision }) {
    const near = clamp(x, -0.5, 0.5);
    const coefficient = (k: number): number => ((-1) ** k * TWO_BY_ROOT_PI) / (factorial(k) * (2 * k + 1));
    const taylor = near.mul(series(near.mul(near), ERF_TERMS[precision], coefficient));
    return select(abs(x).lt(0.5), taylor, real(1).sub(erfc(x)));
  },
  partials: ([x]) => [slopeOfErf(x)],
});

const logNormalDensity = (z: Value): Value => square(z).mul(-0.5).sub(LOG_SQRT_TWO_PI);

/** The probability beyond |z|, divided by the density there. */
export const millsRatio = (z: Value): Value => scaledErfc(z.mul(Math.SQRT1_2)).mul(Math.sqrt(Math.PI / 2));

const logTail = (z: Value): Value => log(millsRatio(z)).add(logNormalDensity(z));

export const Phi: IrFunction = defineFunction({
  name: 'Phi',
  body: ([z]) => erfc(z.mul(-Math.SQRT1_2)).mul(0.5),
  partials: ([z]) => [exp(logNormalDensity(z))],
  logarithm: ([z]) => logPhi(z),
  logOfComplement: ([z]) => logPhi(z.neg()),
});

export const logPhi: IrFunction = defineFunction({
  name: 'logPhi',
  body: ([z]) => select(z.lt(0), logTail(z), log1m(millsRatio(z).mul(exp(logNormalDensity(z))))),
  partials: ([z], logCdf) => [select(z.lt(0), real(1).div(millsRatio(z)), exp(logNormalDensity(z).sub(logCdf)))],
});

/** Each squares an error that starts below 4.5e-4. */
const NEWTON_STEPS = { f32: 1, f64: 3 };

/** The z ≥ 0 that has this log probability beyond it. */
export function tailQuantile(logProbability: Value, target: Target): Value {
  const wanted = min(bounded(logProbability, target), -Math.LN2);
  // Abramowitz and Stegun 26.2.23. Its correction has vanished long before its cube could overflow.
  const root = sqrt(wanted.mul(-2));
  const t = min(root, 1e9);
  let z = root.sub(polynomial(t, [2.515517, 0.802853, 0.010328]).div(polynomial(t, [1, 1.432788, 0.189269, 0.001308])));
  for (let step = 0; step < NEWTON_STEPS[target.precision]; step++) {
    const from = max(z, 0);
    z = from.add(logTail(from).sub(wanted).mul(millsRatio(from)));
  }
  return z;
}

/** ±HUGE at 0 and 1. */
export const invPhi: IrFunction = defineFunction({
  name: 'invPhi',
  body([p], target) {
    const tail = min(p, real(1).sub(p));
    return withSignOf(p.sub(0.5), select(tail.gt(0), tailQuantile(log(tail), target), Infinity));
  },
  partials: (_, z) => [exp(logNormalDensity(z).neg())],
});
