import { expect, it, vi } from 'vitest';
import { onFirstCall } from '../src/lazy.ts';

const echo = async (...args) => args;

it('loads nothing until it is called, and then once', async () => {
  const load = vi.fn(async () => echo);
  const call = onFirstCall(load);
  expect(load).not.toHaveBeenCalled();
  expect([await call(1), await call(2, 3)]).toEqual([[1], [2, 3]]);
  expect(load).toHaveBeenCalledOnce();
});

it('gives a verb the data as it was at the call', async () => {
  const call = onFirstCall(async () => echo);
  const data = { k: 1, y: new Float64Array([1]), rows: [{ x: 1 }], format: String };
  data.itself = data;
  const pending = call('model', { data, seed: 1 });
  data.k = data.y[0] = data.rows[0].x = 2;
  const [, options] = await pending;
  expect(options).toMatchObject({ seed: 1, data: { k: 1, y: new Float64Array([1]), rows: [{ x: 1 }] } });
});

it('reports code that does not arrive, and tries again at the next call', async () => {
  const call = onFirstCall(vi.fn(async () => echo).mockRejectedValueOnce(new TypeError('Failed to fetch')));
  await expect(call(1)).rejects.toMatchObject({ code: 'file', message: expect.stringContaining('Failed to fetch') });
  expect(await call(1)).toEqual([1]);
});
