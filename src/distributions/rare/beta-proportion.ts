/** The beta distribution, by its mean and the sum of its shapes. */

import { real, square, total, type Value } from '../../ir/index.ts';
import { trigamma } from '../../ir/special/index.ts';
import { beta } from '../continuous/beta.ts';
import { defineUnivariate, reparameterised } from '../define.ts';
import type { Univariate } from '../distribution.ts';

const shapesOf = ([mu, kappa]: readonly Value[]): Value[] => [mu.mul(kappa), real(1).sub(mu).mul(kappa)];

export const betaProportion: Univariate = defineUnivariate({
  arguments: { mu: 'proportion', kappa: 'positive' },
  ...reparameterised(beta, shapesOf),
  information: (args) => [total(shapesOf(args).map((shape) => trigamma(shape))).mul(square(args[1])), undefined],
});
