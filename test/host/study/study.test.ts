import { describe, expect, it, vi } from 'vitest';
import { study } from '../../../src/host/study/index.ts';
import { compile } from '../../../src/language/model.ts';
import { codesOf, QUICK } from '../../support/fits.ts';
import { everything, expectPerformance, loadStudy, MEAN } from './support.ts';

const normal = loadStudy('normal-model');
const gamma = loadStudy('gamma-regression');

const mean = compile(MEAN);
const SMALL = { ...QUICK, data: { N: 3 }, truth: { mu: 1 }, simulate: 'y', datasets: 400, draws: 1000 };

function expectNear(row, measure, exact) {
  expect(row.mcse[measure], `mcse of ${measure}`).toBeLessThan(0.03);
  expect(Math.abs(row[measure] - exact), measure).toBeLessThan(4 * row.mcse[measure]);
}

describe('every sampler', () => {
  it.each([
    ['gibbs', normal, 1000],
    ['metropolis', normal, 3000],
    ['hmc', normal, 600],
    ['irwls', gamma, 1500],
  ])('%s finds the long-run performance, with no false alarm', async (method, example, draws) => {
    const result = await study(example.model, { ...QUICK, ...example.options, method, draws, datasets: 300 });
    expectPerformance(result.summary(), example.exact);
    expect([result.plan[0].update, result.warnings, result.scenarios[0].counts.inF64]).toEqual([method, [], 0]);
  });

  it.each([
    ['gibbs', normal, 1],
    ['metropolis', normal, 3],
    ['hmc', normal, 1],
    ['irwls', gamma, 2],
  ])('%s gives the same bits for any blocks and threads', async (method, example, chains) => {
    const options = { ...QUICK, ...example.options, method, chains, datasets: 37, warmup: 200, draws: 100 };
    const whole = await study(example.model, options);
    expect(everything(await study(example.model, { ...options, blockSize: 20, threads: 2 }))).toEqual(
      everything(whole),
    );
    const last = await study(example.model, { ...options, shard: { index: 37, count: 37 } });
    expect(last.datasets()).toEqual(whole.datasets().slice(-1));
  });
});

describe('data sets', () => {
  const seeing = compile(`${MEAN} generated quantities { real first = y[1]; }`);
  const firsts = async (options) =>
    (await study(seeing, { ...SMALL, datasets: 6, draws: 20, ...options }))
      .datasets()
      .map(({ variables }) => variables.first.truth);

  it('depend on the seed and their number alone', async () => {
    const six = await firsts({});
    expect(new Set(six).size).toBe(6);
    expect(await firsts({ method: 'metropolis', chains: 2, precision: 'f64', datasets: 4 })).toEqual(six.slice(0, 4));
    expect(await firsts({ seed: 2 })).not.toEqual(six);
  });

  it('may be supplied, and each gets its own posterior', async () => {
    const datasets = [
      [3, 3, 2],
      [-4, 0, 0],
      [4, 4, 4],
      [0.1, 0.1, 0.1],
    ].map((y) => ({ y }));
    const rows = (await study(mean, { ...QUICK, datasets, truth: { mu: 1.1 }, draws: 10_000 })).datasets();
    for (const [order, exact] of [2, -1, 3, 0.075].entries()) {
      expect(Math.abs(rows[order].variables.mu.estimate - exact)).toBeLessThan(0.02);
      expect(rows[order].variables.mu.posteriorSd).toBeCloseTo(0.5, 1);
    }
    // The intervals reach 0.98 to each side, and the truth is 0.9, 2.1, 1.9 and 1.025 away.
    expect(rows.map(({ variables }) => variables.mu.covered)).toEqual([1, 0, 0, 0]);
  });

  it('need no truth if they are supplied', async () => {
    const { mu } = (await study(mean, { ...QUICK, datasets: [{ y: [4] }, { y: [8] }] })).summary();
    expect([mu.truth, mu.bias, mu.coverage]).toEqual([NaN, NaN, NaN]);
    expect(mu.estimate).toBeCloseTo(3, 1);
  });

  it('may have supplied covariates and a simulated response', async () => {
    const model = compile(`data { int N; vector[N] x; vector[N] y; } transformed data { vector[N] z = 2 * x; }
      parameters { real b; } model { y ~ normal(b * z, 1); }`);
    const datasets = [{ x: [30, 40] }, { x: [300, 400] }];
    const rows = (await study(model, { ...QUICK, datasets, simulate: 'y', truth: { b: 2 } })).datasets();
    for (const [order, sd] of [0.01, 0.001].entries()) {
      expect(rows[order].variables.b.posteriorSd / sd).toBeCloseTo(1, 1);
      expect(Math.abs(rows[order].variables.b.estimate - 2)).toBeLessThan(4 * sd);
    }
  });

  it('may come from a generating program that the model does not match', async () => {
    const generator = compile(`data { int N; real mu; real s; }
      generated quantities { array[N] real y; for (i in 1:N) y[i] = normal_rng(mu, s); }`);
    const options = { ...SMALL, simulate: undefined, generator, truth: { mu: 0, s: 2 }, datasets: 1000 };
    const { mu } = (await study(mean, options)).summary();
    expectNear(mu, 'empiricalSe', Math.sqrt(12) / 4);
    // 2 Phi(0.98 / 0.866) - 1
    expectNear(mu, 'coverage', 0.7422);
  });
});

it('derives the truths of quantities that are not random', async () => {
  const model =
    compile(`data { int N; vector[N] y; } parameters { real mu; } transformed parameters { real twice = 2 * mu; }
    model { mu ~ normal(0, 1); y ~ normal(mu, 1); }
    generated quantities { real next = normal_rng(mu, 1); real shifted = next + 1; int sign = mu > 0; real tenth = 0.1; }`);
  const result = await study(model, SMALL);
  const { mu, twice, next, shifted, sign, tenth } = result.summary();
  expect([twice.truth, next.truth, shifted.truth, sign.truth]).toEqual([2, NaN, NaN, 1]);
  expect([twice.coverage, tenth.coverage, next.coverage]).toEqual([mu.coverage, 1, NaN]);
  // An interval with the truth at its end covers it.
  expect(sign.coverage).toBeGreaterThan(0.99);
  expect([result.warnings, result.precision]).toEqual([[], 'f32']);
});

it('derives a truth from just the parameters that it depends on', async () => {
  const model = compile(`data { int N; array[N] real y; } parameters { real b; real<lower=0> v; }
    transformed parameters { real<lower=0.001> s = sqrt(v); }
    model { b ~ normal(0, 1); v ~ inv_gamma(3, 2); y ~ normal(b, s); }
    generated quantities {
      real ratio = exp(b); real scaled = b / s; real picked = 0; vector[3] powers;
      if (s > 1) picked = b;
      powers[1] = b; for (i in 2:3) powers[i] = powers[i - 1] * b;
    }`);
  const generator = compile(`data { int N; real b; }
    generated quantities { array[N] real y; for (i in 1:N) y[i] = student_t_rng(3, b, 1); }`);
  const result = await study(model, { ...QUICK, data: { N: 5 }, truth: { b: 2 }, generator, datasets: 4, draws: 400 });
  const { ratio, scaled, picked, s, 'powers[3]': cube } = result.summary();
  expect(ratio.truth).toBeCloseTo(Math.exp(2), 12);
  expect([cube.truth, scaled.truth, picked.truth, s.truth]).toEqual([8, NaN, NaN, NaN]);
  expect(result.scenarios[0].counts.failed).toBe(0);
});

it('crosses sizes, truths and methods in a grid', async () => {
  const grid = { N: [3, 15], mu: [2], method: ['gibbs', 'metropolis'] };
  const result = await study(mean, { ...SMALL, data: { y: [1, 2] }, grid });
  expect(result.plan.map(({ update }) => update)).toEqual(['gibbs', 'metropolis', 'gibbs', 'metropolis']);
  for (const { settings, summary } of result.scenarios) expectNear(summary.mu, 'bias', -2 / (settings.N + 1));
  expect(result.summary()['mu (N=15, mu=2, method=gibbs)']).toBe(result.scenarios[2].summary.mu);
});

describe('problems', () => {
  it('lists bad data, a failed start and a fault, and fits the rest', async () => {
    const model = compile(`data { real<lower=0> y; int k; } parameters { real<lower=0, upper=10> top; }
      model { y ~ uniform(0, top); } generated quantities { real picked = [1, 2][k + (top > 0)]; }`);
    const datasets = [
      { y: 1, k: 0 },
      { y: -1, k: 0 },
      { y: 11, k: 0 },
      { y: 1, k: 2 },
      { y: 2, k: 1 },
    ];
    const result = await study(model, { ...QUICK, datasets });
    const [{ counts, problems, summary }] = result.scenarios;
    expect(problems.map(({ dataset, kind, message }) => [dataset, kind, message])).toEqual([
      [2, 'failed', expect.stringContaining("'y'")],
      [3, 'failed', expect.stringContaining('No initial point')],
      [4, 'failed', expect.stringMatching(/index/i)],
    ]);
    expect([counts.datasets, counts.failed, summary.picked.estimate]).toEqual([5, 3, 1.5]);
    expect(result.warnings).toEqual([
      { code: 'failed-datasets', message: expect.stringContaining('3 of 5 data sets failed: 2, 3, 4.') },
    ]);
    await expect(study(model, { ...QUICK, datasets: datasets.slice(1, 3) })).rejects.toThrow('Every data set failed');
  });

  it('lists chains that do not mix, and keeps them in the averages', async () => {
    const updates = [{ proposal: 'mu ~ normal(mu, 0.002);' }];
    const result = await study(mean, { ...SMALL, datasets: 50, updates });
    const rows = result.datasets();
    expect(rows.filter(({ status }) => status === 'not-converged').length).toBeGreaterThan(47);
    expect(result.summary().mu.estimate).toBeCloseTo(
      rows.reduce((sum, row) => sum + row.variables.mu.estimate, 0) / 50,
      10,
    );
    expect(codesOf(result)).toContain('not-converged');
  });

  it("lists the data sets in which the user's conditional is wrong", async () => {
    const updates = [{ conditional: 'mu ~ normal(y[1] / 2, sqrt(0.5) + (y[1] > 5));' }];
    const result = await study(mean, { ...QUICK, datasets: [{ y: [1] }, { y: [6] }], updates });
    expect(result.scenarios[0].problems).toEqual([
      { dataset: 2, kind: 'not-converged', message: expect.stringContaining('is not the full conditional') },
    ]);
  });

  describe('rounding', () => {
    const model = compile('data { real y; } parameters { real mu; } model { y ~ normal(mu, 0.01); }');
    const options = { ...QUICK, datasets: [1, 1e6, 2, 3e6, 3].map((y) => ({ y })) };

    it('fits in f64 just those data sets that need it, whatever the shard', async () => {
      const result = await study(model, options);
      const rows = result.datasets();
      expect([rows.map(({ precision }) => precision), result.warnings]).toEqual([
        ['f32', 'f64', 'f32', 'f64', 'f32'],
        [],
      ]);
      expect(rows[3].variables.mu.posteriorSd).toBeCloseTo(0.01, 3);
      expect((await study(model, { ...options, shard: { index: 2, count: 2 } })).datasets()).toEqual(rows.slice(2));
    });

    it('warns if f32 is pinned', async () => {
      const { warnings } = await study(model, { ...options, precision: 'f32' });
      expect(warnings.find(({ code }) => code === 'precision').message).toMatch(/^2 of 5 .*: 2, 4\./);
    });

    it('audits generated quantities', async () => {
      const cancelling = compile(`${MEAN} generated quantities { real d = sqrt(1e12 + mu) - 1e6; }`);
      const result = await study(cancelling, { ...SMALL, datasets: 8 });
      expect(result.precision).toBe('f64');
      expect(result.summary().d.posteriorSd / 0.25e-6).toBeCloseTo(1, 1);
    });
  });
});

it('compiles nothing more for further blocks, seeds or truths', async () => {
  const options = { ...QUICK, ...gamma.options, method: 'irwls', warmup: 20, draws: 20, blockSize: 32 };
  const { Module } = WebAssembly;
  const modules = new Set();
  const spy = vi.spyOn(WebAssembly, 'Module').mockImplementation(function compileModule(bytes) {
    modules.add(String(bytes));
    return new Module(bytes);
  });
  try {
    await study(gamma.model, { ...options, datasets: 32, precision: 'f64' });
    const first = modules.size;
    await study(gamma.model, {
      ...options,
      datasets: 96,
      precision: 'f64',
      seed: 2,
      truth: { beta: [0, 1, 2], alpha: 2 },
    });
    expect([first > 2, modules.size]).toEqual([true, first]);
  } finally {
    spy.mockRestore();
  }
});

it('reports progress, with the study so far', async () => {
  const reports = [];
  const result = await study(mean, { ...SMALL, datasets: 30, blockSize: 10, onProgress: (each) => reports.push(each) });
  const completed = reports.map((each) => each.completed);
  expect([completed, completed.at(-1)]).toEqual([completed.toSorted((a, b) => a - b), 30]);
  expect(reports[0].partial().summary().mu.estimate).toBeNaN();
  expect(
    reports
      .find((each) => each.completed > 20)
      .partial()
      .datasets(),
  ).toEqual(result.datasets().slice(0, 20));
});

it.each([
  [{ simulate: undefined }, 'needs data sets'],
  [{ simulate: 'x' }, "'x' cannot be simulated"],
  [{ truth: undefined }, 'needs a truth'],
  [{ truth: {} }, "The truth lacks 'mu'"],
  [{ truth: { mu: 1, nu: 1 } }, "'nu' is not a parameter"],
  [{ grid: { M: [1] } }, "In the grid, 'M'"],
  [{ grid: { method: ['nuts'] } }, "'method' must be one of"],
  [{ shard: { index: 0, count: 2 } }, "'shard' must be"],
  [{ datasets: 2, shard: { index: 1, count: 3 } }, 'cannot fill 3 shards'],
  [{ simulate: undefined, datasets: [{ y: [1, 2, 3] }, { y: [1, NaN, 3] }] }, /data set 2.*NaN/i],
  [{ simulate: undefined, datasets: [{ y: [1, 2, 3] }, { y: [1, 2] }] }, 'the same for every data set'],
  [
    { simulate: undefined, generator: compile('generated quantities { real y = 1; }') },
    "'y' is real in the generating program, but real[3]",
  ],
  [
    { simulate: undefined, generator: compile('generated quantities { real z = 1; }') },
    "makes none of the model's data",
  ],
])('refuses mistake %#', async (change, message) => {
  await expect(study(mean, { ...SMALL, ...change })).rejects.toThrow(message);
});

it.each([
  ['mu ~ normal(mean(y), 1);', 'prior', "this prior depends on 'y'"],
  ['target += -3 * normal_lccdf(0 | mu, 1);', { mu: 0 }, "'y' cannot be simulated"],
])('simulates nothing that is not the model: %s', async (statement, truth, message) => {
  const model = compile(`data { vector[3] y; } parameters { real mu; } model { y ~ normal(mu, 1); ${statement} }`);
  await expect(study(model, { truth, simulate: 'y', datasets: 2, seed: 1 })).rejects.toThrow(message);
});
