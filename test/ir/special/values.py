"""Writes values.json with mpmath. A row is the arguments, the value, and the scale that errors are measured against:
the value's size plus what a relative change of 1 in each argument would do to it."""
import json, os, struct
from itertools import product
from mpmath import *

mp.dps = 60
single = lambda x: struct.unpack('f', struct.pack('f', x))[0]
signed = lambda xs: [s * x for x in xs for s in (1, -1)]
UNIT = [1e-20, 1e-7, 1e-3, 0.06, 0.24, 0.26, 0.49, 0.51, 0.8, 0.999]
POSITIVE = UNIT + [1, 1.46, 2, 2.99, 3, 3.5, 5, 9, 17, 60]
LARGE = POSITIVE + [1e3, 1e6, 1e12, 1e25]
NEGATIVE = [-0.001, -0.5, -1.3, -2.75, -9.5]
SHAPES = [0.001, 0.5, 1, 2.5, 30, 4000]


def beta_tail(a, b, x):
    if x > (a + 1) / (a + b + 2): return 1 - beta_tail(b, a, 1 - x)
    return x**a * (1 - x)**b / (a * beta(a, b)) * hyp2f1(a + b, 1, a + 1, x, maxterms=10**6)


def gamma_p(a, x):
    return x**a * exp(-x) / gamma(a + 1) * hyp1f1(1, a + 1, x, maxterms=10**6) if x < a else 1 - gammainc(a, x, inf, True)


def quantile(log_p):
    return findroot(lambda z: log(ncdf(z)) - log_p, -sqrt(-2 * log_p)) if log_p < -1 else sqrt(2) * erfinv(2 * exp(log_p) - 1)


one = lambda xs: [(x,) for x in xs]
LINE, GAMMA_POINTS = one(signed(POSITIVE)), [(a, a * r) for a in SHAPES for r in (1e-4, 0.7, 0.99, 1.02, 1.6, 9)] + [(1e6, 999_000), (1e6, 1e6), (0.001, 3)]
FUNCTIONS = {
    'log1p': (log1p, one(LARGE + signed(UNIT)[1::2])), 'log1m': (lambda x: log1p(-x), one(signed(UNIT))),
    'expm1': (expm1, LINE), 'invLogit': (lambda x: 1 / (1 + exp(-x)), LINE), 'logit': (lambda p: log(p / (1 - p)), one(UNIT)),
    'log1pExp': (lambda x: log1p(exp(x)), LINE), 'log1mExp': (lambda x: log1p(-exp(x)), one(-x for x in POSITIVE)),
    'logSumExp': (lambda a, b: log(exp(a) + exp(b)), product([-1e5, -2, 0.5], [-1e5, 0.4, 90])),
    'logDiffExp': (lambda a, b: log(exp(a) - exp(b)), product([0.5, 3, 900], [-1e5, -2, 0.499])),
    'pow': (power, list(product([1e-3, 0.7, 2, 40], [-2.5, 0.3, 3, 7])) + [(-2, 3), (-1.5, 4), (-3, -5)]),
    'cbrt': (lambda x: sign(x) * cbrt(abs(x)), one(signed(LARGE))),
    'fmod': (lambda x, y: sign(x) * fmod(abs(x), abs(y)), product([-7.3, 0.2, 100.5], [-2, 0.7])),
    'sin': (sin, LINE), 'cos': (cos, LINE), 'tan': (tan, LINE), 'atan': (atan, one(signed(LARGE))),
    'asin': (asin, one(signed(UNIT))), 'acos': (acos, one(signed(UNIT))), 'atan2': (atan2, product(signed([0.1, 3]), signed([1e-9, 2]))),
    'sinh': (sinh, LINE), 'cosh': (cosh, LINE), 'tanh': (tanh, LINE),
    'asinh': (asinh, one(signed(LARGE))), 'acosh': (acosh, one(x for x in LARGE + [1.001] if x > 1)), 'atanh': (atanh, one(signed(UNIT))),
    'lgamma': (loggamma, one(LARGE)), 'digamma': (digamma, one(LARGE)), 'trigamma': (lambda x: psi(1, x), one(LARGE[1:])),
    'lgammaAnywhere': (lambda x: log(abs(gamma(x))), one(NEGATIVE + [0.3, 7])), 'digammaAnywhere': (digamma, one(NEGATIVE + [0.3, 7])),
    'trigammaAnywhere': (lambda x: psi(1, x), one(NEGATIVE + [0.3, 7])), 'tgamma': (gamma, one(NEGATIVE + POSITIVE[2:-1])),
    'logRising': (lambda x, n: log(rf(x, n)), product([0.01, 2.9, 3, 50, 1e9], [0.5, 4, 1e5])),
    'lbeta': (lambda a, b: log(beta(a, b)), product([0.001, 2, 60, 1e12], [0.5, 4000, 1e9])),
    'lchoose': (lambda n, k: log(binomial(n, k)), [(5, 2), (7.5, 0.25), (5e6, 3849), (1e9, 3), (1e9, 5e8)]),
    'logPoissonMass': (lambda k, m: k * log(m) - m - loggamma(k + 1), [(0.5, 3), (2, 2.1), (12, 10), (40, 3), (1e6, 1.002e6), (1e9, 1e9)]),
    'erf': (erf, LINE), 'erfc': (erfc, one(signed(POSITIVE[:-2]))), 'Phi': (ncdf, one(signed(POSITIVE[:-2]))),
    'logPhi': (lambda z: log(ncdf(z)), one(signed(POSITIVE[:-2]) + [-60, -1e3, -1e6])),
    'invPhi': (lambda p: quantile(log(p)), one(UNIT)),
    'logGammaP': (lambda a, x: log(gamma_p(a, x)), GAMMA_POINTS),
    'logGammaQ': (lambda a, x: log1p(-gamma_p(a, x)) if x < a else log(gammainc(a, x, inf, True)), GAMMA_POINTS),
    'logBetaI': (lambda a, b, x: log(beta_tail(a, b, x)),
                 list(product([0.001, 2.5, 200], [0.5, 30, 4000], [1e-6, 0.045, 0.6])) + [(3850, 5e6, 7.6e-4), (1e5, 1e5, 0.4995), (2, 1e15, 1e-15)]),
}


def row(function, args):
    args = [mpf(single(x)) for x in args]
    value, step = function(*args), mpf(10) ** -15
    moved = lambda at: function(*(x * (1 + step * (k == at)) for k, x in enumerate(args)))
    scale = abs(value) + sum(abs(change) / step for change in (moved(at) - value for at in range(len(args))) if not im(change))
    return [*map(float, args), float(re(value)), float(f'{float(scale):.2g}')]


with open(os.path.join(os.path.dirname(__file__), 'values.json'), 'w') as out:
    json.dump({name: [row(f, args) for args in points] for name, (f, points) in FUNCTIONS.items()}, out, separators=(',', ':'))
