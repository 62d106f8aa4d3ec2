import { describe, expect, it } from 'vitest';
import { openDevice } from '../../support/device.ts';
import { bind, generate, logDensity, normal } from '../harness.ts';
import TABLES from './fixtures/solvers.json';
import { expectModelGradient } from './gradients.ts';
import { LOOSE, TIGHT } from './solver-checks.ts';
import { checkRows } from './table.ts';

describe('every form of the solvers agrees with R', () => {
  const rows = [...TABLES.tight, ...TABLES.roots, ...TABLES.named].map((row) => ({ ...row, tolerances: TIGHT }));
  it.each([...rows, { ...TABLES.loose[0], tolerances: LOOSE }])('$expression', async (row) => {
    await checkRows(await openDevice('reference'), [row], row.tolerances, TABLES.functions);
  });
});

const DECAY = `vector decay(real t, vector y, real k) { return -k * y; }
  vector boom(real t, vector y, real k) { return k * square(y); }
  vector root(real t, vector y, real k) { return -k * sqrt(y); }
  vector walled(real t, vector y, real k) { if (k * t > 1) reject("too late"); return -y; }
  vector longer(real t, vector y, real k) { return append_row(y, k); }
  vector partial(real t, vector y, real k) { vector[2] change; change[1] = k; return change; }
  vector rootless(vector x, real k) { return square(x) + k; }
  real pole(real x, real xc, array[] real k, array[] real x_r, array[] int x_i) { return x^k[1]; }`;
const adding = (expression) => `functions { ${DECAY} } parameters { real k; } model { target += ${expression}; }`;
const NONE = 'rep_array(0.0, 0), rep_array(0, 0)';

describe('a solver', () => {
  it.each([
    ["ode_rk45_tol(decay, [1]', 0, {1}, 1e-6, 1e-6, 50, k)[1, 1]", 1, Math.exp(-1), 1e4],
    ["ode_rk45(boom, [1]', 0, {1}, k)[1, 1]", 0.5, 2, 2],
    ["ode_bdf(boom, [1]', 0, {1}, k)[1, 1]", 0.5, 2, 2],
    ["ode_rk45(root, [1]', 0, {1}, k)[1, 1]", 1.9, 0.0025, 3],
    ["ode_bdf(walled, [1]', 0, {1}, k)[1, 1]", 0.9, Math.exp(-1), 1.1],
    ["ode_rk45(decay, [1]', 0, {1, k}, 1)[2, 1]", 2, Math.exp(-2), 0.5],
    ["solve_newton(rootless, [1]', k)[1]", -4, 2, 1],
    [`integrate_1d(pole, 0, 1, {k}, ${NONE})`, -0.5, 2, -1],
  ])('rejects the point where it fails: %s', (expression, good, value, bad) => {
    const model = bind(adding(expression));
    expect(logDensity(model, { k: good })).toBeCloseTo(value, 4);
    expect(logDensity(model, { k: bad })).toBe(-Infinity);
  });

  it('is not run in a branch that is not taken', () => {
    expect(logDensity(bind(adding("k < 1 ? ode_rk45(boom, [1]', 0, {1}, k)[1, 1] : 7")), { k: 2 })).toBe(7);
  });

  it.each([
    ["ode_rk45(decay, [1]', 0, {2, 1}, k)[1, 1]", 'But 1 follows 2'],
    ["ode_rk45_tol(decay, [1]', 0, {1}, 0, 1e-6, 50, k)[1, 1]", 'must be positive'],
    ["ode_bdf(longer, [1]', 0, {1}, k)[1, 1]", "function's result and the unknowns of ode_bdf differ: 2 and 1"],
    ["ode_rk45(boom, [1]', 0, {1}, 2)[1, 1]", 'ode_rk45 ran out of steps'],
    [`integrate_1d(pole, 1, 0, {k}, ${NONE})`, 'out of order'],
  ])('names the cause of an error that the data decide: %s', (expression, message) => {
    expect(() => bind(adding(expression))).toThrow(message);
  });

  it('names an element that the function leaves unassigned', () => {
    const density = () => logDensity(bind(adding("ode_rk45(partial, [1, 1]', 0, {1}, k)[1, 2]")), { k: 1 });
    expect(density).toThrow("'change[2]' has not been assigned");
  });

  it('runs in transformed data and in generated quantities, where a failure is an error', () => {
    const model = bind(`functions { ${DECAY} } transformed data { real a = ode_bdf(decay, [1]', 0, {1}, 1)[1, 1]; }
      parameters { real k; } generated quantities { real b = ode_rk45(boom, [a]', 0, {1}, k)[1, 1]; }`);
    expect(generate(model, { k: 1 }).b[0]).toBeCloseTo(1 / (Math.E - 1), 5);
    expect(() => generate(model, { k: 3 })).toThrow('ran out of steps');
  });

  it.each([3, 70])('serves %i subjects with times of their own, and with gradients', (subjects) => {
    const counts = Array.from({ length: subjects }, (_, subject) => 1 + (subject % 3));
    const model = bind(
      `functions { ${DECAY} } data { int J; array[J] int count; array[3] real t; } parameters { real k; real c; }
      model {
        for (j in 1:J) {
          array[count[j]] vector[1] y = ode_adams(decay, [c]', 0, t[:count[j]], k / j);
          y[:, 1] ~ normal(0, 1);
        }
      }`,
      { J: subjects, count: counts, t: [1, 2, 4] },
    );
    const terms = counts.flatMap((count, at) => [1, 2, 4].slice(0, count).map((t) => 2 * Math.exp(-t / 2 / (at + 1))));
    const exact = terms.reduce((sum, y) => sum + normal(y, 0, 1), 0);
    expect(logDensity(model, { k: 0.5, c: 2 })).toBeCloseTo(exact, 6);
    expectModelGradient(model, [0.5, 2]);
  });

  it('may be called from the function that another is given', () => {
    const model = bind(`functions { ${DECAY}
        vector gap(vector k, real left) { return ode_adams(decay, [1]', 0, {1}, k[1])[1] - left; } }
      parameters { real left; } model { target += solve_newton(gap, [1]', left); }`);
    expect(logDensity(model, { left: 0.2 })).toBeCloseTo(Math.log(5), 8);
    expectModelGradient(model, [0.2]);
  });
});
