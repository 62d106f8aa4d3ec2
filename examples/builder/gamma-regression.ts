/** A gamma regression with a log link: the twin of cases/gamma-regression/model.stan. */

import { build, constant, dist, int, math, matrix, real, vector } from 'tearless/builder';

export default build()
  .data({
    N: int({ lower: 1 }),
    K: int({ lower: 1 }),
    X: matrix('N', 'K'),
    y: vector('N', { lower: 0 }),
    lambda: real({ lower: 0 }),
  })
  .parameters({ beta: vector('K'), alpha: real({ lower: 0 }) })
  .model(({ X, y, lambda, beta, alpha }) => [
    beta.follows(dist.normal(0, 10)),
    alpha.follows(dist.exponential(constant(1).over(lambda))),
    y.follows(dist.gamma(alpha, alpha.elementOver(math.exp(X.times(beta))))),
  ])
  .compile();
