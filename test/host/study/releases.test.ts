/** What release 0.2.0 stored, for every kind of plan. */

import { expect, it } from 'vitest';
import { merge, study } from '../../../src/host/study/index.ts';
import { datasetsCsv } from '../../../src/io/write-study.ts';
import { compile } from '../../../src/language/model.ts';
import RELEASED from './fixtures/release-0.2.0.json';
import { argumentsOf, NAMES } from './fixtures/studies.js';
import { memoryStorage } from './support.ts';

const fileOf = ({ name, json }) => ({ name, text: JSON.stringify(json) });
const asJson = (value) => JSON.parse(JSON.stringify(value));
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

async function run(name, index, files, changes = {}) {
  const [model, options] = argumentsOf(name, compile);
  const storage = memoryStorage(files);
  const result = await study(model, { ...options, shard: { index, count: 2 }, storage, ...changes });
  return { result, shard: storage.saved.at(-1) };
}

it.each(NAMES)('opens, resumes and merges %s', async (name) => {
  const { shard, checkpoint, reported } = RELEASED[name];
  const opened = await run(name, 1, [fileOf(shard)]);
  expect(asJson(opened.result.scenarios)).toMatchObject(reported.scenarios);
  const [{ power, width }] = Object.values(opened.result.summary());
  expect([power, width]).toEqual([NaN, NaN]);

  const resumed = await run(name, 2, [fileOf(checkpoint)]);
  const { acceptance, ...row } = asJson(resumed.result.datasets()[0]);
  expect({ ...row, acceptance: acceptance.filter(Number.isFinite) }).toMatchObject(reported.row);
  expect(codesOf(resumed.result)).toContain('mixed-releases');

  const merged = await merge([fileOf(shard), resumed.shard]);
  const variablesOf = (result) => result.datasets().map(({ variables }) => variables);
  expect(variablesOf(merged)).toEqual([...variablesOf(opened.result), ...variablesOf(resumed.result)]);
  expect(codesOf(merged)).toContain('mixed-releases');
  expect((await merge([opened.shard, resumed.shard])).toJSON().scenarios).toEqual(merged.toJSON().scenarios);
});

it.each([
  ['gibbs', { method: 'metropolis' }, 'method'],
  ['metropolis', { method: 'auto' }, 'method'],
  ['HMC on request', { method: 'auto' }, 'method'],
  ['HMC by default', { method: 'gibbs' }, 'method'],
  ['irwls', { method: 'gibbs' }, 'method'],
  ['Gibbs where the default is HMC', { method: 'auto' }, 'method'],
  ['gibbs', { warmup: 70 }, 'warmup'],
  ['a chosen warm-up', { warmup: undefined }, 'warmup'],
  ['gibbs', { draws: undefined }, 'draws'],
  ['gibbs', { level: 0.9 }, 'level'],
  ['gibbs', { datasets: 8 }, 'datasets'],
  ['gibbs', { precision: 'f64' }, 'one of'],
  ['scalar Metropolis', { targetAcceptance: 0.4 }, 'one of'],
  ['own updates', { updates: [{ proposal: 'v ~ lognormal(log(v), 0.2)' }] }, 'one of'],
])('refuses %s with %o', async (name, changes, option) => {
  const resumed = run(name, 2, [fileOf(RELEASED[name].checkpoint)], changes);
  await expect(resumed).rejects.toThrow(`is of another study than this one: the options differ (${option}`);
});

it('takes power and width from the data sets that have intervals', async () => {
  const { result } = await run('gibbs', 2, [fileOf(RELEASED.gibbs.checkpoint)], { null: -9 });
  const [first, second, { lower, upper }] = result.datasets().map(({ variables }) => variables.mu);
  expect([first.lower, first.median, second.upper]).toEqual([NaN, NaN, NaN]);
  expect(result.summary().mu).toMatchObject({ power: 1, width: upper - lower });
});

it("refuses to merge one study's old shard with another's new one", async () => {
  const { shard } = await run('metropolis', 2, []);
  await expect(merge([fileOf(RELEASED.gibbs.shard), shard])).rejects.toThrow('the options differ (method)');
});

it('keeps the steps and acceptances of both plans where the default has changed', async () => {
  // A shard by HMC, made to look as if no method had been asked for.
  const { shard } = await run('gibbs', 2, [], { method: 'hmc' });
  const later = { ...shard, text: shard.text.replace('"method": "hmc"', '"method": "auto"') };
  const merged = await merge([fileOf(RELEASED.gibbs.shard), later]);
  expect(merged.plan.map(({ update }) => update)).toEqual(['gibbs', 'gibbs', 'hmc']);
  const rows = merged.datasets();
  expect([rows[0].acceptance, rows[5].acceptance.slice(0, 2)]).toEqual([
    [1, 1, NaN],
    [NaN, NaN],
  ]);
  expect(merged.plan[2].acceptance).toBeCloseTo(rows.slice(3).reduce((sum, row) => sum + row.acceptance[2], 0) / 3);
  const lines = [...datasetsCsv(merged)].join('').trim().split('\n');
  expect(lines.map((line) => line.split(',')[3])).not.toContain('NA');
});
