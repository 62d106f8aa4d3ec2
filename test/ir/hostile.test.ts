import { expect, it } from 'vitest';
import * as ir from '../../src/ir/index.ts';
import { openDevice } from '../support/device.ts';

const { map } = await openDevice('hostile');

it('refuses an overflow', async () => {
  await expect(map([[1e20]], ([x]) => [x.mul(x)])).rejects.toThrow(RangeError);
});

it('flushes denormals', async () => {
  expect(await map([[1e-20]], ([x]) => [x.mul(x)])).toEqual([Float64Array.of(0)]);
});

it('undoes a compensated sum', async () => {
  const [[lost]] = await map([[1, 1e-9]], ([sum, term]) => [sum.add(term).sub(sum).sub(term)]);
  expect(lost).toBe(0);
});

it('errs in a log near 1 by as much as is allowed, on both sides', async () => {
  const rows = Array.from({ length: 50 }, (_, k) => [1 + k * 2 ** -23]);
  const [logs] = await map(rows, ([x]) => [ir.log(x)]);
  const errors = rows.map(([x], at) => (logs[at] - Math.log(x)) * 2 ** 21);
  expect(Math.max(...errors)).toBeCloseTo(1, 4);
  expect(Math.min(...errors)).toBeCloseTo(-1, 4);
});
