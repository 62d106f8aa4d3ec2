/** The families of full conditionals: which functions of x a log density may be made of, and how x is then drawn. */

import type { Bounds } from '../../distributions/distribution.ts';
import { drawBetween, UNIVARIATE } from '../../distributions/index.ts';
import { byPrecision, inverse, isCall, isPrimitive, max, min, real, sqrt, type Value } from '../../ir/index.ts';
import { belowOne, type Random } from '../../ir/random/index.ts';
import { log1m, log1p } from '../../ir/special/index.ts';
import { type Focus, type Piece, soleFactorOf } from '../../model/algebra/focus.ts';
import { isLog } from '../../model/algebra/normal-form.ts';
import { power } from '../../model/algebra/product.ts';

/** `square` is the square of anything linear in x. */
type FeatureName = 'log' | 'log1m' | 'square' | `x^${number}`;

/** A piece of the log density as `coefficient` times a function of one element. */
export interface Feature {
  readonly name: FeatureName;
  readonly element: Value;
  readonly coefficient: Value;
  /** What is squared, or the element itself, and its slope in the element. */
  readonly base: Value;
  readonly slope: Value;
}

export function featureOf(focus: Focus, { coefficient, shape }: Piece): Feature | undefined {
  const [atom, exponent] = soleFactorOf(shape) ?? [];
  if (!atom || !exponent) return undefined;
  const named = (name: FeatureName, element: Value | undefined): Feature | undefined =>
    element && focus.isElement(element) ? { name, element, coefficient, base: element, slope: real(1) } : undefined;
  if (focus.isElement(atom)) return named(`x^${exponent}`, atom);
  if (exponent === 1) {
    const complement = complementIn(atom);
    const logged = complement ? takenFromOne(complement) : isLog(atom) ? atom.args[0] : undefined;
    return named('log', logged) ?? named('log1m', complement);
  }
  const [first, ...others] = (exponent === 2 && focus.slopesOf(atom)) || [];
  if (!first || [first, ...others].some(({ element, index }) => index || element !== first.element)) return undefined;
  const slope = others.reduce((sum, other) => sum.add(other.slope), first.slope);
  return { name: 'square', element: first.element, coefficient, base: atom, slope };
}

/** The x of log(1 - x), however that is spelled. */
function complementIn(atom: Value): Value | undefined {
  const [argument] = atom.args;
  if (isCall(atom, log1m)) return argument;
  if (isCall(atom, log1p)) return argument.neg();
  return isLog(atom) ? takenFromOne(argument) : undefined;
}

/** The x of 1 - x. */
const takenFromOne = (value: Value): Value | undefined =>
  isPrimitive(value, 'sub') && value.args[0].constant === 1 ? value.args[1] : undefined;

/** Two numbers that fix a member of a family. */
export type Pair = readonly [Value, Value];

export interface Family {
  /** As in "its full conditional is ...". */
  readonly description: string;
  /** x must be known to lie in it. */
  readonly support: readonly [number, number];
  /** The features that may occur, and what each adds to the pair. */
  readonly adds: Readonly<Record<string, ((feature: Feature) => Pair) | undefined>>;
  /** The pair of a flat density. */
  readonly flat: readonly [number, number];
  /** Whether the pair gives a proper distribution. */
  isProper(pair: Pair): Value;
  draw(random: Random, pair: Pair, bounds: Bounds, present: Value): Value;
  /** The part of the support in which the number format holds x and its features. */
  readonly representable?: () => Pair;
}

const ZERO = real(0);
/** Just above the smallest normal number. */
export const smallest = (): Value => byPrecision(1e-37, 1e-300);
/** Just short of what counts as an overflow. */
const largest = (): Value => byPrecision(1e24, 1e290);
const bothPositive = ([first, second]: Pair): Value => first.gt(0).and(second.gt(0));

function addSquare({ coefficient, base, slope }: Feature): Pair {
  const weight = coefficient.mul(2).mul(slope);
  return [weight.mul(slope.neg()), weight.mul(base)];
}

/** The pair is the precision, and the gradient at the present x: rounding then errs by a share of the step, not of x. */
export const NORMAL: Family = {
  description: 'normal',
  support: [-Infinity, Infinity],
  adds: { 'x^1': ({ coefficient }) => [ZERO, coefficient], 'x^2': addSquare, square: addSquare },
  flat: [0, 0],
  isProper: ([precision]) => precision.gt(0),
  draw(random, [precision, gradient], { lower, upper }, present) {
    const variance = inverse(precision);
    const args = [present.add(gradient.mul(variance)), sqrt(variance)];
    return drawBetween(UNIVARIATE.normal, random, args, lower, upper);
  },
};

/** x^exponent has a gamma distribution, and the pair is its shape and rate. */
function gammaPower(description: string, exponent: number): Family {
  return {
    description,
    support: [0, Infinity],
    adds: {
      log: ({ coefficient }) => [coefficient.div(exponent), ZERO],
      [`x^${exponent}`]: ({ coefficient }: Feature): Pair => [ZERO, coefficient.neg()],
    },
    flat: [1 / exponent, 0],
    isProper: bothPositive,
    draw(random, [shape, rate], { lower, upper }) {
      const ends = [lower, upper].map((end) => end && min(power(max(end, smallest()), exponent), largest()).mul(rate));
      const [from, to] = exponent > 0 ? ends : ends.toReversed();
      const standard = max(drawBetween(UNIVARIATE.gamma, random, [shape, real(1)], from, to), smallest().mul(0.5));
      return power(exponent > 0 ? standard.div(rate) : rate.div(standard), 1 / Math.abs(exponent));
    },
    representable: () => [smallest(), largest()],
  };
}

const BETA: Family = {
  description: 'a beta distribution',
  support: [0, 1],
  adds: { log: ({ coefficient }) => [coefficient, ZERO], log1m: ({ coefficient }) => [ZERO, coefficient] },
  flat: [1, 1],
  isProper: bothPositive,
  draw: (random, pair, { lower, upper }) => drawBetween(UNIVARIATE.beta, random, pair, lower, upper),
  representable: () => [smallest(), belowOne()],
};

/** The first that fits is taken. */
export const FAMILIES: readonly Family[] = [
  NORMAL,
  BETA,
  gammaPower('a gamma distribution', 1),
  gammaPower('an inverse gamma distribution', -1),
  gammaPower('the root of an inverse gamma distribution', -2),
  gammaPower('the root of a gamma distribution', 2),
];
