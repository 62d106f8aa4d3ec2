/** Builds a univariate distribution from its formulas, adding what all of them share: checks, conversions and edges. */

import { allOf, coerce, floor, max, min, select, toReal, type Value } from '../ir/index.ts';
import type { Random } from '../ir/random/index.ts';
import type { Bounds, Univariate } from './distribution.ts';
import { type Tails, tailsAtRandom } from './truncate.ts';

const CONSTRAINTS = {
  real: () => [],
  positive: (x) => [x.gt(0)],
  nonNegative: (x) => [x.ge(0)],
  probability: (x) => [x.ge(0), x.le(1)],
  count: (x) => [x.ge(0)],
} satisfies Record<string, (x: Value) => Value[]>;

type Args = readonly Value[];

/** The variate and the arguments arrive as reals, except that a `count` is left as it was given. */
interface Formulas extends Pick<Univariate, 'logDensity' | 'draw' | 'information' | 'drawTruncated' | 'centre'> {
  readonly arguments: Readonly<Record<string, keyof typeof CONSTRAINTS>>;
  readonly discrete?: boolean;
  /** A further condition that ties arguments together. */
  consistent?(args: Args): Value;
  /** The whole line by default. */
  support?(args: Args): Bounds;
  /** Leaves the lower end out of the support, where the formula for the density fails. */
  readonly openBelow?: boolean;
  /** Needed only within the support, and short of its upper end. */
  tails(y: Value, args: Args): Tails;
  /** The point that has these tails. Where it has a closed form, it gives truncated draws. */
  quantile?(tails: Tails, args: Args): Value;
}

export function defineUnivariate(formulas: Formulas): Univariate {
  const { discrete = false, information, drawTruncated, quantile, centre } = formulas;
  const constraints = Object.values(formulas.arguments);
  const typed = (args: Args): Args => args.map((arg, at) => (constraints[at] === 'count' ? arg : coerce(arg, 'real')));
  const support = (args: Args): Bounds => formulas.support?.(typed(args)) ?? {};

  const valid = (args: Args): Value => {
    const conditions = constraints.flatMap((constraint, at) => CONSTRAINTS[constraint](args[at]));
    return allOf(formulas.consistent ? [...conditions, formulas.consistent(args)] : conditions);
  };
  const tails = (at: Value, args: Args): Tails => {
    const y = discrete && at.type === 'real' ? floor(at) : toReal(at);
    const { lower, upper } = support(args);
    const raised = lower ? max(y, lower) : y;
    let { logCdf, logCcdf } = formulas.tails(upper ? min(raised, upper) : raised, typed(args));
    if (upper) [logCdf, logCcdf] = [select(y.ge(upper), 0, logCdf), select(y.ge(upper), -Infinity, logCcdf)];
    if (!lower) return { logCdf, logCcdf };
    const below = discrete ? y.lt(lower) : y.le(lower);
    return { logCdf: select(below, -Infinity, logCdf), logCcdf: select(below, 0, logCcdf) };
  };
  const drawByQuantile =
    quantile &&
    ((random: Random, args: Args, bounds: Bounds): Value =>
      quantile(tailsAtRandom(distribution, random, args, bounds), args));
  const truncated = drawTruncated ?? drawByQuantile;

  const distribution: Univariate = {
    kind: 'univariate',
    argumentNames: Object.keys(formulas.arguments),
    discrete,
    valid,
    support,
    inside(y, args) {
      const { lower, upper } = support(args);
      const above = lower && (formulas.openBelow ? y.gt(lower) : y.ge(lower));
      return allOf([valid(args), above, upper && y.le(upper)].filter((condition) => condition !== undefined));
    },
    logDensity: (y, args) => formulas.logDensity(toReal(y), typed(args)),
    draw: (random, args) => formulas.draw(random, typed(args)),
    logCdf: (y, args) => tails(y, args).logCdf,
    logCcdf: (y, args) => tails(y, args).logCcdf,
    information: information && ((args) => information(typed(args))),
    drawTruncated: truncated && ((random, args, bounds) => truncated(random, typed(args), bounds)),
    centre: centre && ((args) => centre(typed(args))),
  };
  return distribution;
}
