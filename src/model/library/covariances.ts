/** The rarer covariance functions of Gaussian processes. */

import { exp, sqrt, square, toReal, type Value } from '../../ir/index.ts';
import { sin } from '../../ir/special/index.ts';
import type { Builtin, Builtins } from '../builtins/builtin.ts';
import { covarianceOf, stationary } from '../builtins/covariance.ts';

/** Of smoothness `twice` / 2: a polynomial in the scaled distance, times its exponential. */
const matern = (twice: number, polynomial: (distance: Value) => Value): Builtin =>
  stationary((squared) => {
    const distance = sqrt(squared.mul(twice));
    return polynomial(distance).mul(exp(distance.neg()));
  });

export const COVARIANCES = {
  gp_exponential_cov: stationary((squared) => exp(sqrt(squared).neg())),
  gp_matern32_cov: matern(3, (distance) => distance.add(1)),
  gp_matern52_cov: matern(5, (distance) => square(distance).div(3).add(distance).add(1)),
  gp_periodic_cov(call) {
    const { context, name, args } = call;
    const length = toReal(args[args.length - 2].at());
    context.expect(length.gt(0), { cause: `The scales of ${name} must be positive.` });
    // Distances are measured in periods.
    const periodic = stationary((squared) => exp(square(sin(sqrt(squared).mul(Math.PI)).div(length)).mul(-2)));
    return periodic({ ...call, args: args.toSpliced(-2, 1) });
  },
  gp_dot_prod_cov(call) {
    const { context, name, args } = call;
    const scale = toReal(args[args.length - 1].at());
    context.expect(scale.ge(0), { cause: `The scale of ${name} must not be negative.` });
    return covarianceOf(
      call,
      args.slice(0, -1),
      (a, b) => a.mul(b),
      (product) => product.add(square(scale)),
    );
  },
} satisfies Builtins;
