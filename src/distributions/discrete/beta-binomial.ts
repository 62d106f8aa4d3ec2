/** A binomial whose chance of success is drawn from a beta. */

import { toI32, toReal, type Value } from '../../ir/index.ts';
import { lchoose, logRising, logSumExpOver } from '../../ir/special/index.ts';
import { drawShares } from '../continuous/beta.ts';
import { defineUnivariate } from '../define.ts';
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
  tails(y, args) {
    const [next, end] = [toI32(y).add(1), toI32(args[0]).add(1)];
    const term = (count: Value): Value => logMass(toReal(count), args);
    return { logCdf: logSumExpOver(0, next, term), logCcdf: logSumExpOver(next, end, term) };
  },
  draw(random, [trials, ...shapes]) {
    const [success, failure] = drawShares(random, shapes);
    return drawBinomial(random, trials, success, failure);
  },
});
