/** Posteriors with several modes, and others whose evidence is known. */

import { sum } from '../../support/arithmetic.ts';

export const logNormal = (x, mean, sd) => -0.5 * ((x - mean) / sd) ** 2 - Math.log(sd * Math.sqrt(2 * Math.PI));

/** Of a mixture whose parts have these log masses, means and sds. */
function mixtureOf(parts: number[][]) {
  const top = Math.max(...parts.map(([logMass]) => logMass));
  const total = sum(parts.map(([logMass]) => Math.exp(logMass - top)));
  const average = (value) => sum(parts.map(([logMass, mean, sd]) => Math.exp(logMass - top) * value(mean, sd))) / total;
  const mean = average((each) => each);
  return {
    logEvidence: top + Math.log(total),
    mean,
    sd: Math.sqrt(average((each, sd) => (each - mean) ** 2 + sd ** 2)),
  };
}

/** x ~ normal(0, 10), seen as 1 through either x or x + shift. `sds` are those of the two errors. */
export function twoModes({ size = 1, shift = 10, sds = [0.5, 0.5], weight = 0.25 } = {}) {
  const { logEvidence, mean, sd } = mixtureOf(
    [1, 1 - shift].map((y, part) => {
      const shrunk = 100 / (100 + sds[part] ** 2);
      const logMass = Math.log(part ? 1 - weight : weight) + size * logNormal(y, 0, Math.hypot(10, sds[part]));
      return [logMass, shrunk * y, sds[part] * Math.sqrt(shrunk)];
    }),
  );
  const source = `parameters { vector[${size}] x; } model { x ~ normal(0, 10);
    target += log_mix(${weight}, normal_lpdf(x | 1, ${sds[0]}), normal_lpdf(x | ${1 - shift}, ${sds[1]})); }`;
  return { source, data: {}, logEvidence, exact: { 'x[1]': { mean, sd } } };
}

const EFFECTS = [0.579, -0.67, 1.071, -0.977, 1.523, 0.345, -1.986, -2.271, -0.364, 1.489, 0.146, 0.077];

/** An indicator chooses a tight or a wide prior for some effects. Given the effects, it can hardly ever change. */
export function indicator(scale = 1) {
  const y = EFFECTS.map((each) => scale * each);
  const logMassOf = (sd) => Math.log(0.5) + sum(y.map((each) => logNormal(each, 0, Math.hypot(1, sd))));
  const { logEvidence, mean, sd } = mixtureOf([0.01, 1].map((sd, z) => [logMassOf(sd), z, 0]));
  const source = `data { vector[12] y; } parameters { int<lower=0, upper=1> z; vector[12] b; }
    model { z ~ bernoulli(0.5); b ~ normal(0, z == 1 ? 1.0 : 0.01); y ~ normal(b, 1); }`;
  return { source, data: { y }, logEvidence, exact: { z: { mean, sd } } };
}

/** Two modes of equal mass, of which one is e^4 times wider in each of 20 directions, and so e^80 times lower. */
export const WIDE_MODE = {
  source: `parameters { real a; vector[20] b; }
    model { a ~ normal(0, 3); 4 ~ normal(square(a), 0.2); b ~ normal(0, exp(a + 2)); }`,
  data: {},
  // By quadrature, since the effects integrate out.
  exact: { a: { mean: 0, sd: 1.99819 } },
};

/** A von Mises-Fisher direction in 10 dimensions. As in Stan, the whole sphere has a mass of (2π)^5. */
export function direction() {
  const angles = Array.from({ length: 200 }, (_, at) => (Math.PI * (at + 0.5)) / 200);
  const integral = (value) => sum(angles.map((angle) => Math.sin(angle) ** 8 * value(Math.cos(angle))));
  const [mass, first, second] = [0, 1, 2].map((power) => integral((x) => x ** power * Math.exp(30 * x)));
  return {
    source: 'parameters { unit_vector[10] u; } model { target += 30 * u[1]; }',
    logEvidence: Math.log(mass / integral(() => 1)) + 5 * Math.log(2 * Math.PI),
    exact: { 'u[1]': { mean: first / mass, sd: Math.sqrt(second / mass - (first / mass) ** 2) } },
  };
}

/** Group means with a known scale and a common centre, so that y is jointly normal. */
export function hierarchy(statements = 'mu ~ normal(0, 5); z ~ std_normal(); y ~ normal(mu + 2 * z, 0.5);') {
  const [count, within, total] = [EFFECTS.length, 4.25, sum(EFFECTS)];
  const precision = 1 / 25 + count / within;
  const [mean, sd] = [total / within / precision, precision ** -0.5];
  const logEvidence =
    sum(EFFECTS.map((y) => logNormal(y, 0, Math.sqrt(within)))) + logNormal(0, 0, 5) - logNormal(0, mean, sd);
  const source = `data { vector[12] y; } parameters { real mu; vector[12] z; } model { ${statements} }`;
  return { source, data: { y: EFFECTS }, logEvidence, exact: { mu: { mean, sd } } };
}

/** Effects that are written non-centred, as suits their prior, and that the data then fix to a hundredth of their scale. */
export function pinnedEffects() {
  const step = 0.01;
  // The effects integrate out, and the midpoint rule does the rest.
  const { logEvidence, mean, sd } = mixtureOf(
    Array.from({ length: 1000 }, (_, at) => {
      const tau = step * (at + 0.5);
      return [Math.log(step) - tau + sum(EFFECTS.map((y) => logNormal(y, 0, Math.hypot(tau, 0.01)))), tau, 0];
    }),
  );
  const source = `data { vector[12] y; } parameters { real<lower=0> tau; vector[12] z; }
    model { tau ~ exponential(1); z ~ std_normal(); y ~ normal(tau * z, 0.01); }`;
  return { source, data: { y: EFFECTS }, logEvidence, exact: { tau: { mean, sd } } };
}
