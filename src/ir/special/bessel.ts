/** Bessel functions. Each is one loop that is accurate for all arguments, since speed matters little here. */

import { abs, clamp, exp, floor, inverse, log, max, min, select, sqrt, square, toI32, toReal } from '../elementary.ts';
import { defineFunction, type IrFunction } from '../function.ts';
import { variable } from '../memory.ts';
import { HUGE, type Target } from '../primitives.ts';
import { forRange, repeatUntil } from '../trace.ts';
import { real, type Value } from '../value.ts';
import { digamma, LOG_SQRT_TWO_PI, lgamma } from './gamma.ts';
import { log1p } from './logarithms.ts';
import { polynomial } from './polynomial.ts';
import { asinh, sinh } from './trigonometry.ts';

const NEGLIGIBLE = { f32: 1e-9, f64: 1e-18 };
/** The square of this, and of its reciprocal, is an ordinary number. */
const LARGEST = { f32: 1e18, f64: 1e150 };
/** J and Y take a step for each unit of their order or their argument. */
export const MAX_BESSEL_STEPS = 1e6;
const EULER_GAMMA = 0.5772156649015329;

const withinRange = (x: Value, { precision }: Target): Value => clamp(x, 1 / LARGEST[precision], LARGEST[precision]);
const radiusOf = (order: Value, x: Value): Value => sqrt(square(order).add(square(x)));

/** From this radius on, three terms of Debye's expansion give the log of I to within rounding. */
const DEBYE_RADIUS = { f32: 50, f64: 2e4 };
/** The second and the third, as polynomials in the square of order / radius. */
const DEBYE_TERMS = [
  [3 / 24, -5 / 24],
  [81 / 1152, -462 / 1152, 385 / 1152],
];

/**
 * The power series of I, whose terms are all positive, summed outward from its largest term. Gives the log of the sum,
 * and its derivatives in the order and in x.
 */
function seriesOfI(order: Value, x: Value, { precision }: Target): Value[] {
  const peak = floor(max(radiusOf(order, x).sub(order), 0).mul(0.5));
  const [quarter, logHalf] = [square(x).mul(0.25), log(x.mul(0.5))];
  const [sum, shifts, places] = [1, 0, 0].map(variable);
  for (const direction of [1, -1]) {
    const [term, shift] = [1, 0].map(variable);
    // The terms fall off as a normal curve whose variance is under the radius.
    repeatUntil(Math.ceil(20 * Math.sqrt(DEBYE_RADIUS[precision])), (done) => {
      const upper = direction > 0 ? peak.add(done).add(1) : peak.sub(done);
      const divisor = upper.mul(upper.add(order));
      term.set(term.get().mul(direction > 0 ? quarter.div(divisor) : select(upper.gt(0), divisor.div(quarter), 0)));
      shift.add(select(upper.gt(0), real(direction).div(upper.add(order)), 0));
      sum.add(term.get());
      shifts.add(term.get().mul(shift.get()));
      places.add(term.get().mul(done.add(1).mul(direction)));
      return term.get().gt(NEGLIGIBLE[precision]).not();
    });
  }
  const top = peak.add(order).add(1);
  const logPeak = peak
    .mul(2)
    .add(order)
    .mul(logHalf)
    .sub(lgamma(peak.add(1)))
    .sub(lgamma(top));
  return [
    logPeak.add(log(sum.get())),
    logHalf.sub(digamma(top)).sub(shifts.get().div(sum.get())),
    peak.add(places.get().div(sum.get())).mul(2).add(order).div(x),
  ];
}

function modifiedFirstKind([givenOrder, point]: readonly Value[], target: Target): Value[] {
  const [order, x] = [clamp(givenOrder, -1 + 1e-7, LARGEST[target.precision]), withinRange(point, target)];
  const radius = radiusOf(order, x);
  const isFar = radius.gt(DEBYE_RADIUS[target.precision]);
  const angle = asinh(order.div(x));
  const terms = DEBYE_TERMS.map((coefficients) => polynomial(square(order.div(radius)), coefficients));
  const correction = log1p(terms[0].add(terms[1].div(radius)).div(radius));
  const far = [
    radius.sub(order.mul(angle)).sub(log(radius).mul(0.5)).sub(LOG_SQRT_TWO_PI).add(correction),
    angle.add(order.div(radius).div(radius.mul(2))).neg(),
    radius.div(x).sub(x.div(radius).div(radius.mul(2))),
  ];
  const near = seriesOfI(select(isFar, 0, order), select(isFar, 1, x), target);
  return far.map((each, at) => select(isFar, each, near[at]));
}

const SLOPES_OF_I = [1, 2].map((at) =>
  defineFunction({
    name: 'logBesselISlope',
    body: (args, target) => modifiedFirstKind(args, target)[at],
    partials: () => [undefined, undefined],
  }),
);

/** The log of the modified function of the first kind. Arguments: an order above -1, and x ≥ 0. */
export const logBesselI: IrFunction = defineFunction({
  name: 'logBesselI',
  body(args, target) {
    const [order, x] = args;
    const atZero = select(order.eq(0), 0, select(order.gt(0), -Infinity, Infinity));
    return select(x.gt(0), modifiedFirstKind(args, target)[0], atZero);
  },
  partials: (args) => SLOPES_OF_I.map((slope) => slope(...args)),
});

/** The log of the modified function of the second kind, by the trapezoid rule on ∫ exp(-x cosh t) cosh(order × t) dt. */
export const logBesselK: IrFunction = defineFunction({
  name: 'logBesselK',
  body([givenOrder, point], target) {
    const [order, x] = [min(abs(givenOrder), MAX_BESSEL_STEPS), withinRange(point, target)];
    const peak = asinh(order.div(x));
    const exponent = (t: Value): Value => order.mul(t).sub(square(sinh(t.mul(0.5))).mul(x.mul(2)));
    // The rule's error is below 1e-20 with steps of a fifth, or of 0.57 of the width of the peak.
    const step = real(0.2).div(
      sqrt(
        radiusOf(order, x)
          .mul(1 / 8)
          .add(1),
      ),
    );
    const sum = variable(0);
    repeatUntil(MAX_BESSEL_STEPS, (done) => {
      const t = step.mul(done);
      const term = exp(exponent(t).sub(exponent(peak))).mul(exp(order.mul(t).mul(-2)).add(1));
      sum.add(select(done.eq(0), term.mul(0.5), term));
      return t.le(peak).or(term.gt(NEGLIGIBLE[target.precision])).not();
    });
    return select(point.gt(0), log(sum.get().mul(step).mul(0.5)).add(exponent(peak)).sub(x), Infinity);
  },
  partials: ([order, x], result) => [undefined, order.div(x).sub(exp(logBesselK(order.add(1), x).sub(result)))],
});

/** -1 to a whole power. */
export const parity = (whole: Value): Value => select(floor(whole.mul(0.5)).mul(2).eq(whole), 1, -1);

/**
 * Miller's recurrence, down from an order at which J is negligible. Gives J at the order, at 1 and at 0, and the sums
 * of Neumann's series for Y at 0 and at 1.
 */
function miller(order: Value, x: Value): Value[] {
  const reach = min(max(order, x), MAX_BESSEL_STEPS);
  const top = toI32(reach.add(sqrt(reach).mul(8)).add(20));
  const kept = [1, 0, 0, 0, 0, 0].map(variable);
  const [here, above, wanted, norm, even, odd] = kept;
  forRange(0, top, (done) => {
    const k = toReal(top.sub(done));
    const [value, half] = [here.get(), floor(k.mul(0.5))];
    const [isEven, sign] = [half.mul(2).eq(k), parity(half)];
    wanted.add(select(k.eq(order), value, 0));
    norm.add(select(isEven, value.mul(2), 0));
    even.add(select(isEven, value.mul(sign).div(max(half, 1)), 0));
    odd.add(
      select(isEven, 0, value.mul(sign).mul(inverse(half.add(1)).add(select(half.gt(0), inverse(max(half, 1)), 0)))),
    );
    // Only ratios matter, so each step rescales all, and none can overflow.
    const below = value.mul(k.mul(2)).sub(above.get().mul(x));
    const scale = inverse(max(abs(below), abs(value.mul(x))));
    above.set(value);
    for (const each of kept.slice(1)) each.set(each.get().mul(x.mul(scale)));
    here.set(below.mul(scale));
  });
  const scale = inverse(norm.get().add(here.get()));
  const atOrder = select(order.eq(0), here.get(), wanted.get());
  return [atOrder, above.get(), here.get(), even.get(), odd.get()].map((each) => each.mul(scale));
}

/** From the recurrence that both kinds obey. */
const slopeOf = (kind: IrFunction, order: Value, x: Value): Value =>
  kind(order.sub(1), x)
    .sub(kind(order.add(1), x))
    .mul(0.5);

/** Arguments: a whole order, and x. */
export const besselJ: IrFunction = defineFunction({
  name: 'besselJ',
  body([order, x]) {
    const [value] = miller(abs(order), min(abs(x), MAX_BESSEL_STEPS));
    return select(order.lt(0).xor(x.lt(0)), value.mul(parity(order)), value);
  },
  partials: ([order, x]) => [undefined, slopeOf(besselJ, order, x)],
});

/** Arguments: a whole order, and x > 0. */
export const besselY: IrFunction = defineFunction({
  name: 'besselY',
  body([order, point], target) {
    const x = min(withinRange(point, target), MAX_BESSEL_STEPS);
    const [, first, zeroth, even, odd] = miller(real(0), x);
    const logarithm = log(x.mul(0.5)).add(EULER_GAMMA);
    const here = variable(
      logarithm
        .mul(zeroth)
        .sub(even.mul(2))
        .mul(2 / Math.PI),
    );
    const above = variable(
      logarithm
        .mul(first)
        .sub(zeroth.div(x))
        .sub(odd)
        .mul(2 / Math.PI),
    );
    forRange(1, toI32(min(abs(order), MAX_BESSEL_STEPS)).add(1), (k) => {
      const [value, next] = [here.get(), above.get()];
      const factor = toReal(k).mul(2).div(x);
      here.set(next);
      const fits = abs(next).lt(real(HUGE[target.precision]).div(max(factor, 1)));
      above.set(select(fits, select(fits, next, 0).mul(factor).sub(value), -Infinity));
    });
    return select(point.gt(0), here.get(), -Infinity).mul(select(order.lt(0), parity(order), 1));
  },
  partials: ([order, x]) => [undefined, slopeOf(besselY, order, x)],
});
