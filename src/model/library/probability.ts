/** The functions of distributions that Stan spells without a bar: quantiles, Wiener's tails, and Owen's T. */

import { UNIVARIATE } from '../../distributions/index.ts';
import { real } from '../../ir/index.ts';
import { invPhi } from '../../ir/special/index.ts';
import { owensT } from '../../ir/special/owens-t.ts';
import { invLogPhi, symmetricQuantile } from '../../ir/special/quantiles.ts';
import type { Builtin, Builtins } from '../builtins/builtin.ts';
import { elementwise, probability } from '../builtins/elementwise.ts';
import { distributionFunction } from '../lower/distributions.ts';

const { logCdf, logDensity, valid } = UNIVARIATE.student_t;

const studentQuantile = symmetricQuantile(
  'studentQuantile',
  (x, nu) => logCdf(x, [nu, real(0), real(1)]),
  (x, nu) => logDensity(x, [nu, real(0), real(1)]),
);

/** A sixth and last argument is a tolerance here, where the density has the spread of the drift. */
const wienerTail =
  (suffix: 'lcdf' | 'lccdf'): Builtin =>
  ({ context, args }) =>
    distributionFunction(context, 'wiener', suffix, args.length === 6 ? args.slice(0, 5) : args);

export const PROBABILITY = {
  owens_t: elementwise(owensT),
  std_normal_qf: elementwise(invPhi, probability),
  std_normal_log_qf: elementwise(invLogPhi, (logP) => logP.le(0)),
  student_t_qf: elementwise(
    (p, nu, mu, sigma) => mu.add(sigma.mul(studentQuantile(p, nu))),
    (p, ...args) => probability(p).and(valid(args)),
  ),
  wiener_lcdf_unnorm: wienerTail('lcdf'),
  wiener_lccdf_unnorm: wienerTail('lccdf'),
} satisfies Builtins;
