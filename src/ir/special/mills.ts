/** The log of Mills's ratio, Φ(-x) / φ(x), with a derivative that is accurate however large x is. */

import { log, max, select } from '../elementary.ts';
import { defineFunction, type IrFunction } from '../function.ts';
import { real, type Value } from '../value.ts';
import { millsRatio } from './gaussian.ts';

/** From here up, `TERMS` terms of Laplace's continued fraction reach 14 digits. Below, a difference loses only two. */
const LARGE = 8;
const TERMS = 14;

/** For x ≥ 0. */
export const logMillsRatio: IrFunction = defineFunction({
  name: 'logMillsRatio',
  body: ([x]) => log(millsRatio(x)),
  partials([x]) {
    let fraction: Value = real(0);
    for (let n = TERMS; n > 0; n--) fraction = real(n).div(max(x, LARGE).add(fraction));
    return [select(x.lt(LARGE), x.sub(real(1).div(millsRatio(x))), fraction.neg())];
  },
});
