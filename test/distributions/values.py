"""Writes values.json with SciPy. A univariate row is the arguments, y, and the log density, log cdf and log ccdf.

Usage: python3 test/distributions/values.py"""
import json, os
import numpy as np
from scipy import integrate, special, stats

single = lambda x: float(np.float32(x))
nb2 = lambda mu, phi: stats.nbinom(phi, phi / (mu + phi))


class Compound:
    """A count that SciPy lacks, from the logs of its masses."""
    def __init__(self, logpmf):
        self.logpmf, self.masses = logpmf, np.exp(logpmf(np.arange(100_000)))
    ppf = lambda self, p: np.searchsorted(self.masses.cumsum(), p)
    logcdf = lambda self, y: np.log(self.masses[:int(y) + 1].sum())
    logsf = lambda self, y: np.log(self.masses[int(y) + 1:].sum())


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
    'skew_normal': (lambda xi, omega, alpha: stats.skewnorm(alpha, xi, omega), [(0, 1, 0.7), (2, 3, -6)]),
    'exp_mod_normal': (lambda mu, sigma, rate: stats.exponnorm(1 / (sigma * rate), mu, sigma), [(0, 1, 2), (3, 0.5, 0.2)]),
    'skew_double_exponential': (lambda mu, sigma, tau: stats.laplace_asymmetric((tau / (1 - tau))**0.5, mu, sigma / (4 * tau * (1 - tau))**0.5), [(0, 1, 0.5), (-2, 3, 0.1)]),
    'von_mises': (lambda mu, kappa: stats.vonmises(kappa), [(0, 8)]),
    'inv_chi_square': (lambda nu: stats.invgamma(nu / 2, scale=0.5), [(1,), (9,)]),
    'scaled_inv_chi_square': (lambda nu, s: stats.invgamma(nu / 2, scale=nu * s * s / 2), [(3, 2), (40, 0.1)]),
    'frechet': (lambda a, s: stats.invweibull(a, scale=s), [(0.8, 2), (6, 30)]),
    'rayleigh': (lambda s: stats.rayleigh(scale=s), [(0.1,), (30,)]),
    'loglogistic': (lambda a, b: stats.fisk(b, scale=a), [(2, 0.8), (30, 6)]),
    'pareto_type_2': (lambda mu, s, a: stats.lomax(a, mu, s), [(0, 2, 0.8), (-1, 30, 12)]),
    'beta_proportion': (lambda mu, kappa: stats.beta(mu * kappa, (1 - mu) * kappa), [(0.25, 3), (0.5, 90)]),
    'hypergeometric': (lambda n, a, b: stats.hypergeom(a + b, a, n), [(5, 7, 3), (40, 300, 900)]),
    'discrete_range': (lambda low, high: stats.randint(low, high + 1), [(-4, 2), (1, 1000)]),
    'yule_simon': (stats.yulesimon, [(2,), (6,)]),
    'beta_neg_binomial': (lambda r, a, b: Compound(lambda k: stats.nbinom.logpmf(k, r, 0.5) + (k + r) * np.log(2) + special.betaln(r + a, k + b) - special.betaln(a, b)), [(2.5, 6, 3), (30, 40, 4)]),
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


# Calls as a program makes them, on these parameters. The large matrices take the path with loops.
y, mu, X, B = np.array([0.5, -1, 2]), np.array([1, 0.25, -0.5]), np.cos(np.arange(12).reshape(4, 3) ** 2), np.sin(np.arange(6).reshape(3, 2) + 1)
S, W, T, U = np.array(covariance(3)), np.eye(3) + 0.5, np.array(covariance(8)), np.eye(8) + 0.25
R, theta = S / np.sqrt(np.outer(np.diag(S), np.diag(S))), np.array(THETA)
INPUTS = dict(y=y, mu=mu, X=X, B=B, S=S, W=W, T=T, U=U, R=R, theta=theta, cuts=np.array(CUTS))
log_jacobian = lambda w: 3 * np.log(2) + np.log(np.diag(np.linalg.cholesky(w))) @ [3, 2, 1]
ordinal = lambda law, ys, etas: sum(np.log(np.diff(law(eta).cdf([-np.inf, *CUTS, np.inf]))[k - 1]) for k, eta in zip(ys, etas))
lkj_density = 1.5 * np.log(np.linalg.det(R)) - np.log(integrate.tplquad(lambda r, a, b: ((1 - a * a) * (1 - b * b))**2 * (1 - r * r)**1.5, -1, 1, -1, 1, -1, 1)[0])
successes = np.convolve(np.convolve([0.75, 0.25], [0.875, 0.125]), [0.375, 0.625])


def dlm(noise):
    """The joint normal of all four times, with the states summed out."""
    G, F = S / 4, W
    loadings = np.block([[F.T @ np.linalg.matrix_power(G, t - u) if u <= t else np.zeros((3, 3)) for u in range(5)] for t in range(1, 5)])
    sources = np.kron(np.diag([1, 0, 0, 0, 0]), S) + np.kron(np.diag([0, 1, 1, 1, 1]), np.diag([1, 0, 2]))
    return stats.multivariate_normal(loadings[:, :3] @ mu, loadings @ sources @ loadings.T + np.kron(np.eye(4), noise)).logpdf(X.ravel())


def wiener(t, sv=0, sw=0, st=0):
    """The density at (1.5, 0.25, 0.4, 0.75), as Feller's series averaged over the drift, the start and the delay."""
    (z, normal), (x, uniform) = np.polynomial.hermite_e.hermegauss(24), np.polynomial.legendre.leggauss(10)
    k, v, bias = np.arange(-9, 10)[:, None, None], 0.75 + sv * z[:, None], 0.4 + sw * x / 2
    start = 1.5 * (1 - bias) + 3 * k
    at = lambda u: normal @ (start * stats.norm.pdf(start / u**0.5) * np.exp(v * 1.5 * (1 - bias) - v * v * u / 2)).sum(0) @ uniform / u**1.5 / normal.sum() / 2
    return at(t - 0.25) if st == 0 else integrate.quad(at, max(t - 0.25 - st, 0), t - 0.25, epsrel=1e-7)[0] / st


log_wiener_mass = lambda start, end, *spreads: np.log(integrate.quad(wiener, start, end, args=spreads, epsrel=1e-7)[0])
CALLS = {
    'multi_normal_prec_lpdf({y, mu} | theta, S)': stats.multivariate_normal(theta, np.linalg.inv(S)).logpdf([y, mu]).sum(),
    'multi_student_t_lpdf({y, mu} | 3.5, theta, S)': stats.multivariate_t(theta, S, 3.5).logpdf([y, mu]).sum(),
    'multi_student_t_cholesky_lpdf({U[1], U[2]} | 3, T[1], cholesky_decompose(T))': stats.multivariate_t(T[0], T, 3).logpdf(U[:2]).sum(),
    'multi_gp_lpdf(X | S, [1, 2, 3, 4]\')': sum(stats.multivariate_normal(cov=S / (k + 1)).logpdf(X[k]) for k in range(4)),
    'multi_gp_cholesky_lpdf(U[1:3] | cholesky_decompose(T), theta)': sum(stats.multivariate_normal(cov=T / theta[k]).logpdf(U[k]) for k in range(3)),
    'wishart_lpdf(W | 2.5, S)': stats.wishart(2.5, S).logpdf(W),
    'wishart_lpdf(U | 9, T)': stats.wishart(9, T).logpdf(U),
    'inv_wishart_lpdf(W | 4, S)': stats.invwishart(4, S).logpdf(W),
    'inv_wishart_lpdf(U | 9.5, T)': stats.invwishart(9.5, T).logpdf(U),
    'wishart_cholesky_lpdf(cholesky_decompose(W) | 4, cholesky_decompose(S))': stats.wishart(4, S).logpdf(W) + log_jacobian(W),
    'inv_wishart_cholesky_lpdf(cholesky_decompose(W) | 4, cholesky_decompose(S))': stats.invwishart(4, S).logpdf(W) + log_jacobian(W),
    'lkj_corr_lpdf(R | 2.5)': lkj_density,
    'lkj_cov_lpdf(S | mu, theta, 2.5)': lkj_density + stats.lognorm(theta, scale=np.exp(mu)).logpdf(np.sqrt(np.diag(S))).sum(),
    "gaussian_dlm_obs_lpdf(X' | W, S / 4, R, diag_matrix([1, 0, 2]'), mu, S)": dlm(R),
    "gaussian_dlm_obs_lpdf(X' | W, S / 4, theta, diag_matrix([1, 0, 2]'), mu, S)": dlm(np.diag(theta)),
    'multinomial_logit_lpmf({3, 0, 9} | y)': stats.multinomial(12, special.softmax(y)).logpmf([3, 0, 9]),
    'dirichlet_multinomial_lpmf({3, 9} | theta[2:3])': stats.betabinom(12, *theta[1:]).logpmf(3),
    'ordered_probit_lpmf({1, 2, 4} | y, cuts)': ordinal(stats.norm, [1, 2, 4], y),
    'ordered_probit_lpmf({3, 4} | y[1], {cuts, cuts})': ordinal(stats.norm, [3, 4], [y[0]] * 2),
    'poisson_binomial_lpmf({0, 2} | theta)': np.log(successes[[0, 2]]).sum(),
    'poisson_binomial_cdf({1, 2} | theta)': successes.cumsum()[[1, 2]].prod(),
    'poisson_binomial_lccdf(1 | theta)': np.log(successes[2:].sum()),
    'categorical_logit_glm_lpmf({1, 2, 2, 1} | X, y[1:2], B)': special.log_softmax(X @ B + y[:2], 1)[range(4), [0, 1, 1, 0]].sum(),
    'categorical_logit_glm_lpmf({1, 2, 2} | X[1], y[1:2], B)': special.log_softmax(X[0] @ B + y[:2])[[0, 1, 1]].sum(),
    'ordered_logistic_glm_lpmf({1, 2, 4, 3} | X, y, cuts)': ordinal(stats.logistic, [1, 2, 4, 3], X @ y),
    'ordered_logistic_glm_lpmf({1, 2} | X[2], y, cuts)': ordinal(stats.logistic, [1, 2], [X[1] @ y] * 2),
    'poisson_log_glm_lpmf({1, 0, 4} | X[2], mu, y)': stats.poisson(np.exp(X[1] @ y + mu)).logpmf([1, 0, 4]).sum(),
    'normal_id_glm_lpdf(y | mu, 0.5, theta[1:1], 2)': stats.norm(0.5 + mu * theta[0], 2).logpdf(y).sum(),
    'von_mises_lcdf(y[1] | 3, 2)': np.log(integrate.quad(lambda t: np.exp(2 * np.cos(t - 3)), -np.pi, y[0])[0] / (2 * np.pi * special.i0(2))),
    'wiener_lpdf(y[3] | 1.5, 0.25, 0.4, 0.75)': np.log(wiener(2)),
    'wiener_lpdf(y[1] | 1.5, 0.25, 0.4, 0.75, 0.5, 1e-4)': np.log(wiener(0.5, 0.5)),
    'wiener_lcdf_unnorm(y[3], 1.5, 0.25, 0.4, 0.75, 0.5, 0, 0)': log_wiener_mass(0.25, 2, 0.5),
    'wiener_lcdf_unnorm(y[3], 1.5, 0.25, 0.4, 0.75, 0.01)': log_wiener_mass(0.25, 2),
    **{f'owens_t(y[1] * {h}, y[3] * {a})': special.owens_t(0.5 * h, 2 * a) for h, a in [(0, 0.4), (-3, 0.1), (1, -4), (12, 0.5), (0.01, 500)]},
    'std_normal_qf(theta[1])': stats.norm.ppf(0.25),
    **{f'std_normal_log_qf(y[2] * {x})': special.ndtri_exp(-x) for x in (1e-30, 0.5, 3, 1e4)},
    **{f'student_t_qf(theta[1] * {4 * p}, {nu}, 1, 2)': stats.t.ppf(p, nu, 1, 2) for p, nu in [(0.5, 3), (0.4, 0.5), (1e-9, 2), (0.975, 30), (0.001, 1e12)]},
}
# These are averages by a fixed rule.
ROUGH_CALLS = {
    'wiener_lpdf(y[1] | 1.5, 0.25, 0.4, 0.75, 0.5, 0.3, 0.5)': np.log(wiener(0.5, 0.5, 0.3, 0.5)),
    'wiener_lpdf(y[3] | 1.5, 0.25, 0.4, 0.75, 0.5, 0.3, 0.5, 1e-4)': np.log(wiener(2, 0.5, 0.3, 0.5)),
    'wiener_lccdf_unnorm(y[1], 1.5, 0.25, 0.4, 0.75, 0.5, 0, 0)': log_wiener_mass(0.5, 15, 0.5),
    'wiener_lcdf_unnorm(y[1], 1.5, 0.25, 0.4, 0.75, 0.5, 0.3, 0.5)': log_wiener_mass(0.25, 0.5, 0.5, 0.3, 0.5),
    'wiener_lccdf_unnorm(y[1], 1.5, 0.25, 0.4, 0.75, 0.5, 0, 0.5)': log_wiener_mass(0.5, 15, 0.5, 0, 0.5),
}

with open(os.path.join(os.path.dirname(__file__), 'values.json'), 'w') as out:
    univariate = {name: list(rows(*entry)) for name, entry in UNIVARIATE.items()}
    calls = [[call, value, tolerance] for table, tolerance in [(CALLS, 1e-7), (ROUGH_CALLS, 1e-5)] for call, value in table.items()]
    inputs = {name: value.tolist() for name, value in INPUTS.items()}
    json.dump(dict(univariate=univariate, multivariate=MULTIVARIATE, inputs=inputs, calls=calls), out, separators=(',', ':'), default=float)
