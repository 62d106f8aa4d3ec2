"""Writes gradients.json with mpmath: textbook formulas, differenced in 90 digits, at seeded extreme arguments.

A case is its inputs (the variate, then the arguments) and a result for the log density and, where there are tails, for
the log cdf and the log ccdf. A result is a scale for errors, the value, and the derivative in the log of each input. The
scale is what a relative change of 1 in each input would do to the value and to those derivatives.

Usage: python3 test/distributions/gradients.py [NAME ...], where names say which distributions to compute again."""
import json, os, random, struct, sys
from mpmath import *

mp.dps = 90
CASES = 10
single = lambda x: mpf(struct.unpack('f', struct.pack('f', x))[0])
size = lambda low, high: single(low * (high / low) ** random.random())
signed = lambda low, high: random.choice([-1, 1]) * size(low, high)
whole = lambda low, high: int(size(low, high))
chance = lambda: random.choice([size(1e-9, 0.5), single(1 - size(1e-4, 0.5))])
# A shape at which a family is all but its limit.
huge = lambda: random.choice([size(0.05, 100), size(100, 1e9), size(1e9, 1e24)])
located = lambda: [signed(1e-3, 30), size(0.05, 1e4)]
lbeta = lambda a, b: loggamma(a) + loggamma(b) - loggamma(a + b)
lchoose = lambda n, k: loggamma(n + 1) - loggamma(k + 1) - loggamma(n - k + 1)
expit = lambda x: 1 / (1 + exp(-x))


def beta_cdf(a, b, x):
    if x > 0.5: return 1 - beta_cdf(b, a, 1 - x)
    front = exp(a * log(x) + b * log(1 - x) - lbeta(a, b)) / a
    return 1 if front < 1e-70 and x > a / (a + b) else front * hyper([a + b, 1], [a + 1], x, maxterms=10**6)


def gamma_cdf(a, x):
    return 1 if x > 2 * a + 500 else x**a * exp(-x) / gamma(a + 1) * hyp1f1(1, a + 1, x, maxterms=10**6)


def integral(f, start, end, pieces):
    """A fixed rule, whose error is smooth in the arguments and so survives differencing."""
    width = (end - start) / pieces
    return sum(w * f(start + width * (k + (x + 1) / 2)) for k in range(pieces) for x, w in NODES) * width / 2


NODES = calculus.quadrature.GaussLegendre(mp).calc_nodes(4, mp.prec)


def skew_normal_cdf(y, xi, omega, alpha):
    z = (y - xi) / omega
    if alpha < 0: return 1 - skew_normal_cdf(-z, 0, 1, -alpha)
    if z > 0: return erf(z / sqrt(2)) + skew_normal_cdf(-z, 0, 1, alpha)
    # Craig's form, stretched by a hyperbolic sine.
    start = asinh(alpha)
    end = min(asinh(sqrt(alpha**2 + 90 / z**2)), start + 40)
    return integral(lambda u: exp(-(z * cosh(u))**2 / 2) / cosh(u), start, end, 4) / pi


def von_mises_cdf(y, mu, kappa):
    # The Fourier series, with the ratios of its Bessel functions from their recurrence.
    ratio, sums = 0, 0
    for n in range(int(40 + 16 * sqrt(kappa)), 0, -1):
        ratio = 1 / (2 * n / kappa + ratio)
        sums = ratio * (sums + (sin(n * (y - mu)) - sin(n * (-pi - mu))) / n)
    return (y + pi) / (2 * pi) + sums / pi


def wiener_waves(y, a, tau, bias):
    return [(k * pi / a, sin(k * pi * (1 - bias))) for k in range(1, int(10 + 7 * a / sqrt(y - tau)))]


def wiener_pdf(y, a, tau, bias, v):
    return sum(k * s * exp(v * a * (1 - bias) - (v * v + k * k) * (y - tau) / 2) for k, s in wiener_waves(y, a, tau, bias)) / a


def wiener_ccdf(y, a, tau, bias, v):
    return sum(2 * k * s / (v * v + k * k) * exp(v * a * (1 - bias) - (v * v + k * k) * (y - tau) / 2) for k, s in wiener_waves(y, a, tau, bias)) / a


wiener_total = lambda a, tau, bias, v: expm1(-2 * v * a * bias) / expm1(-2 * v * a)


class Family:
    """`support` gives the ends. A count's cdf is the sum of its masses."""
    def __init__(self, draw, log_density, cdf=None, support=lambda *_: (-inf, inf), total=lambda *_: 1):
        self.draw, self.log_density, self.support, self.total, self.discrete = draw, log_density, support, total, not cdf
        self.cdf = cdf or (lambda y, *args: sum(exp(log_density(mpf(k), *args)) for k in range(support(*args)[0], y + 1)))

    def of(self, draw, to_args):
        cdf = None if self.discrete else lambda y, *args: self.cdf(y, *to_args(*args))
        return Family(draw, lambda y, *args: self.log_density(y, *to_args(*args)), cdf, lambda *args: self.support(*to_args(*args)))


def standard(log_density, cdf):
    return Family(located, lambda y, mu, s: log_density((y - mu) / s) - log(s), lambda y, mu, s: cdf((y - mu) / s))


POSITIVE, UNIT, COUNTS, TRIALS = (lambda *_: (0, inf)), (lambda *_: (0, 1)), (lambda *_: (0, 300)), (lambda n, *_: (0, n))
normal = standard(lambda z: log(npdf(z)), ncdf)
gamma_ = Family(lambda: [size(0.05, 1e4), size(1e-5, 1e5)], lambda y, a, b: a * log(b) - loggamma(a) + (a - 1) * log(y) - b * y,
                lambda y, a, b: gamma_cdf(a, b * y), POSITIVE)
inv_gamma = Family(gamma_.draw, lambda y, a, b: gamma_.log_density(1 / y, a, b) - 2 * log(y), lambda y, a, b: 1 - gamma_cdf(a, b / y), POSITIVE)
weibull = Family(lambda: [size(0.2, 300), size(1e-4, 1e4)], lambda y, a, s: log(a / s) + (a - 1) * log(y / s) - (y / s)**a,
                 lambda y, a, s: -expm1(-(y / s)**a), POSITIVE)
beta_ = Family(lambda: [size(0.2, 300), min(huge(), single(1e15))], lambda y, a, b: (a - 1) * log(y) + (b - 1) * log(1 - y) - lbeta(a, b),
               lambda y, a, b: beta_cdf(a, b, y), UNIT)
binomial_ = Family(lambda: [whole(2, 200), chance()], lambda y, n, p: lchoose(n, y) + y * log(p) + (n - y) * log(1 - p), support=TRIALS)
poisson = Family(lambda: [size(1e-6, 100)], lambda y, rate: y * log(rate) - rate - loggamma(y + 1), support=COUNTS)
neg_binomial_2 = Family(lambda: [size(1e-3, 50), huge()], lambda y, mu, phi: lchoose(y + phi - 1, y) + y * log(mu / (mu + phi)) + phi * log(phi / (mu + phi)), support=COUNTS)
# Two shapes, or a shape and a scale, that grow together.
in_step = lambda: (lambda shape: [shape, single(shape * size(0.1, 10))])(huge())

UNIVARIATE = {
    'std_normal': normal.of(list, lambda: (0, 1)),
    'normal': normal,
    'student_t': Family(lambda: [max(huge(), single(0.7)), *located()],
                        lambda y, nu, mu, s: -lbeta(nu / 2, 0.5) - log(nu) / 2 - log(s) - (nu + 1) / 2 * log(1 + ((y - mu) / s)**2 / nu),
                        lambda y, nu, mu, s: (1 + sign(y - mu) * (1 - beta_cdf(nu / 2, mpf(0.5), nu / (nu + ((y - mu) / s)**2)))) / 2),
    'cauchy': standard(lambda z: -log(pi * (1 + z * z)), lambda z: 0.5 + atan(z) / pi),
    'logistic': standard(lambda z: log(expit(z) * expit(-z)), expit),
    'double_exponential': standard(lambda z: -abs(z) - log(2), lambda z: exp(z) / 2 if z < 0 else 1 - exp(-z) / 2),
    'gumbel': standard(lambda z: -z - exp(-z), lambda z: exp(-exp(min(-z, 99)))),
    'skew_normal': Family(lambda: [*located(), signed(1e-3, 300)], lambda y, xi, s, a: log(2 * npdf(y, xi, s) * ncdf(a * (y - xi) / s)), skew_normal_cdf),
    'exp_mod_normal': Family(lambda: [signed(1e-3, 30), size(0.1, 10), max(min(huge(), single(1e12)), single(0.2))],
                             lambda y, mu, s, r: log(r) + r * (mu - y + r * s * s / 2) + log(ncdf((y - mu) / s - r * s)),
                             lambda y, mu, s, r: ncdf(y, mu, s) - exp(r * (mu - y + r * s * s / 2)) * ncdf((y - mu) / s - r * s)),
    'skew_double_exponential': Family(lambda: [*located(), size(1e-3, 0.99)],
                                      lambda y, mu, s, t: log(2 * t * (1 - t) / s) - 2 * (y - mu) / s * (t - (y < mu)),
                                      lambda y, mu, s, t: t * exp(2 * (1 - t) * (y - mu) / s) if y < mu else 1 - (1 - t) * exp(-2 * t * (y - mu) / s)),
    'von_mises': Family(lambda: [signed(0.1, 9), size(1e-3, 500)], lambda y, mu, k: k * cos(y - mu) - log(2 * pi * besseli(0, k)), von_mises_cdf, lambda *_: (-pi, pi)),
    'lognormal': Family(lambda: [signed(0.1, 9), size(0.01, 3)], lambda y, mu, s: log(npdf(log(y), mu, s) / y), lambda y, mu, s: ncdf(log(y), mu, s), POSITIVE),
    'exponential': gamma_.of(lambda: [size(1e-9, 1e9)], lambda rate: (1, rate)),
    'gamma': gamma_,
    'inv_gamma': inv_gamma,
    'chi_square': gamma_.of(lambda: [size(0.1, 1e4)], lambda nu: (nu / 2, 0.5)),
    'inv_chi_square': inv_gamma.of(lambda: [size(0.1, 1e4)], lambda nu: (nu / 2, 0.5)),
    'scaled_inv_chi_square': inv_gamma.of(lambda: [size(0.1, 1e4), size(1e-3, 1e3)], lambda nu, s: (nu / 2, nu * s * s / 2)),
    'weibull': weibull,
    'frechet': Family(weibull.draw, lambda y, a, s: weibull.log_density(1 / y, a, 1 / s) - 2 * log(y), lambda y, a, s: exp(-min((s / y)**a, 1e9)), POSITIVE),
    'rayleigh': weibull.of(lambda: [size(1e-6, 1e6)], lambda s: (2, s * sqrt(2))),
    'loglogistic': Family(lambda: weibull.draw()[::-1], lambda y, a, b: log(b / a * (y / a)**(b - 1) / (1 + (y / a)**b)**2), lambda y, a, b: 1 / (1 + (y / a)**-b), POSITIVE),
    'pareto': Family(lambda: weibull.draw()[::-1], lambda y, m, a: log(a * m**a / y**(a + 1)), lambda y, m, a: 1 - (m / y)**a, lambda m, _: (m, inf)),
    'pareto_type_2': Family(lambda: [signed(1e-3, 3), *in_step()], lambda y, mu, s, a: log(a / s) - (a + 1) * log(1 + (y - mu) / s),
                            lambda y, mu, s, a: 1 - (1 + (y - mu) / s)**-a, lambda mu, *_: (mu, inf)),
    'wiener': Family(lambda: [size(0.3, 4), size(0.01, 1), size(0.1, 0.9), signed(0.01, 5)], lambda *x: log(wiener_pdf(*x)),
                     lambda y, *args: wiener_total(*args) - wiener_ccdf(y, *args), lambda a, tau, *_: (tau + a * a / 3000, inf), wiener_total),
    'uniform': Family(lambda: [-size(1e-3, 1e3), size(1e-3, 1e3)], lambda y, a, b: -log(b - a), lambda y, a, b: (y - a) / (b - a), lambda a, b: (a, b)),
    'beta': beta_,
    'beta_proportion': beta_.of(lambda: [size(0.02, 0.98), size(2, 2e3)], lambda mu, k: (mu * k, (1 - mu) * k)),
    'bernoulli': binomial_.of(lambda: [chance()], lambda p: (1, p)),
    'bernoulli_logit': binomial_.of(lambda: [signed(0.1, 50)], lambda x: (1, expit(x))),
    'binomial': binomial_,
    'binomial_logit': binomial_.of(lambda: [whole(2, 200), signed(0.1, 30)], lambda n, x: (n, expit(x))),
    'beta_binomial': Family(lambda: [whole(2, 60), *in_step()], lambda y, n, a, b: lchoose(n, y) + lbeta(y + a, n - y + b) - lbeta(a, b), support=TRIALS),
    'hypergeometric': Family(lambda: [whole(2, 40), whole(20, 1e6), whole(20, 1e6)], lambda y, n, a, b: lchoose(a, y) + lchoose(b, n - y) - lchoose(a + b, n),
                             support=lambda n, a, b: (max(0, n - b), min(n, a))),
    'discrete_range': Family(lambda: [-whole(1, 100), whole(1, 100)], lambda y, a, b: -log(b - a + 1), support=lambda a, b: (a, b)),
    'poisson': poisson,
    'poisson_log': poisson.of(lambda: [signed(0.1, 4.5)], lambda x: [exp(x)]),
    'neg_binomial': neg_binomial_2.of(in_step, lambda a, b: (a / b, a)),
    'neg_binomial_2': neg_binomial_2,
    'neg_binomial_2_log': neg_binomial_2.of(lambda: [signed(0.1, 4), huge()], lambda x, phi: (exp(x), phi)),
    'beta_neg_binomial': Family(lambda: [size(0.1, 20), *in_step()],
                                lambda y, r, a, b: lchoose(y + b - 1, y) + lbeta(y + r, a + b) - lbeta(r, a), support=COUNTS),
    'yule_simon': Family(lambda: [size(0.05, 1e4)], lambda y, a: log(a) + lbeta(y, a + 1), support=lambda _: (1, 300)),
}

many = lambda count, draw: [draw() for _ in range(count)]
vector = lambda count=3: many(count, lambda: signed(0.01, 30))
positives = lambda: many(3, lambda: size(1e-3, 1e3))
counts = lambda: many(3, lambda: whole(0.3, 30))
simplex = lambda: (lambda x: [single(each / sum(x)) for each in x])(many(3, lambda: size(1e-9, 1)))
grid = lambda rows, columns: many(rows, lambda: many(columns, lambda: signed(0.1, 1)))
factor = lambda n=3: (lambda s: [[single(s * (size(0.5, 3) if i == j else signed(0.1, 1))) if j <= i else 0 for j in range(n)] for i in range(n)])(size(0.01, 100))
correlation = lambda: [[1, 0, 0]] + [[single(x / norm(row)) if x else 0 for x in row] for row in factor()[1:]]
squared = lambda lower: matrix(lower) * matrix(lower).T
quadratic = lambda y, mu, sigma: (lambda d: (d.T * lu_solve(sigma, d))[0])(matrix(y) - matrix(mu))
trace = lambda m: sum(m[k, k] for k in range(m.rows))
log_mvgamma = lambda a: 1.5 * log(pi) + sum(loggamma(a - mpf(k) / 2) for k in range(3))
multi_normal = lambda y, mu, sigma: -(quadratic(y, mu, sigma) + log(det(2 * pi * sigma))) / 2
multinomial = lambda y, p: loggamma(sum(y) + 1) + sum(n * log(q) - loggamma(n + 1) for n, q in zip(y, p))
softmax = lambda x: [exp(each) / sum(map(exp, x)) for each in x]
wishart = lambda w, nu, s: ((nu - 4) * log(det(w)) - trace(s**-1 * w) - nu * log(det(2 * s))) / 2 - log_mvgamma(nu / 2)
inv_wishart = lambda w, nu, s: wishart(w**-1, nu, s**-1) - 4 * log(det(w))
to_factor = lambda y: log(8 * y[0][0]**3 * y[1][1]**2 * y[2][2])
lkj = lambda r, eta: (eta - 1) * log(det(r)) - sum((2 * eta - 2 + k) * k * log(2) + k * lbeta(eta + mpf(k - 1) / 2, eta + mpf(k - 1) / 2) for k in (1, 2))


def ordinal(cdf):
    def log_mass(y, eta, cuts):
        low, high = [-inf, *cuts][y - 1] - eta, [*cuts, inf][y - 1] - eta
        return log(cdf(-low) - cdf(-high) if low > 0 else cdf(high) - cdf(low))
    return lambda: [random.randint(1, 4), signed(0.1, 100), sorted(vector())], log_mass


def lkj_cov(y, mu, sigma, eta):
    sd = [sqrt(squared(y)[k, k]) for k in range(3)]
    return lkj(diag(sd)**-1 * squared(y) * diag(sd)**-1, eta) + sum(log(npdf(log(s), m, t) / s) for s, m, t in zip(sd, mu, sigma))


def dlm(y, F, G, V, W, m0, C0):
    """Not a filter, but the joint normal of both times. Like a Cholesky factorisation, it reads V's lower triangle."""
    F, G, W, V = matrix(F), matrix(G), matrix([[W[0][0]]]), matrix([[V[0][0], V[1][0]], [V[1][0], V[1][1]]])
    first = G * squared(C0) * G.T + W
    blocks = [[F.T * first * F + V, F.T * first * G.T * F], [F.T * G * first * F, F.T * (G * first * G.T + W) * F + V]]
    places = [(t, i) for t in (0, 1) for i in (0, 1)]
    sigma = matrix([[blocks[t][u][i, j] for u, j in places] for t, i in places])
    return multi_normal([y[i][t] for t, i in places], [(F.T * G**(t + 1) * matrix(m0))[i] for t, i in places], sigma)


def poisson_binomial(y, theta):
    ways = [[p if chosen >> k & 1 else 1 - p for k, p in enumerate(theta)] for chosen in range(16) if bin(chosen).count('1') == y]
    return log(sum(map(fprod, ways)))


NORMAL = lambda: [vector(), vector(), factor()], lambda y, mu, lower: multi_normal(y, mu, squared(lower))
STUDENT = (lambda: [vector(), huge(), vector(), factor()],
           lambda y, nu, mu, l: loggamma((nu + 3) / 2) - loggamma(nu / 2) - (log(det(nu * pi * squared(l))) + (nu + 3) * log(1 + quadratic(y, mu, squared(l)) / nu)) / 2)
GP = lambda: [grid(3, 2), factor(2), positives()], lambda y, l, w: sum(multi_normal(row, [0, 0], squared(l) / each) for row, each in zip(y, w))
covariances = lambda: [factor(), size(2.1, 1e3), factor()]
# A covariance or correlation matrix is given as its Cholesky factor.
MULTIVARIATE = {
    'poisson_binomial': (lambda: [random.randint(0, 4), many(4, chance)], poisson_binomial),
    'categorical': (lambda: [random.randint(1, 3), simplex()], lambda y, p: log(p[y - 1])),
    'categorical_logit': (lambda: [random.randint(1, 3), vector()], lambda y, x: log(softmax(x)[y - 1])),
    'ordered_logistic': ordinal(expit),
    'ordered_probit': ordinal(ncdf),
    'multinomial': (lambda: [counts(), simplex()], multinomial),
    'multinomial_logit': (lambda: [counts(), vector()], lambda y, x: multinomial(y, softmax(x))),
    'dirichlet_multinomial': (lambda: [counts(), (lambda s: many(3, lambda: single(s * size(0.1, 10))))(huge())],
                              lambda y, a: log(sum(y)) + lbeta(sum(a), sum(y)) - sum(log(n) + lbeta(s, n) for n, s in zip(y, a) if n)),
    'dirichlet': (lambda: [simplex(), positives()], lambda y, a: loggamma(sum(a)) + sum((s - 1) * log(x) - loggamma(s) for x, s in zip(y, a))),
    'multi_normal': NORMAL,
    'multi_normal_cholesky': NORMAL,
    'multi_normal_prec': (NORMAL[0], lambda y, mu, lower: multi_normal(y, mu, squared(lower)**-1)),
    'multi_student_t': STUDENT,
    'multi_student_t_cholesky': STUDENT,
    'multi_gp': GP,
    'multi_gp_cholesky': GP,
    'gaussian_dlm_obs': (lambda: [grid(2, 2), grid(1, 2), grid(1, 1), [[size(1, 9), 0], [single(0.3), size(1, 9)]], [[size(1e-3, 9)]], vector(1), factor(1)], dlm),
    'lkj_corr': (lambda: [correlation(), size(0.1, 1e3)], lambda y, eta: lkj(squared(y), eta)),
    'lkj_corr_cholesky': (lambda: [correlation(), size(0.1, 1e3)], lambda y, eta: lkj(diag([1, y[1][1]**2, y[2][2]**2]), eta) + log(y[1][1])),
    'lkj_cov': (lambda: [factor(), vector(), positives(), size(0.1, 100)], lkj_cov),
    'wishart': (covariances, lambda y, nu, s: wishart(squared(y), nu, squared(s))),
    'wishart_cholesky': (covariances, lambda y, nu, s: wishart(squared(y), nu, squared(s)) + to_factor(y)),
    'inv_wishart': (covariances, lambda y, nu, s: inv_wishart(squared(y), nu, squared(s))),
    'inv_wishart_cholesky': (covariances, lambda y, nu, s: inv_wishart(squared(y), nu, squared(s)) + to_factor(y)),
}


def flat(x):
    return [leaf for each in x for leaf in flat(each)] if isinstance(x, list) else [x]


def nested(like, leaves):
    return [nested(each, leaves) for each in like] if isinstance(like, list) else next(leaves)


def results(functions, inputs):
    """Python's ints are not moved, and have no derivative."""
    leaves, step = flat(inputs), mpf(10) ** -15
    at = lambda *moved: functions(*nested(inputs, (x if isinstance(x, int) else x * (1 + step) ** moved.count(k) for k, x in enumerate(leaves))))
    free = [k for k, x in enumerate(leaves) if not isinstance(x, int)]
    here, once, twice = at(), {k: at(k) for k in free}, {k: at(k, k) for k in free}
    for f, value in enumerate(here):
        slopes = [(once[k][f] - value) / step if k in free else None for k in range(len(leaves))]
        scale = 1 + sum(abs(slopes[k]) for k in free) + sum(abs(twice[k][f] - 2 * once[k][f] + value) for k in free) / step**2
        yield [float(nstr(scale, 2)), *(x if x is None else float(nstr(x, 11)) if abs(x) > 1e-13 else 0 for x in (value, *slopes))]


def point(family, args, level):
    """Near where the cdf reaches that share of its limit, by bisection."""
    low, high = family.support(*args)
    is_short = lambda y: family.cdf(y, *args) < level * family.total(*args)
    if family.discrete:
        sums = 0
        for y in range(low, high):
            sums += exp(family.log_density(mpf(y), *args))
            if sums >= level: return y
        return high - 1
    to_y = (lambda t: low + (high - low) * expit(t)) if high < inf else (lambda t: low + exp(t)) if low > -inf else sinh
    start, end = (-45, 12) if high < inf else (-12, 25) if low > 0 else (-30, 30)
    for _ in range(18):
        middle = mpf(start + end) / 2
        start, end = (middle, end) if is_short(to_y(middle)) else (start, middle)
    return single(to_y(end))


def univariate_case(family, order):
    args = family.draw()
    tail = mpf([0.4, 0.1, 1e-3, 1e-6, 1e-15][order // 2 % 5])
    y = point(family, args, 1 - tail if order % 2 else tail)
    low, high = family.support(*args)
    if not family.discrete and min(y - low, high - y) < 1e-4 * abs(y): y = point(family, args, size(0.05, 0.95))

    def functions(y, *args):
        cdf = family.cdf(y, *args)
        return [family.log_density(mpf(y), *args), log(cdf), log(family.total(*args) - cdf)]
    return [y, *args], functions


def cases(name):
    random.seed(name)
    for order in range(CASES if name in UNIVARIATE else CASES // 3):
        if name in UNIVARIATE: inputs, functions = univariate_case(UNIVARIATE[name], order)
        else: inputs, functions = MULTIVARIATE[name][0](), lambda *x: [MULTIVARIATE[name][1](*x)]
        yield [nested(inputs, (x if isinstance(x, int) else float(nstr(x, 9)) for x in flat(inputs))), *results(functions, inputs)]


path = os.path.join(os.path.dirname(__file__), 'gradients.json')
table = json.load(open(path)) if sys.argv[1:] else {}
for name in sys.argv[1:] or [*UNIVARIATE, *MULTIVARIATE]: table[name] = list(cases(name))
with open(path, 'w') as out: json.dump(table, out, separators=(',', ':'))
