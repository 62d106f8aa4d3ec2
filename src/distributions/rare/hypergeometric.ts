/** The successes among N items taken without replacement from a successes and b failures. */

import { i32, max, min, repeatUntil, select, toI32, toReal, type Value, variable } from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import { lchoose } from '../../ir/special/index.ts';
import { defineUnivariate, summedTails } from '../define.ts';
import type { Bounds, Univariate } from '../distribution.ts';
import { drawBinomial } from '../draws/counts.ts';

/** A round leaves about the square root of what there was to take, and even the last item goes in one round of three. */
const MAX_ROUNDS = 200;

const supportOf = ([taken, a, b]: readonly Value[]): Required<Bounds> => ({
  lower: max(taken.sub(b), 0),
  upper: min(taken, a),
});

const logMass = (y: Value, [taken, a, b]: readonly Value[]): Value =>
  lchoose(a, y)
    .add(lchoose(b, taken.sub(y)))
    .sub(lchoose(toReal(a).add(b), taken));

/**
 * Each round sets aside every item with the same chance. If that is too few, they are all taken, and the rest come from
 * the others. Otherwise those to take are among them.
 */
function drawByThinning(random: Random, args: readonly Value[]): Value {
  const [wanted, successes, failures] = args.map((arg) => variable(max(toI32(arg), 0)));
  const found = variable(i32(0));
  repeatUntil(MAX_ROUNDS, () => {
    const [left, a, b] = [wanted.get(), successes.get(), failures.get()];
    const chance = min(toReal(left).div(max(toReal(a).add(b), 1)), 1);
    const [x, y] = [drawBinomial(random, a, chance), drawBinomial(random, b, chance)];
    const areTaken = x.le(left.sub(y));
    found.add(select(areTaken, x, 0));
    wanted.set(select(areTaken, left.sub(x).sub(y), left));
    successes.set(select(areTaken, a.sub(x), x));
    failures.set(select(areTaken, b.sub(y), y));
    return wanted.get().eq(0).or(successes.get().eq(0));
  });
  return found.get();
}

export const hypergeometric: Univariate = defineUnivariate({
  discrete: true,
  arguments: { N: 'count', a: 'count', b: 'count' },
  consistent: ([taken, a, b]) => taken.sub(a).le(b),
  support: supportOf,
  logDensity: logMass,
  tails: (y, args) => summedTails(y, supportOf(args), (count) => logMass(count, args)),
  draw: drawByThinning,
});
