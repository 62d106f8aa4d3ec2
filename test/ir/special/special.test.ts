import { describe, expect, it } from 'vitest';
import * as ir from '../../../src/ir/index.ts';
import * as special from '../../../src/ir/special/index.ts';
import { assertNear, openDevice } from '../../support/device.ts';
import { testOnEveryDevice } from '../../support/every-device.ts';
import { arityOf, CHECKS, FUNCTIONS } from './checks.ts';
import VALUES from './values.json';

testOnEveryDevice('test/ir/special/checks.ts', CHECKS);

const NAMES = Object.keys(VALUES);

describe('at any finite arguments, a hostile GPU meets no infinity or NaN in', () => {
  const edges = [0, 2e-38, 1e-10, 0.5, 1, 2, 100, 1e10, 1e20, 1e30, 3e38].flatMap((x) => [x, -x]);
  const grid = (size) => (size === 0 ? [[]] : grid(size - 1).flatMap((row) => edges.map((x) => [...row, x])));
  it.each(NAMES)('%s', async (name) => {
    const { map } = await openDevice('hostile');
    // An input is read as at most HUGE, so the largest is made in the kernel.
    const restore = (x) => x.mul(ir.select(ir.abs(x).lt(ir.HUGE.f32), 1, 3e8));
    const rows = grid(arityOf(name)).map((row) => row.map((x) => (Math.abs(x) === 1e30 ? x * 0.99 : x)));
    const [results] = await map(rows, (args) => [FUNCTIONS[name](...args.map(restore))]);
    expect(results.every(Number.isFinite)).toBe(true);
  });
});

describe('partials match finite differences for', () => {
  it.each(NAMES.filter((name) => FUNCTIONS[name].definition))('%s', async (name) => {
    const { map } = await openDevice('reference');
    const rows = VALUES[name]
      .map((row) => row.slice(0, -2))
      .filter((row) => row.every((x) => Math.abs(x) > 0.01 && Math.abs(x) < 100));
    expect(rows.length).toBeGreaterThan(1);
    const step = 1e-7;
    const arity = arityOf(name);
    const [values, ...slopes] = await map(rows, (args) => {
      const result = FUNCTIONS[name](...args);
      const moved = (at, by) => FUNCTIONS[name](...args.map((x, k) => (k === at ? x.add(by) : x)));
      const differences = args.map((_, at) =>
        moved(at, step)
          .sub(moved(at, -step))
          .div(2 * step),
      );
      return [result, ...FUNCTIONS[name].definition.partials(args, result), ...differences];
    });
    for (const [lane, row] of rows.entries()) {
      // A negative base has no derivative in its exponent.
      for (let at = 0; at < (name === 'pow' && row[0] < 0 ? 1 : arity); at++) {
        const expected = slopes[arity + at][lane];
        const margin = 2e-5 * Math.abs(expected) + 1e-7 * (1 + Math.abs(values[lane]));
        assertNear(`partial ${at} at ${row}`, slopes[at][lane], expected, margin);
      }
    }
  });
});

it('turns small constant powers into plain algebra', () => {
  const x = ir.argument('x', 'real');
  expect(special.pow(x, 2)).toBe(ir.square(x));
  expect(special.pow(x, -0.5)).toBe(ir.inverse(ir.sqrt(x)));
  expect(ir.log(ir.sqrt(x))).toBe(ir.log(x).mul(0.5));
});
