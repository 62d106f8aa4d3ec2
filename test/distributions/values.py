"""Writes values.json with SciPy. A univariate row is the arguments, y, and the log density, log cdf and log ccdf."""
import json, os
import numpy as np
from scipy import special, stats

single = lambda x: float(np.float32(x))
nb2 = lambda mu, phi: stats.nbinom(phi, phi / (mu + phi))
LOCATIONS = [(0, 1), (-3, 0.25), (10, 40)]
UNIVARIATE = {
    'std_normal': (stats.norm, [()]), 'normal': (stats.norm, LOCATIONS), 'cauchy': (stats.cauchy, LOCATIONS),
    'logistic': (stats.logistic, LOCATIONS), 'double_exponential': (stats.laplace, LOCATIONS),
    'gumbel': (stats.gumbel_r, LOCATIONS),
    'lognormal': (lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)), [(0, 1), (-3, 0.25), (2, 3)]),
    'student_t': (stats.t, [(0.7, 0, 1), (3, -2, 2.5), (500, 1, 0.5)]),
    'uniform': (lambda a, b: stats.uniform(a, b - a), [(0, 1), (-3, 40)]),
    'exponential': (lambda rate: stats.expon(scale=1 / rate), [(1,), (0.02,), (300,)]),
    'gamma': (lambda a, b: stats.gamma(a, scale=1 / b), [(0.3, 2), (1, 1), (1.5, 0.1), (126, 40)]),
    'inv_gamma': (lambda a, b: stats.invgamma(a, scale=b), [(0.5, 2), (3, 1), (126, 40)]),
    'chi_square': (stats.chi2, [(1,), (7,)]),
    'weibull': (lambda a, s: stats.weibull_min(a, scale=s), [(0.5, 2), (1, 1), (6, 30)]),
    'pareto': (lambda least, a: stats.pareto(a, scale=least), [(1, 0.8), (0.25, 5)]),
    'beta': (stats.beta, [(0.5, 0.9), (1, 1), (2, 5), (200, 4000)]),
    'bernoulli': (stats.bernoulli, [(0.03,), (0.5,), (0.9,)]),
    'bernoulli_logit': (lambda a: stats.bernoulli(special.expit(a)), [(-3,), (0.5,)]),
    'binomial': (stats.binom, [(7, 0.5), (30, 0.9), (20, 0.5), (1000, 0.011), (4000, 0.7)]),
    'binomial_logit': (lambda n, a: stats.binom(n, special.expit(a)), [(12, -1), (300, 2)]),
    'beta_binomial': (stats.betabinom, [(10, 0.5, 0.7), (40, 6, 2)]),
    'poisson': (stats.poisson, [(0.1,), (3.5,), (9.9,), (10,), (47.3,), (2000,)]),
    'poisson_log': (lambda a: stats.poisson(np.exp(a)), [(-1,), (4,)]),
    'neg_binomial': (lambda a, b: stats.nbinom(a, b / (1 + b)), [(0.5, 0.1), (20, 3)]),
    'neg_binomial_2': (nb2, [(3, 0.5), (40, 7), (5, 3000)]),
    'neg_binomial_2_log': (lambda eta, phi: nb2(np.exp(eta), phi), [(0, 2), (4, 10)]),
}


def rows(family, settings):
    for args in settings:
        args = [single(x) for x in args]
        law = family(*args)
        density = law.logpmf if hasattr(law, 'logpmf') else law.logpdf
        for y in sorted({single(law.ppf(p)) for p in (1e-5, 0.2, 0.55, 0.97, 1 - 1e-5)}):
            yield [*args, y, *(max(float(f(y)), -1e300) for f in (density, law.logcdf, law.logsf))]


def covariance(size):
    return [[0.6 ** abs(i - j) * (1 + i / 4) * (1 + j / 4) for j in range(size)] for i in range(size)]


def multi_normal(size):
    y, mu, sigma = [np.sin(k + 1) * 2 for k in range(size)], [k / 4 for k in range(size)], covariance(size)
    return dict(y=y, mu=mu, sigma=sigma, factor=np.linalg.cholesky(sigma).tolist(), value=stats.multivariate_normal(mu, sigma).logpdf(y))


def lkj(eta, r21, r31, partial):
    """In three dimensions, the two correlations and the partial one are independent stretched betas."""
    rest = np.sqrt(1 - r31**2)
    factor = [[1, 0, 0], [r21, np.sqrt(1 - r21**2), 0], [r31, partial * rest, rest * np.sqrt(1 - partial**2)]]
    stretched = lambda r, shape: stats.beta(shape, shape, -1, 2).logpdf(r)
    return [factor, [eta], stretched(r21, eta + 0.5) + stretched(r31, eta + 0.5) + stretched(partial, eta) - np.log(rest)]


THETA, CUTS, NORMALS = [0.25, 0.125, 0.625], [-1, 0.5, 2], [multi_normal(3), multi_normal(9)]
MULTIVARIATE = {
    'categorical': [[y, [THETA], np.log(THETA[y - 1])] for y in (1, 3)],
    'categorical_logit': [[2, [[100, 98, -3]], special.log_softmax([100, 98, -3])[1]]],
    'ordered_logistic': [[y, [0.3, CUTS], np.log(np.diff(stats.logistic(0.3).cdf([-np.inf, *CUTS, np.inf]))[y - 1])] for y in (1, 2, 4)],
    'multinomial': [[[3, 0, 9], [THETA], stats.multinomial(12, THETA).logpmf([3, 0, 9])]],
    'dirichlet': [[THETA, [[0.5, 2, 7]], stats.dirichlet([0.5, 2, 7]).logpdf(THETA)]],
    'multi_normal': [[n['y'], [n['mu'], n['sigma']], n['value']] for n in NORMALS],
    'multi_normal_cholesky': [[n['y'], [n['mu'], n['factor']], n['value']] for n in NORMALS],
    'lkj_corr_cholesky': [lkj(1, 0.3, -0.5, 0.2), lkj(2.5, -0.8, 0.1, 0.6)],
}

with open(os.path.join(os.path.dirname(__file__), 'values.json'), 'w') as out:
    univariate = {name: list(rows(*entry)) for name, entry in UNIVARIATE.items()}
    json.dump(dict(univariate=univariate, multivariate=MULTIVARIATE), out, separators=(',', ':'), default=float)
