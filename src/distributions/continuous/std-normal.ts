/** The standard normal distribution. */

import { real, type Value } from '../../ir/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { drawTruncatedNormal, normal, normalTails } from './normal.ts';

const standard = (): Value[] => [real(0), real(1)];

export const stdNormal: Univariate = defineUnivariate({
  arguments: {},
  logDensity: (y) => normal.logDensity(y, standard()),
  tails: normalTails,
  draw: (random) => random.normal(),
  drawTruncated: (random, _, bounds) => drawTruncatedNormal(random, standard(), bounds),
  centre: () => real(0),
});
