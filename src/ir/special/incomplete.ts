/** The logs of the regularised incomplete gamma and beta functions, by continued fractions. */

import { abs, clamp, exp, inverse, log, max, min, select, sqrt, toReal, total } from '../elementary.ts';
import { defineFunction, type IrFunction } from '../function.ts';
import { variable } from '../memory.ts';
import type { Target } from '../primitives.ts';
import { repeatUntil } from '../trace.ts';
import { real, type Value } from '../value.ts';
import { logPoissonMass } from './gamma.ts';
import { log1mExp } from './logarithms.ts';
import { bounded } from './range.ts';

/** At the mean, where they are slowest, the fractions take about 10 × ∛shape terms in f64: enough for a shape of 1e12. */
const MAX_TERMS = 100_000;
/** Two of these add up to less than HUGE. */
const LARGEST_SHAPE = 1e29;
const ROUNDING = { f32: 2 ** -25, f64: 2 ** -54 };

const asShape = (shape: Value): Value => clamp(shape, 1e-20, LARGEST_SHAPE);

type Term = readonly [numerator: Value, denominator: Value];

/** first + a₁ / (b₁ + a₂ / (b₂ + …)) by Steed's method, whose steps shrink to nothing however division rounds. */
function continuedFraction(first: Value, term: (n: Value) => Term, { precision }: Target): Value {
  const [sum, ratio, carry] = [first, 0, 1].map(variable);
  repeatUntil(MAX_TERMS, (iteration) => {
    const [numerator, denominator] = term(toReal(iteration).add(1));
    const nextRatio = inverse(denominator.add(numerator.mul(ratio.get())));
    const step = numerator.mul(nextRatio).mul(carry.get());
    ratio.set(nextRatio);
    carry.set(step.mul(nextRatio).neg());
    sum.add(step);
    return abs(step).gt(abs(sum.get()).mul(ROUNDING[precision])).not();
  });
  return sum.get();
}

/**
 * The fraction of DiDonato and Morris (1992) for the lower tail of a beta, in which nothing cancels. `bx` is b × x, and
 * `gap` is a - (a + b) x. With x = 0 and `bx` held, it is the fraction for the lower tail of a gamma.
 */
function lowerFraction(a: Value, bx: Value, x: Value, gap: Value): { first: Value; term(n: Value): Term } {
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

/** A central difference in a shape, over a small part of the distance in which the function changes. */
const differenceStep: IrFunction = defineFunction({
  name: 'differenceStep',
  body: ([shape], { precision }) => min(shape, sqrt(shape)).mul(Math.cbrt(ROUNDING[precision]) * 4),
  partials: () => [undefined],
});

function slopeInShape(shape: Value, at: (shape: Value) => Value): Value {
  const [below, above] = [shape.sub(differenceStep(shape)), shape.add(differenceStep(shape))];
  return at(above).sub(at(below)).div(above.sub(below));
}

function gammaTail(name: string, lower: boolean): IrFunction {
  const tail: IrFunction = defineFunction({
    name,
    body([shape, point], target) {
      const [a, x] = [asShape(shape), max(bounded(point, target), 0)];
      const isLow = x.lt(a.add(0.9));
      const [lowX, excess] = [select(isLow, x, 0), x.sub(a).add(1)];
      const low = lowerFraction(a, lowX, real(0), a.sub(lowX));
      const term = (n: Value): Term => {
        const [numerator, denominator] = low.term(n);
        // Legendre's fraction for the upper tail.
        return [select(isLow, numerator, n.mul(a.sub(n))), select(isLow, denominator, excess.add(n.mul(2)))];
      };
      const fraction = continuedFraction(select(isLow, low.first, excess), term, target);
      return eitherTail(
        lower ? isLow : isLow.not(),
        select(x.gt(0), logPoissonMass(a, x).add(log(a.div(fraction))), -Infinity),
      );
    },
    partials: ([a, x], result) => [
      slopeInShape(a, (shape) => tail(shape, x)),
      select(x.gt(0), exp(logPoissonMass(a, x).add(log(a)).sub(log(x)).sub(result)).mul(lower ? 1 : -1), 0),
    ],
  });
  return tail;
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

const betaTail: IrFunction = defineFunction({
  name: 'logBetaI',
  body(args, target) {
    const shapes = args.slice(0, 2).map(asShape);
    const points = args.slice(2).map((point) => clamp(point, 0, 1));
    const isLow = points[0].mul(shapes[1].add(1)).lt(points[1].mul(shapes[0].add(1)));
    const [[a, b], [x, y]] = [shapes, points].map(([p, q]) => [select(isLow, p, q), select(isLow, q, p)]);
    const { first, term } = lowerFraction(a, b.mul(x), x, a.mul(y).sub(b.mul(x)));
    const logTail = betaFront(a, b, x, y, continuedFraction(first, term, target));
    return eitherTail(isLow, select(x.gt(0), logTail, -Infinity));
  },
  partials: ([a, b, x, y], result) => [
    slopeInShape(a, (shape) => betaTail(shape, b, x, y)),
    slopeInShape(b, (shape) => betaTail(a, shape, x, y)),
    select(min(x, y).gt(0), exp(betaFront(a, b, x, y, x.mul(y)).sub(result)), 0),
    real(0),
  ],
});

/** The log of P(X ≤ x) for a beta. `complement` is 1 - x, for a caller who knows it better than that difference. */
export function logBetaI(a: Value, b: Value, x: Value, complement: Value = real(1).sub(x)): Value {
  return betaTail(a, b, x, complement);
}
