/** The code of the distributions, by their names in Stan. Those listed here come with the page; the rest join later. */

import { beta } from './continuous/beta.ts';
import { cauchy } from './continuous/cauchy.ts';
import { chiSquare } from './continuous/chi-square.ts';
import { doubleExponential } from './continuous/double-exponential.ts';
import { exponential } from './continuous/exponential.ts';
import { gamma } from './continuous/gamma.ts';
import { invGamma } from './continuous/inv-gamma.ts';
import { logistic } from './continuous/logistic.ts';
import { lognormal } from './continuous/lognormal.ts';
import { normal } from './continuous/normal.ts';
import { pareto } from './continuous/pareto.ts';
import { stdNormal } from './continuous/std-normal.ts';
import { studentT } from './continuous/student-t.ts';
import { uniform } from './continuous/uniform.ts';
import { weibull } from './continuous/weibull.ts';
import { bernoulli, bernoulliLogit } from './discrete/bernoulli.ts';
import { betaBinomial } from './discrete/beta-binomial.ts';
import { binomial, binomialLogit } from './discrete/binomial.ts';
import { negBinomial, negBinomial2, negBinomial2Log } from './discrete/neg-binomial.ts';
import { poisson, poissonLog } from './discrete/poisson.ts';
import type { Distribution } from './distribution.ts';
import { categorical, categoricalLogit } from './multivariate/categorical.ts';
import { dirichlet } from './multivariate/dirichlet.ts';
import { lkjCorrCholesky } from './multivariate/lkj-corr-cholesky.ts';
import { multiNormal, multiNormalCholesky } from './multivariate/multi-normal.ts';
import { multinomial } from './multivariate/multinomial.ts';
import { orderedLogistic } from './multivariate/ordered-logistic.ts';

export * from './distribution.ts';
export { drawBetween, logMassBetween } from './truncate.ts';

export const UNIVARIATE = {
  beta,
  cauchy,
  chi_square: chiSquare,
  double_exponential: doubleExponential,
  exponential,
  gamma,
  inv_gamma: invGamma,
  logistic,
  lognormal,
  normal,
  pareto,
  std_normal: stdNormal,
  student_t: studentT,
  uniform,
  weibull,
  bernoulli,
  bernoulli_logit: bernoulliLogit,
  beta_binomial: betaBinomial,
  binomial,
  binomial_logit: binomialLogit,
  neg_binomial: negBinomial,
  neg_binomial_2: negBinomial2,
  neg_binomial_2_log: negBinomial2Log,
  poisson,
  poisson_log: poissonLog,
} as const;

export const MULTIVARIATE = {
  categorical,
  categorical_logit: categoricalLogit,
  dirichlet,
  lkj_corr_cholesky: lkjCorrCholesky,
  multi_normal: multiNormal,
  multi_normal_cholesky: multiNormalCholesky,
  multinomial,
  ordered_logistic: orderedLogistic,
} as const;

const BY_NAME = new Map<string, Distribution>(Object.entries({ ...UNIVARIATE, ...MULTIVARIATE }));

export const findDistribution = (name: string): Distribution | undefined => BY_NAME.get(name);

/** The rare distributions join when their code is loaded. */
export function addDistributions(distributions: Readonly<Record<string, Distribution>>): void {
  for (const [name, distribution] of Object.entries(distributions)) BY_NAME.set(name, distribution);
}
