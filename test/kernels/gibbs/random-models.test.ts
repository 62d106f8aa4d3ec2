import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runExactly } from '../../../src/host/engine/lanes.ts';
import * as ir from '../../../src/ir/index.ts';
import { sinh } from '../../../src/ir/special/index.ts';
import { evaluateDensity } from '../../../src/model/density.ts';
import { sum } from '../../support/arithmetic.ts';
import { lastDraws, plan } from '../../support/chains.ts';

const data = { y: [0.3, -1.1, 2.2, 0.9], t: [0.6, 1.4, 0.9, 0.2], n: [2, 0, 3, 1] };
const DECLARATIONS = [
  'real',
  'real<lower=0>',
  'real<lower=0>',
  'real<lower=0, upper=1>',
  'real<lower=-1, upper=2>',
  'real<lower=0.5>',
  'real<upper=w>',
];
/** With 4,000 draws, Kolmogorov's distance passes this once in a million. */
const [DRAWS, LARGEST_DISTANCE] = [4000, 0.043];
const GRID = 40_000;
const gridPoint = (at: number) => 1e-5 * Math.sinh(((at + 0.5) / GRID - 0.5) * 60);

const other = fc.constantFrom('w', 'u', 't[i]', 'y[i]', '2', '0.5');
const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 2 },
    fc.constant('x'),
    fc
      .tuple(tie('expression'), fc.constantFrom('*', '*', '/', '+', '-'), other, fc.boolean())
      .map(([first, operator, second, swap]) =>
        swap ? `(${second} ${operator} ${first})` : `(${first} ${operator} ${second})`,
      ),
    fc
      .tuple(fc.constantFrom('sqrt', 'inv', 'square', 'inv_sqrt', '-'), tie('expression'))
      .map(([name, inner]) => `${name}(${inner})`),
    fc
      .tuple(fc.constantFrom('n[i] > 1', 'w > 0', 'x > 0.5'), tie('expression'), other)
      .map(([condition, first, second]) => `(${condition} ? ${first} : ${second})`),
  ),
}));
const statement = fc
  .tuple(
    fc.constantFrom(
      'y[i] ~ normal(#, u)',
      'y[i] ~ normal(w, #)',
      '# ~ normal(y[i], 2)',
      'n[i] ~ poisson(#)',
      'n[i] ~ binomial(4, #)',
      't[i] ~ gamma(2, #)',
      '# ~ gamma(2, u)',
      '# ~ inv_gamma(2, 1)',
      '# ~ beta(2, u)',
      't[i] ~ uniform(0, #)',
      'target += log(#)',
      'target += -#',
      'if (# < 0.2) reject("low")',
    ),
    expression,
  )
  .map(([form, inner]) => `${form.replaceAll('#', inner)};`);

/** The probability of each cell of the grid, from the density as it was written. Undefined if the grid is too poor. */
async function exactMasses(model, fixed: number[]) {
  const results = new ir.Store('state', 'real', 1);
  const kernel = ir.kernel('grid', () => {
    const x = sinh(ir.toReal(ir.laneIndex()).add(0.5).div(GRID).sub(0.5).mul(60)).mul(1e-5);
    const point = new Map(model.parameters.map((each, order) => [each, () => (order < 2 ? ir.real(fixed[order]) : x)]));
    const { logDensity, possible } = evaluateDensity(model.density, point);
    const { lower = () => x, upper = () => x } = model.parameters[2].constraint;
    const ceiling = upper(0).symbols.length > 0 ? fixed[0] : upper(0);
    results.set(0, ir.select(possible.and(x.ge(lower(0))).and(x.le(ceiling)), logDensity, -Infinity));
  });
  const [logs] = await runExactly(kernel, [results], { lanes: GRID });
  const largest = logs.reduce((a, b) => Math.max(a, b));
  const weights = Array.from(
    logs,
    (each, at) => Math.exp(each - largest) * (gridPoint(at + 0.5) - gridPoint(at - 0.5)),
  );
  const total = sum(weights);
  const masses = weights.map((weight) => weight / total);
  return largest > -1e100 && masses.every((mass) => mass < 0.01) && masses[0] + masses[GRID - 1] < 1e-7
    ? masses
    : undefined;
}

function planIfValid(source: string) {
  try {
    return plan(source, data);
  } catch (error) {
    if (error.code !== 'data' && error.code !== 'model') throw error;
  }
}

test('whenever a random model is given a Gibbs step, its draws follow the density', async () => {
  let checked = 0;
  const statements = fc.array(statement, { minLength: 1, maxLength: 2 });
  const property = fc.asyncProperty(
    fc.constantFrom(...DECLARATIONS),
    statements,
    fc.constantFrom(-0.7, 1.3),
    async (declaration, lines, w) => {
      const sampler = planIfValid(`data { vector[4] y; vector[4] t; array[4] int n; }
      parameters { real w; real<lower=0> u; ${declaration} x; } model { w ~ cauchy(0, 1); for (i in 1:4) { ${lines.join(' ')} } }`);
      const updates = sampler?.updates.filter(
        ({ kind, parameters }) => kind === 'gibbs' && parameters.length === 1 && parameters[0].name === 'x',
      );
      const masses = updates?.length > 0 && (await exactMasses(sampler.model, [w, 0.8]));
      if (!masses) return;
      const start = [w, 0.8, gridPoint(masses.indexOf(masses.reduce((a, b) => Math.max(a, b))))];
      const given = new Map(
        sampler.model.parameters.map((each, order) => [each, new Float64Array(DRAWS).fill(start[order])]),
      );
      const { draws, findings } = await lastDraws(
        { ...sampler, updates },
        { chains: DRAWS, warmup: 0, sweeps: 1, given },
      );
      if (findings.length > 0) return;
      const sorted = draws('x').toSorted();
      let [below, cdf, distance] = [0, 0, 0];
      for (const [at, mass] of masses.entries()) {
        cdf += mass;
        while (sorted[below] <= gridPoint(at + 0.5)) below++;
        distance = Math.max(distance, Math.abs(cdf - below / DRAWS));
      }
      expect(distance).toBeLessThan(LARGEST_DISTANCE);
      checked++;
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 200, endOnFailure: true });
  expect(checked).toBeGreaterThan(15);
});
