/** A binomial whose chance of success is drawn from a beta. */

import type { Value } from '../../ir/index.ts';
import { lchoose, logRising } from '../../ir/special/index.ts';
import { drawShares } from '../continuous/beta.ts';
import { defineUnivariate, summedTails } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { drawBinomial } from '../draws/counts.ts';
import { SUCCESSES } from './binomial.ts';

function logMass(y: Value, [trials, a, b]: readonly Value[]): Value {
  return lchoose(trials, y)
    .add(logRising(a, y))
    .add(logRising(b, trials.sub(y)))
    .sub(logRising(a.add(b), trials));
}

export const betaBinomial: Univariate = defineUnivariate({
  ...SUCCESSES,
  arguments: { N: 'count', alpha: 'positive', beta: 'positive' },
  logDensity: logMass,
  tails: (y, args) => summedTails(y, SUCCESSES.support(args), (count) => logMass(count, args)),
  draw(random, [trials, ...shapes]) {
    const [success, failure] = drawShares(random, shapes);
    return drawBinomial(random, trials, success, failure);
  },
});
