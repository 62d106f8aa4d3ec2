import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runIn } from '../support/index.ts';

test('Chrome: a page opens, saves and uses a fit that the command saved', async () => {
  const read = (name) => readFileSync(`test/io/fixtures/fit-v1/${name}`);
  const { fit, predicted } = await runIn('webgl', 'test/io/page.ts', 'reopen', [...read('fit.zarr.zip')]);
  expect(fit).toEqual(JSON.parse(String(read('summary.json'))));
  expect(predicted).toContain('y[6]');
});
