/** The conjugate normal model: the twin of cases/normal-model/model.stan. */

import { build, dist, int, math, real, vector } from 'tearless/builder';

export default build()
  .data({
    N: int({ lower: 1 }),
    y: vector('N'),
    mu0: real(),
    n0: real({ lower: 0 }),
    alpha: real({ lower: 0 }),
    beta: real({ lower: 0 }),
  })
  .parameters({ mu: real(), sigma2: real({ lower: 0 }) })
  .model(({ y, mu0, n0, alpha, beta, mu, sigma2 }) => [
    sigma2.follows(dist.inv_gamma(alpha.over(2), beta.over(2))),
    mu.follows(dist.normal(mu0, math.sqrt(sigma2.over(n0)))),
    y.follows(dist.normal(mu, math.sqrt(sigma2))),
  ])
  .compile();
