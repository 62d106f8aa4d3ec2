/** The rarer special functions, each applied to every element, with their domains. */

import { detached } from '../../ir/gradient/markers.ts';
import { abs, exp, log, min, real, select, sumOver, toI32, toReal, type Value } from '../../ir/index.ts';
import { besselJ, besselY, logBesselI, logBesselK, MAX_BESSEL_STEPS, parity } from '../../ir/special/bessel.ts';
import { risingFactorial } from '../../ir/special/factorials.ts';
import * as special from '../../ir/special/index.ts';
import { betaQuantile, lambertW0, lambertWm1 } from '../../ir/special/inverses.ts';
import type { Builtin, Builtins } from '../builtins/builtin.ts';
import { elementwise, probability } from '../builtins/elementwise.ts';

/** lgamma(x + n) - lgamma(x), for n of either sign. */
function logGammaRatio(x: Value, n: Value): Value {
  const lower = min(x, x.add(n));
  const rise = special.logRising(lower, abs(n));
  const positive = select(n.lt(0), rise.neg(), rise);
  return select(lower.gt(0), positive, special.lgammaAnywhere(x.add(n)).sub(special.lgammaAnywhere(x)));
}

/** The product of `count` factors, one apart, from the `lowest`. */
function factorial(lowest: (x: Value, count: Value) => Value): Builtin {
  const product = (x: Value, count: Value): Value => risingFactorial(lowest(x, count), count);
  const ofReals = elementwise(product, (_, count) => count.ge(0));
  const ofIntegers = elementwise(
    (x, count) => toI32(product(x, count)),
    (x, count) => count.ge(0).and(abs(product(x, count)).le(2e9)),
  );
  return (call) => (call.type.base === 'int' ? ofIntegers : ofReals)(call);
}

const lmgamma: Builtin = elementwise((size, x) =>
  sumOver(0, toI32(size), (k) => special.lgammaAnywhere(x.sub(toReal(k).mul(0.5)))).add(
    size.mul(size.sub(1)).mul(Math.log(Math.PI) / 4),
  ),
);

const gammaTail = (tail: (shape: Value, x: Value) => Value): Builtin =>
  elementwise(
    (shape, x) => exp(tail(shape, x)),
    (shape, x) => shape.gt(0).and(x.ge(0)),
  );

const betaDomain = (a: Value, b: Value, x: Value): Value => a.gt(0).and(b.gt(0)).and(probability(x));
const withinReach = (order: Value, x: Value): Value => abs(order).le(MAX_BESSEL_STEPS).and(abs(x).le(MAX_BESSEL_STEPS));

export const SPECIAL = {
  beta: elementwise(
    (a, b) => exp(special.lbeta(a, b)),
    (a, b) => a.ge(0).and(b.ge(0)),
  ),
  inc_beta: elementwise((a, b, x) => exp(special.logBetaI(a, b, x)), betaDomain),
  inv_inc_beta: elementwise(betaQuantile, betaDomain),
  gamma_p: gammaTail(special.logGammaP),
  gamma_q: gammaTail(special.logGammaQ),
  lmgamma,
  rising_factorial: factorial((x) => x),
  falling_factorial: factorial((x, count) => toReal(x).sub(count.sub(1))),
  log_rising_factorial: elementwise(logGammaRatio, (x) => x.gt(0)),
  log_falling_factorial: elementwise(
    (x, n) => logGammaRatio(x.add(1), n.neg()).neg(),
    (x) => x.gt(0),
  ),

  bessel_first_kind: elementwise(besselJ, withinReach),
  bessel_second_kind: elementwise(besselY, (order, x) => x.ge(0).and(withinReach(order, x))),
  modified_bessel_first_kind: elementwise((order, x) =>
    exp(logBesselI(abs(order), abs(x))).mul(select(detached(x).lt(0), parity(order), 1)),
  ),
  modified_bessel_second_kind: elementwise(
    (order, x) => exp(logBesselK(abs(order), x)),
    (_, x) => x.ge(0),
  ),
  log_modified_bessel_first_kind: elementwise(
    (order, x) => logBesselI(select(order.eq(-1), 1, order), x),
    (order, x) => order.ge(-1).and(x.ge(0)),
  ),

  lambert_w0: elementwise(lambertW0, (x) => x.ge(-1 / Math.E)),
  lambert_wm1: elementwise(lambertWm1, (x) => x.ge(-1 / Math.E).and(x.lt(0))),
  inv_erfc: elementwise(
    (x) => special.invPhi(x.mul(0.5)).mul(-Math.SQRT1_2),
    (x) => probability(x.mul(0.5)),
  ),
  ldexp: elementwise((x, power) => {
    // A whole power is exact.
    const factor = special.pow(real(2), abs(power));
    return select(power.lt(0), x.div(factor), x.mul(factor));
  }),
  binary_log_loss: elementwise(
    (outcome, chance) => select(outcome.ne(0), log(chance), special.log1m(chance)).neg(),
    (_, chance) => probability(chance),
  ),
  log_inv_logit_diff: elementwise(
    (x, y) =>
      special
        .logInvLogit(x)
        .add(special.log1mInvLogit(y))
        .add(special.log1mExp(y.sub(x))),
    (x, y) => x.ge(y),
  ),
  hypergeometric_1F0: elementwise(
    (a, z) => exp(special.log1m(z).mul(a).neg()),
    (_, z) => abs(z).lt(1),
  ),
} satisfies Builtins;
