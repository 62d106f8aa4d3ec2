import { beforeEach, expect, it, vi } from 'vitest';

const RARE = 'uniform_simplex(2)[1]';
const modelWith = (mean) =>
  `data { real y; } parameters { real mu; } model { mu ~ normal(${mean}, 1); y ~ normal(mu, 1); }`;
const QUICK = { backend: 'cpu', threads: 1, seed: 1 };

// Each test starts as a page does, without the library.
beforeEach(() => void vi.resetModules());

it('knows which programs need the library', async () => {
  const { compile } = await import('../../../src/language/model.ts');
  const { loadLibrary, needsLibrary } = await import('../../../src/model/library/load.ts');
  const rare = [
    modelWith(RARE),
    `functions { real f() { return ${RARE}; } }`,
    `parameters { real<lower=${RARE}> x; }`,
    `generated quantities { real x = ${RARE}; }`,
  ];
  const needs = (source) => needsLibrary(compile(source).program);
  expect([modelWith('exp(1)'), ...rare].map(needs)).toEqual([false, true, true, true, true]);
  await loadLibrary();
  expect(rare.some(needs)).toBe(false);
});

it.each(['sample', 'laplace'])('%s loads it, and reads the data as it was at the call', async (verb) => {
  const tearless = await import('../../../src/index.ts');
  const data = { y: 3.5 };
  const pending = tearless[verb](tearless.compile(modelWith(RARE)), { ...QUICK, data });
  data.y = 100;
  expect((await pending).toJSON().summary.mu.mean).toBeCloseTo(2, 1);
});

it('is loaded for the new model of reweight', async () => {
  const { compile, laplace, reweight } = await import('../../../src/index.ts');
  const fit = await laplace(compile(modelWith(0)), { ...QUICK, data: { y: 3.5 } });
  const moved = await reweight(fit, { model: compile(modelWith(RARE)) });
  expect(moved.toJSON().summary.mu.mean).toBeCloseTo(2, 1);
});

it('is loaded for an update of the user', async () => {
  const { compile, explain } = await import('../../../src/index.ts');
  const updates = [{ proposal: `mu ~ normal(mu, ${RARE});` }];
  const { plan } = await explain(compile(modelWith(0)), { data: { y: 1 }, updates });
  expect(plan[0].reason).toContain('Your proposal');
});
