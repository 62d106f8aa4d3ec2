import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { merge, study } from '../../../src/host/study/index.ts';
import { fileOf, openFile } from '../../../src/host/study/shard-file.ts';
import { compile } from '../../../src/language/model.ts';
import { QUICK } from '../../support/fits.ts';
import { everything, memoryStorage } from './support.ts';

// Some draws from this prior fail to simulate, so problems travel through the files too.
const SOURCE = `data { int N; vector[N] y; } parameters { real s; } model { s ~ normal(1, 1); y ~ normal(0, s); }`;
const model = compile(SOURCE);
const OPTIONS = { ...QUICK, truth: 'prior', simulate: 'y', datasets: 23, draws: 200, grid: { N: [2, 5] } } as const;

async function shardOf(index, changes = {}, program = model) {
  const storage = memoryStorage();
  await study(program, { ...OPTIONS, shard: { index, count: 3 }, storage, ...changes });
  return storage.saved;
}

const whole = await study(model, OPTIONS);
const saved = [await shardOf(1), await shardOf(2, { blockSize: 4 }), await shardOf(3)];
const shards = saved.map((files) => files.at(-1));

it('merges shards, in any order, into exactly the unsharded study', async () => {
  expect(whole.scenarios[0].counts.failed).toBeGreaterThan(0);
  expect(everything(await merge(saved.flat().toReversed()))).toEqual(everything(whole));
});

it('refuses missing, unfinished, doubled and damaged shards by name', async () => {
  const [first, second, third] = shards;
  await expect(merge([first, saved[1][0]])).rejects.toThrow('shard-2-of-3.json (unfinished), shard-3-of-3.json.');
  await expect(merge([...shards, { ...second, name: 'copy' }])).rejects.toThrow('as shard-2-of-3.json and as copy');
  const changed = (change) => merge([first, second, { ...third, text: change(third.text) }]);
  await expect(changed((text) => text.slice(0, -99))).rejects.toThrow('shard-3-of-3.json is damaged');
  await expect(changed((text) => text.replace(/"first": \d+/, '"first": 0'))).rejects.toThrow('is damaged');
  await expect(changed((text) => text.replace('"version": 2', '"version": 3'))).rejects.toThrow('format version 3');
});

it.each([
  ['the seeds are 1 and 2', { seed: 2 }],
  ['the options differ (targetAcceptance)', { targetAcceptance: 0.3 }],
  ['the options differ (warmup', { warmup: 77 }],
  ['the options differ (level 0.95 and 0.9)', { level: 0.9 }],
  ['the options differ (null 0 and 1)', { null: 1 }],
  ['the options differ (method)', { method: 'hmc' }],
  ['the data or truths differ', { grid: { N: [2, 6] } }],
  ['the numbers of shards are 3 and 4', { shard: { index: 3, count: 4 } }],
  ['the models differ', {}, compile(SOURCE.replace('(1, 1)', '(2, 1)'))],
])('refuses a shard if %s', async (why, changes, program = model) => {
  const other = (await shardOf(3, changes, program)).at(-1);
  await expect(merge([shards[0], shards[1], other])).rejects.toThrow(`${other.name} are not of the same study: ${why}`);
});

it("merges another release's shards with each other, and with a warning with this one's", async () => {
  const aged = (file) => ({ ...file, text: file.text.replace(/"release": "\w+"/, '"release": "earlier"') });
  expect(everything(await merge(shards.map(aged)))).toEqual(everything(whole));
  const mixed = await merge(shards.with(0, aged(shards[0])));
  expect(mixed.datasets()).toEqual(whole.datasets());
  expect(mixed.warnings.map(({ code }) => code)).toEqual(['mixed-releases', ...whole.warnings.map(({ code }) => code)]);
});

it('merges shards whose defaults and wording differ, or are spelled out', async () => {
  const { warmup } = whole.scenarios[0];
  const spelled = (await shardOf(3, { warmup, chains: 1, method: 'auto', updates: [] })).at(-1);
  expect(everything(await merge(shards.with(2, spelled)))).toEqual(everything(whole));
  const text = shards[1].text.replace(/"warmup": \d+/g, '"warmup": 7').replace(/"reason": "/g, '$&Reworded. ');
  expect((await merge(shards.with(1, { ...shards[1], text }))).datasets()).toEqual(whole.datasets());
});

it('resumes after an abort, and fits nothing twice', async () => {
  const controller = new AbortController();
  const first = memoryStorage();
  const onProgress = ({ completed }) => completed > 36 && controller.abort();
  const stopped = study(model, { ...OPTIONS, blockSize: 12, storage: first, signal: controller.signal, onProgress });
  await expect(stopped).rejects.toMatchObject({ code: 'aborted' });
  const second = memoryStorage(first.saved);
  expect(everything(await study(model, { ...OPTIONS, seed: undefined, storage: second }))).toEqual(everything(whole));
  expect(second.saved.map(({ name }) => name)).toEqual(['shard-1-of-1.checkpoint-2-13.json', 'shard-1-of-1.json']);
  await expect(study(model, { ...OPTIONS, draws: 400, storage: second })).rejects.toThrow('is of another study');
});

const fixture = (name) => ({ name, text: readFileSync(new URL(`fixtures/${name}`, import.meta.url), 'utf8') });
const FIXTURE = fixture('shard-1-of-1.json');

it('opens a file of format version 1', async () => {
  // Three data sets of the model y ~ normal(mu, 1) with y >= 0 and mu ~ normal(0, 1): y = 2, y = -1 and y = 6.
  const result = await merge([FIXTURE]);
  expect(result.datasets().map(({ status }) => status)).toEqual(['ok', 'failed', 'ok']);
  const { truth, estimate, posteriorSd, coverage } = result.summary().mu;
  expect([truth, coverage, result.plan[0].acceptance]).toEqual([1, 0.5, 1]);
  expect(estimate).toBeCloseTo(2, 1);
  expect(posteriorSd).toBeCloseTo(Math.SQRT1_2, 1);
});

it('resumes a checkpoint that release 0.1.0 wrote', async () => {
  const model = compile('data { real y; } parameters { real mu; } model { mu ~ normal(0, 1); y ~ normal(mu, 1); }');
  const storage = memoryStorage([fixture('shard-1-of-1.checkpoint-1-1.json')]);
  const datasets = [{ y: 2 }, { y: -1 }, { y: 6 }];
  const result = await study(model, { datasets, truth: { mu: 1 }, draws: 4000, seed: 1, backend: 'cpu', storage });
  expect(storage.saved.map(({ name }) => name)).toEqual(['shard-1-of-1.checkpoint-1-3.json', 'shard-1-of-1.json']);
  expect(result.warnings.map(({ code }) => code)).toEqual(['mixed-releases']);
  for (const [at, { variables }] of result.datasets().entries())
    expect(variables.mu.estimate).toBeCloseTo(datasets[at].y / 2, 1);
});

it('keeps every float exactly', () => {
  const contents = openFile(shards[0]);
  const [part] = contents.parts;
  const row = fc.float64Array({ minLength: part.rows.length, maxLength: part.rows.length });
  fc.assert(
    fc.property(row, fc.constantFrom(1, 100), (values, repeats) => {
      const rows = new Float64Array(values.length * repeats).map((_, at) => values[at % values.length]);
      const parts = [{ ...part, count: part.count * repeats, rows }];
      expect(openFile(fileOf({ ...contents, parts })).parts[0].rows).toEqual(rows);
    }),
    { seed: 1, numRuns: 30 },
  );
});
