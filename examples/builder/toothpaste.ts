/** A proportion with a beta prior: the twin of cases/toothpaste/model.stan. */

import { build, constant, dist, int, real } from 'tearless/builder';

export default build()
  .data({
    n: int({ lower: 0 }),
    k: int({ lower: 0, upper: 'n' }),
    a: real({ lower: 0 }),
    b: real({ lower: 0 }),
  })
  .parameters({ p: real({ lower: 0, upper: 1 }) })
  .model(({ n, k, a, b, p }) => [p.follows(dist.beta(a, b)), k.follows(dist.binomial(n, p))])
  .generatedQuantities(({ p }) => ({
    odds: p.over(constant(1).minus(p)),
    odds_against: constant(1).minus(p).over(p),
  }))
  .compile();
