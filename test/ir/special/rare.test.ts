import { describe, expect, it } from 'vitest';
import { besselJ, besselY, logBesselI, logBesselK } from '../../../src/ir/special/bessel.ts';
import { risingFactorial } from '../../../src/ir/special/factorials.ts';
import { betaQuantile, lambertW0, lambertWm1 } from '../../../src/ir/special/inverses.ts';
import { openDevice } from '../../support/device.ts';

const signed = (values) => values.flatMap((x) => [x, -x]);
const [ORDERS, MODEST] = [signed([0, 1, 40]), signed([0, 2e-38, 1e-10, 0.5, 1, 100])];
const ANY = [...MODEST, ...signed([1e10, 1e20, 9e29])];
const SHAPES = [-1, 0, 1e-10, 0.5, 100, 1e5];

// Their values and slopes are held to tables in test/model/library.
describe('a hostile GPU meets no infinity or NaN in', () => {
  it.each(
    [
      [besselJ, [ORDERS, MODEST]],
      [besselY, [ORDERS, MODEST]],
      [logBesselI, [ANY, ANY]],
      [logBesselK, [ORDERS, ANY]],
      [risingFactorial, [ANY, ORDERS]],
      [lambertW0, [[...ANY, -1 / Math.E]]],
      [lambertWm1, [[...ANY, -1 / Math.E]]],
      [betaQuantile, [SHAPES, SHAPES, [-1, 0, 1e-30, 0.5, 1, 2]]],
    ].map(([call, axes]) => [call.definition.name, call, axes]),
  )('%s', async (_, call, axes) => {
    const rows = axes.reduce((grid, axis) => grid.flatMap((row) => axis.map((x) => [...row, x])), [[]]);
    const [results] = await (await openDevice('hostile')).map(rows, (args) => [call(...args)]);
    expect(results.every(Number.isFinite)).toBe(true);
  });
});
