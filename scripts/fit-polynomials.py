"""Writes src/ir/special/coefficients.ts: Chebyshev interpolants, each just long enough for its tolerance.

Run from the project's root with a Python that has mpmath, then `npm run format`.
"""
from mpmath import mp, mpf, atan, cos, erfc, erfinv, exp, log, log1p, loggamma, pi, psi, rgamma, sqrt

mp.dps = 50


def fit(function, low, high, tolerance):
    """Coefficients in x - (low + high) / 2, lowest power first, for a relative error near the tolerance."""
    count, centre, radius = 48, (mpf(low) + high) / 2, (mpf(high) - low) / 2
    angles = [pi * (k + 0.5) / count for k in range(count)]
    values = [function(centre + radius * cos(angle)) for angle in angles]
    series = [sum(v * cos(j * a) for v, a in zip(values, angles)) * (2 if j else 1) / count for j in range(count)]
    allowed = tolerance * min(map(abs, values))
    length = next(n for n in range(1, count) if sum(map(abs, series[n:])) < allowed)
    basis = [[1], [0, 1]]
    while len(basis) < length:
        basis.append([2 * a - b for a, b in zip([0] + basis[-1], basis[-2] + [0, 0])])
    return [float(sum(series[j] * basis[j][k] for j in range(k, length)) / radius**k) for k in range(length)]


def normal(s):
    x = sqrt(1 - exp(4 - s * s))
    return sqrt(2) * erfinv(x) / x


def in_inverse_square(function):
    return lambda t: function(1 / sqrt(t))


NINTH = mpf(1) / 9
# Name, meaning, function, interval, tolerances in f32 and f64.
FITS = [
    ('NORMAL_QUANTILE', '√2 erfinv(x) / x, in √(4 - log(1 - x²)).', normal, 2, 5.0625, 1e-6, 1e-12),
    ('LOG1P_NEAR_ZERO', '(log1p(x) - x) / x².', lambda x: (log1p(x) - x) / x**2, -0.25, 0.25, 3e-7, 3e-16),
    ('LOG1P_TO_ONE', 'log1p(x) / x.', lambda x: log1p(x) / x, 0, 1, 3e-7, 3e-16),
    ('RECIPROCAL_GAMMA', '1 / Γ(1 + x).', lambda x: rgamma(1 + x), 0, 3, 2e-7, 3e-16),
    ('STIRLING', 'x (lgamma(x) - (x - ½) log x + x - ½ log 2π), in 1 / x².',
     in_inverse_square(lambda x: x * (loggamma(x) - (x - 0.5) * log(x) + x - log(2 * pi) / 2)), 0, NINTH, 3e-6, 3e-15),
    ('DIGAMMA', 'x² (log x - 1 / 2x - ψ(x)), in 1 / x².',
     in_inverse_square(lambda x: x**2 * (log(x) - 0.5 / x - psi(0, x))), 0, NINTH, 1e-5, 1e-14),
    ('TRIGAMMA', 'x³ (ψ′(x) - 1 / x - 1 / 2x²), in 1 / x².',
     in_inverse_square(lambda x: x**3 * (psi(1, x) - 1 / x - 0.5 / x**2)), 0, NINTH, 5e-6, 1e-14),
    ('SCALED_ERFC', 'exp(x²) erfc(x) / t, in t = 3 / (3 + x).',
     lambda t: exp((3 / t - 3) ** 2) * erfc(3 / t - 3) / t, 0, 1, 2e-7, 3e-16),
    ('ARCTANGENT', 'atan(x) / x, in x².', lambda t: atan(sqrt(t)) / sqrt(t), 0, 1, 1.5e-7, 2e-16),
]

with open('src/ir/special/coefficients.ts', 'w') as out:
    out.write("/** Polynomial approximations. Written by scripts/fit-polynomials.py. */\n\n")
    out.write("import type { Fit } from './polynomial.ts';\n")
    for name, meaning, function, low, high, *tolerances in FITS:
        single, double = (fit(function, low, high, tolerance) for tolerance in tolerances)
        print(name, len(single), len(double))
        out.write(f"\n/** {meaning} Valid on [{float(low):.5g}, {float(high):.5g}]. */\nexport const {name}: Fit = {{\n")
        out.write(f"centre: {float(low + high) / 2}, f32: {[float(f'{c:.9g}') for c in single]}, f64: {double} }};\n")
