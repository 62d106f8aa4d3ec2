import { describe, expect, it } from 'vitest';
import { Binding, trace } from '../../src/ir/index.ts';
import { parseStatements } from '../../src/language/check-program.ts';
import { evaluateDensity } from '../../src/model/density.ts';
import { priorOf } from '../../src/model/prior.ts';
import { proposalOf } from '../../src/model/proposal.ts';
import { sum } from '../support/arithmetic.ts';
import { bind, errorsOff, normal, pointOf, run, runLanes } from './harness.ts';

const LANES = 1000;
const PHI_OF_ONE = 0.8413447460685429;

const named = (point) => Object.fromEntries(Array.from(point, ([{ name, size }, at]) => [name, [size, at]]));

function drawPrior(source, data) {
  const model = bind(source, data);
  const prior = priorOf(model);
  const draws = runLanes(model, LANES, (random) => {
    const { point, logMass, possible } = prior.draw(random);
    const rest = evaluateDensity(prior.remaining, point);
    return { ...named(point), logMass, logWeight: rest.logDensity.add(logMass), possible: possible.and(rest.possible) };
  });
  const weights = draws.logWeight.map(([logWeight], lane) => draws.possible[lane][0] * Math.exp(logWeight));
  return { draws, weights, prior, model };
}

describe('priorOf', () => {
  it('draws dependent priors in order, however they are written', () => {
    const { draws, prior } = drawPrior(`
      parameters { vector[3] x; real mu; real<lower=0> tau; }
      transformed parameters { real twice = 2 * mu; }
      model {
        for (t in 2:3) target += normal_lpdf(x[t] | x[t - 1] + 1, tau);
        x[1] ~ normal(twice, 1);
        tau ~ exponential(2);
        mu ~ normal(3, 1);
      }`);
    expect(prior.remaining.terms).toEqual([]);
    const last = draws.x.map((x) => x[2]);
    expect(errorsOff(last, 8)).toBeLessThan(4);
    // 4 from mu, 1 from x[1], and E[tau²] = 1/2 from each step.
    expect(
      errorsOff(
        last.map((x) => (x - 8) ** 2),
        6,
      ),
    ).toBeLessThan(4);
  });

  it('takes turns between statements of one loop, and runs a vectorised walk in order', () => {
    const { draws } = drawPrior(`
      parameters { vector[20] a; vector[20] b; vector[20] c; }
      model {
        a[1] ~ normal(0, 0.1); b[1] ~ normal(0, 0.1); c[1] ~ normal(0, 0.1);
        for (t in 2:20) { a[t] ~ normal(b[t - 1] + 1, 0.1); b[t] ~ normal(a[t] + 1, 0.1); }
        c[2:20] ~ normal(c[1:19] + b[20], 0.1);
      }`);
    expect(
      errorsOff(
        draws.b.map((b) => b[19]),
        38,
      ),
    ).toBeLessThan(4);
    expect(
      errorsOff(
        draws.c.map((c) => c[19]),
        19 * 38,
      ),
    ).toBeLessThan(4);
  });

  it('draws through a recurrence among the transformed parameters', () => {
    const { draws } = drawPrior(`
      parameters { real z; real a; }
      transformed parameters { real s = a; for (k in 1:30) s = 0.5 * s + a; }
      model { z ~ normal(s, 0.1); a ~ normal(1, 0.1); }`);
    expect(errorsOff(draws.z.flat(), 2)).toBeLessThan(4);
  });

  // The mean weight is the integral of the density.
  it.each([
    ['a bound', 'real<lower=1> x;', 'x ~ normal(0, 1);', 1 - PHI_OF_ONE],
    ['a truncation', 'real x;', 'x ~ normal(0, 1) T[1, ];', 1],
    ['no statement', 'vector<lower=1, upper=3>[2] x;', 'x[2] ~ uniform(0, 4);', 1],
    ['a moving bound', 'real<lower=0, upper=1> a; real<lower=0, upper=1 - a> b;', '', 0.5],
    ['an integer', 'int<lower=2, upper=5> k;', 'target += log(k);', 14],
    ['a cut count', 'int<lower=1, upper=2> k;', 'k ~ poisson(1);', 1.5 / Math.E],
    ['a second statement', 'real x;', 'x ~ normal(0, 1); x ~ normal(1, 1);', Math.exp(normal(1, 0, Math.SQRT2))],
    ['an exchangeable ordering', 'positive_ordered[3] x;', 'x ~ normal(0, 1);', 1 / 48],
    ['another ordering', 'ordered[2] x;', 'x ~ normal([0, sqrt2()], 1);', PHI_OF_ONE],
    ['a flat simplex', 'array[2] simplex[3] x;', 'x[1] ~ dirichlet([1, 2, 3]);', 0.5],
    ['a flat correlation factor', 'cholesky_factor_corr[3] x;', '', 2 * Math.PI],
    ['a bounded vector', 'vector<lower=0>[2] x;', "x ~ multi_normal([0, 0]', [[1, 0.5], [0.5, 1]]);", 1 / 3],
    ['a scale that may be negative', 'real s; real x;', 's ~ normal(1, 1); x ~ normal(0, s);', PHI_OF_ONE],
  ])('weighs %s rightly', (_, parameters, statements, integral) => {
    const { weights } = drawPrior(`parameters { ${parameters} } model { ${statements} }`);
    expect(errorsOff(weights, integral)).toBeLessThan(4);
  });

  it('sorts an exchangeable ordering, whose mass then depends on the data alone', () => {
    const { draws, prior, model } = drawPrior('parameters { ordered[2] x; } model { x ~ std_normal(); }');
    expect(
      errorsOff(
        draws.x.map(([, high]) => high),
        1 / Math.sqrt(Math.PI),
      ),
    ).toBeLessThan(4);
    expect(trace(() => prior.logMassAt(pointOf(model, { x: [0, 1] }))).result.binding).toBe(Binding.data);
  });

  it('names what has no prior, and priors in a circle', () => {
    const partial = bind('parameters { matrix[2, 2] x; } model { x[1] ~ normal(0, 1); }');
    expect(() => priorOf(partial)).toThrow(/'x\[2,1\]' has no proper prior/);
    const circular = bind('parameters { real a; real b; } model { a ~ normal(b, 1); b ~ normal(a, 1); }');
    expect(() => priorOf(circular)).toThrow(/'a', 'b' cannot be drawn/);
  });
});

describe('proposalOf', () => {
  const model = bind('parameters { real<lower=0> alpha; vector[3] beta; ordered[3] cuts; }');
  const current = { alpha: 1, beta: [1, 2, 3], cuts: [0, 1, 2] };
  const written = (text, role = 'update') => proposalOf(model, parseStatements(model.environment.program, text), role);

  it('reads current values on the right of an update, and keeps what it does not draw', () => {
    const update = written('alpha ~ lognormal(log(alpha), 0.2); beta[2:3] ~ normal(beta[1:2] + alpha, 0.001);');
    expect(update.parameters.map(({ name }) => name)).toEqual(['alpha', 'beta']);
    const { alpha, beta, cuts } = run(model, (random) => named(update.draw(random, pointOf(model, current)).point));
    expect(alpha[0]).not.toBe(1);
    expect(beta.map((each) => Math.round(each * 100) / 100)).toEqual([1, 2, 3]);
    expect(cuts).toEqual(current.cuts);
  });

  it('normalises a density that is cut to the bounds', () => {
    const update = written('alpha ~ normal(alpha, 1);');
    const next = pointOf(model, { ...current, alpha: 0.3 });
    const { logDensity } = run(model, () => update.logDensity(next, pointOf(model, current)));
    expect(logDensity[0]).toBeCloseTo(normal(0.3, 1, 1) - Math.log(PHI_OF_ONE), 10);
  });

  it('keeps an element of an ordering between its neighbours', () => {
    const update = written('cuts[2] ~ normal(1, 1);');
    const { cuts, logMass } = runLanes(model, 200, (random) => {
      const { point, logMass } = update.draw(random, pointOf(model, current));
      return { ...named(point), logMass };
    });
    expect(cuts.every(([low, middle, high]) => low === 0 && middle > 0 && middle < 2 && high === 2)).toBe(true);
    expect(logMass[0][0]).toBeCloseTo(Math.log(2 * PHI_OF_ONE - 1), 10);
  });

  it('reads drawn values on the right of a proposal', () => {
    const proposal = written('beta ~ normal(0, alpha); alpha ~ exponential(1); cuts ~ normal(0, 1);', 'proposal');
    const { logDensity } = run(model, () => proposal.logDensity(pointOf(model, { ...current, alpha: 2 })));
    const parts = [...current.beta.map((x) => normal(x, 0, 2)), ...current.cuts.map((x) => normal(x, 0, 1))];
    expect(logDensity[0]).toBeCloseTo(sum(parts) - 2 + Math.log(6), 10);
  });

  it('refuses what it cannot draw', () => {
    expect(() => written('log(alpha) ~ normal(0, 1);')).toThrow(/must be a parameter/);
    expect(() => written('beta ~ normal(0, 1); beta[1] ~ normal(0, 1);')).toThrow(/column 22: This statement cannot/);
    expect(() => written('alpha ~ exponential(1);', 'proposal')).toThrow(/no statement for 'beta\[1\]'/);
  });
});
