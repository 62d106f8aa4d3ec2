/** A normal mean and precision, with a prediction: the twin of cases/birth-weight/model.stan. */

import { build, dist, int, math, real, vector } from 'tearless/builder';

export default build()
  .data({ N: int({ lower: 1 }), bwt: vector('N') })
  .transformedData({ mu0: 110, alpha0: 30, delta0: 6000 })
  .transformedData(({ alpha0, delta0 }) => ({ h0: alpha0.over(delta0) }))
  .parameters({ mu: real(), h: real({ lower: 0 }) })
  .model(({ bwt, mu0, alpha0, delta0, h0, mu, h }) => [
    mu.follows(dist.normal(mu0, math.inv_sqrt(h0))),
    h.follows(dist.gamma(alpha0.over(2), delta0.over(2))),
    bwt.follows(dist.normal(mu, math.inv_sqrt(h))),
  ])
  .generatedQuantities(({ h }) => ({ sigma: math.inv_sqrt(h) }))
  .generatedQuantities(({ mu, sigma }) => ({ next_baby: dist.normal(mu, sigma).rng() }))
  .compile();
