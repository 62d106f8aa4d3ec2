/** The logs of the regularised incomplete gamma and beta functions, by continued fractions. */

import { clamp, inverse, log, min, select, total } from '../elementary.ts';
import { defineFunction, type IrFunction } from '../function.ts';
import { real, type Value } from '../value.ts';
import { defineFraction, type Fraction } from './continued-fraction.ts';
import { digamma, digammaDifference, logPoissonMass } from './gamma.ts';
import { expm1, log1m, log1mExp } from './logarithms.ts';

/** Two of these add up to less than HUGE. */
export const LARGEST_SHAPE = 1e29;

const asShape = (shape: Value): Value => clamp(shape, 1e-20, LARGEST_SHAPE);

/**
 * The fraction of DiDonato and Morris (1992) for the lower tail of a beta, in which nothing cancels. `bx` is b × x, and
 * `gap` is a - (a + b) x. With x = 0 and `bx` held, it is the fraction for the lower tail of a gamma.
 */
function lowerFraction(a: Value, bx: Value, x: Value, gap: Value): Fraction {
  return {
    first: a.div(a.add(1)).mul(gap.add(1)),
    term(n) {
      const [earlier, across] = [a.add(n.sub(1)), inverse(a.add(n.mul(2).sub(1)))];
      const shared = n.mul(bx.sub(n.mul(x))).mul(across);
      const rest = a
        .add(n)
        .div(a.add(n.mul(2).add(1)))
        .mul(total([gap.add(1), n.mul(real(2).sub(x))]));
      return [earlier.mul(across).mul(earlier.mul(x).add(bx)).mul(shared), total([n, shared, rest])];
    },
  };
}

/** The tail that was asked for, given the one that the fraction found. */
const eitherTail = (isWanted: Value, logTail: Value): Value => select(isWanted, min(logTail, 0), log1mExp(logTail));

/** The derivative of that `result` in the log of the tail that was found. */
const eitherSlope = (isWanted: Value, result: Value): Value => select(isWanted, 1, expm1(result.neg()).neg());

const isLowInGamma = (a: Value, x: Value): Value => x.lt(a.add(0.9));

/** The density, times x, divided by the tail: the lower one where x is low, and by Legendre's fraction the upper. */
const GAMMA = defineFraction('gammaFraction', 1, (a, x) => {
  const isLow = isLowInGamma(a, x);
  const [lowX, excess] = [select(isLow, x, 0), x.sub(a).add(1)];
  const low = lowerFraction(a, lowX, real(0), a.sub(lowX));
  return {
    first: select(isLow, low.first, excess),
    term(n) {
      const [numerator, denominator] = low.term(n);
      return [select(isLow, numerator, n.mul(a.sub(n))), select(isLow, denominator, excess.add(n.mul(2)))];
    },
  };
});

function gammaTail(name: string, lower: boolean): IrFunction {
  const prepare = ([shape, point]: readonly Value[]): Value[] => {
    const [a, x] = [asShape(shape), clamp(point, 0, Infinity)];
    return [a, x, lower ? isLowInGamma(a, x) : isLowInGamma(a, x).not()];
  };
  return defineFunction({
    name,
    body(args) {
      const [a, x, isWanted] = prepare(args);
      return eitherTail(isWanted, select(x.gt(0), logPoissonMass(a, x).add(log(a.div(GAMMA.value(a, x)))), -Infinity));
    },
    partials(args, result) {
      const [a, x, isWanted] = prepare(args);
      const slope = select(x.gt(0), eitherSlope(isWanted, result), 0);
      const inShape = log(x).sub(digamma(a)).sub(GAMMA.elasticities[0](a, x).div(a));
      const signed = select(isLowInGamma(a, x), slope, slope.neg());
      return [slope.mul(inShape), signed.mul(GAMMA.value(a, x)).div(x)];
    },
  });
}

/** The log of P(X ≤ x) for a gamma of unit rate. Arguments: the shape, and x. */
export const logGammaP: IrFunction = gammaTail('logGammaP', true);
/** The log of P(X > x). */
export const logGammaQ: IrFunction = gammaTail('logGammaQ', false);

/** The log of xᵃ yᵇ / B(a, b) / divisor, as a ratio of Poisson masses. */
function betaFront(a: Value, b: Value, x: Value, y: Value, divisor: Value): Value {
  const [sum, gap] = [a.add(b), b.mul(x).sub(a.mul(y))];
  const masses = logPoissonMass(a, sum.mul(x), gap).add(logPoissonMass(b, sum.mul(y), gap.neg()));
  return masses.sub(logPoissonMass(sum, sum)).add(log(a.mul(b.div(sum)).div(divisor)));
}

const isLowInBeta = ([a, b, x, y]: readonly Value[]): Value => x.mul(b.add(1)).lt(y.mul(a.add(1)));

/** The shapes and the points, swapped if need be so that the fraction converges for the lower tail. */
function lowSide(args: readonly Value[]): Value[] {
  return [1, 0, 3, 2].map((other, at) => select(isLowInBeta(args), args[at], args[other]));
}

/** xᵃ yᵇ / B(a, b), divided by the tail on the low side. */
const BETA = defineFraction('betaFraction', 2, (...args) => {
  const [a, b, x, y] = lowSide(args);
  return lowerFraction(a, b.mul(x), x, a.mul(y).sub(b.mul(x)));
});

const withinRange = (args: readonly Value[]): Value[] =>
  args.map((arg, at) => (at < 2 ? asShape(arg) : clamp(arg, 0, 1)));

const betaTail: IrFunction = defineFunction({
  name: 'logBetaI',
  body(given) {
    const args = withinRange(given);
    const [a, b, x, y] = lowSide(args);
    return eitherTail(isLowInBeta(args), select(x.gt(0), betaFront(a, b, x, y, BETA.value(...args)), -Infinity));
  },
  partials(given, result) {
    const args = withinRange(given);
    const [a, b, x, y] = args;
    const isLow = isLowInBeta(args);
    const slope = select(min(x, y).gt(0), eitherSlope(isLow, result), 0);
    const inShape = (at: number, shape: Value, other: Value, point: Value, complement: Value): Value =>
      select(point.lt(0.5), log(point), log1m(complement))
        .add(digammaDifference(shape, other))
        .sub(BETA.elasticities[at](...args).div(shape))
        .mul(slope);
    const inPoint = select(isLow, slope, slope.neg())
      .mul(BETA.value(...args))
      .div(x.mul(y));
    // The two points move as one. The larger may have rounded to 1, so the slope goes by way of the smaller.
    return [
      inShape(0, a, b, x, y),
      inShape(1, b, a, y, x),
      select(x.lt(y), inPoint, 0),
      select(x.lt(y), 0, inPoint.neg()),
    ];
  },
});

/** The log of P(X ≤ x) for a beta. `complement` is 1 - x, for a caller who knows it better than that difference. */
export function logBetaI(a: Value, b: Value, x: Value, complement: Value = real(1).sub(x)): Value {
  return betaTail(a, b, x, complement);
}
