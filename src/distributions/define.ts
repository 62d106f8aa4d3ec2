/** Builds a univariate distribution from its formulas, adding what all of them share: checks, conversions and edges. */

import { allOf, bool, coerce, floor, isOrdinary, real, select, toI32, toReal, type Value } from '../ir/index.ts';
import type { Random } from '../ir/random/index.ts';
import { logSumExpOver } from '../ir/special/index.ts';
import { isWhole, ON_SCALARS, type ScalarConstraint } from './constraints.ts';
import { type Bounds, cannotDraw, type Univariate } from './distribution.ts';
import { drawExponential } from './draws/exponential.ts';
import { fromEitherTail, fromUpperTail, type Tails } from './tails.ts';
import { tailsAtRandom } from './truncate.ts';

type Args = readonly Value[];

/** The variate and the arguments arrive as reals, except that an integer argument is left as it was given. */
interface Formulas
  extends Pick<
    Univariate,
    'logDensity' | 'information' | 'drawTruncated' | 'centre' | 'rng' | 'periodic' | 'variants'
  > {
  /** By Stan's names, and in its order. */
  readonly arguments: Readonly<Record<string, ScalarConstraint>>;
  readonly discrete?: boolean;
  /** A further condition that ties arguments together. */
  consistent?(args: Args): Value;
  /** The whole line by default. */
  support?(args: Args): Bounds;
  /** Leaves the lower end out of the support, where the formula for the density fails. */
  readonly openBelow?: boolean;
  /** Needed only at finite points within the support, and short of its upper end. */
  tails(y: Value, args: Args): Tails;
  /** The log of the whole mass, for a density that does not integrate to one. */
  logTotal?(args: Args): Value;
  /** The point that has these tails. Where it has a closed form, it gives truncated draws, and by default plain ones. */
  quantile?(tails: Tails, args: Args): Value;
  draw?(random: Random, args: Args): Value;
}

/** The tails of a bounded count, as sums of its masses. */
export function summedTails(y: Value, { lower, upper }: Required<Bounds>, logMass: (count: Value) => Value): Tails {
  const next = toI32(y).add(1);
  const term = (count: Value): Value => logMass(toReal(count));
  return fromEitherTail({
    logCdf: logSumExpOver(toI32(lower), next, term),
    logCcdf: logSumExpOver(next, toI32(upper).add(1), term),
  });
}

export function defineUnivariate(formulas: Formulas): Univariate {
  const { discrete = false, information, drawTruncated, quantile, centre, rng, periodic, variants } = formulas;
  const constraints = Object.values(formulas.arguments);
  const typed = (args: Args): Args => args.map((arg, at) => (isWhole(constraints[at]) ? arg : coerce(arg, 'real')));
  const support = (args: Args): Bounds => formulas.support?.(typed(args)) ?? {};

  const valid = (args: Args): Value => {
    const conditions = constraints.flatMap((constraint, at) => ON_SCALARS[constraint](args[at]));
    return allOf(formulas.consistent ? [...conditions, formulas.consistent(args)] : conditions);
  };
  // Past an end of the support, be it infinite, the tails are constants. The formulas then get a harmless point, since
  // their slopes out there could overflow, and a zero weight would not hide that.
  const tails = (at: Value, args: Args): Tails => {
    const y = discrete && at.type === 'real' ? floor(at) : toReal(at);
    const { lower, upper } = support(args);
    const isInfinite = at.type === 'real' ? isOrdinary(y).not() : bool(false);
    const below = lower ? (discrete ? y.lt(lower) : y.le(lower)) : isInfinite.and(y.lt(0));
    const above = upper ? y.ge(upper) : isInfinite.and(y.gt(0));
    const harmless = !lower ? real(0) : discrete ? lower : upper ? lower.add(upper).mul(0.5) : lower.add(1);
    const { logCdf, logCcdf } = formulas.tails(select(below.or(above), harmless, y), typed(args));
    const whole = formulas.logTotal?.(typed(args)) ?? 0;
    return {
      logCdf: select(below, -Infinity, select(above, whole, logCdf)),
      logCcdf: select(below, whole, select(above, -Infinity, logCcdf)),
    };
  };
  const byQuantile = quantile && {
    draw: (random: Random, args: Args): Value => quantile(fromUpperTail(drawExponential(random).neg()), args),
    truncated: (random: Random, args: Args, bounds: Bounds): Value =>
      quantile(tailsAtRandom(distribution, random, args, bounds), args),
  };
  const draw = formulas.draw ?? byQuantile?.draw;
  const truncated = drawTruncated ?? byQuantile?.truncated;

  const distribution: Univariate = {
    kind: 'univariate',
    declarations: Object.entries(formulas.arguments).map(([name, constraint]) => ({ name, constraint, sizes: [] })),
    discrete,
    periodic,
    variants,
    valid,
    support,
    inside(y, args) {
      const { lower, upper } = support(args);
      const above = lower && (formulas.openBelow ? y.gt(lower) : y.ge(lower));
      return allOf([valid(args), above, upper && y.le(upper)].filter((condition) => condition !== undefined));
    },
    logDensity: (y, args) => formulas.logDensity(toReal(y), typed(args)),
    drawable: draw !== undefined,
    draw: draw ? (random, args) => draw(random, typed(args)) : cannotDraw,
    rng: rng && ((random, args) => rng(random, typed(args))),
    logCdf: (y, args) => tails(y, args).logCdf,
    logCcdf: (y, args) => tails(y, args).logCcdf,
    information: information && ((args) => information(typed(args))),
    drawTruncated: truncated && ((random, args, bounds) => truncated(random, typed(args), bounds)),
    centre: centre && ((args) => centre(typed(args))),
  };
  return distribution;
}

/** The formulas of another distribution, whose arguments are these functions of the new ones. */
export function reparameterised(base: Univariate, toBase: (args: Args) => Args): Omit<Formulas, 'arguments'> {
  const { drawTruncated } = base;
  return {
    support: (args) => base.support(toBase(args)),
    logDensity: (y, args) => base.logDensity(y, toBase(args)),
    tails: (y, args) => ({ logCdf: base.logCdf(y, toBase(args)), logCcdf: base.logCcdf(y, toBase(args)) }),
    draw: (random, args) => base.draw(random, toBase(args)),
    drawTruncated: drawTruncated && ((random, args, bounds) => drawTruncated(random, toBase(args), bounds)),
  };
}
