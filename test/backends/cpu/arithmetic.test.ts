import { describe, expect, it } from 'vitest';
import * as ir from '../../../src/ir/index.ts';
import { runOnce, walk } from './kernels.ts';

/** Applies a primitive, with no guard around it, to one column of arguments per lane. */
function applied(precision, primitive, type, argumentType, ...columns) {
  const results = new ir.Store('state', type, 1);
  const tables = columns.map((contents) => new ir.Table('data', argumentType, 1, { perLane: true, contents }));
  return runOnce({ precision, threads: 1 }, columns[0].length, results, () =>
    results.set(
      0,
      ir.apply(
        primitive,
        type,
        tables.map((table) => table.at(0)),
      ),
    ),
  );
}

describe.each([
  { precision: 'f32', bits: 23, round: Math.fround },
  { precision: 'f64', bits: 52, round: (x) => x },
])('in $precision', ({ precision, bits, round }) => {
  const [lowest, highest] = [Math.log(ir.TINY[precision]) + 1e-3, Math.log(ir.HUGE[precision]) - 1e-3];
  const spread = (from, to) => Array.from({ length: 30_000 }, (_, i) => from + (to - from) * ((i * Math.SQRT2) % 1));
  const exponents = [...spread(lowest, highest), ...spread(-2, 2), ...spread(-1e-4, 1e-4), 0];

  it.each([
    ['exp', exponents],
    ['log', [...exponents.map(Math.exp), ir.TINY[precision]]],
  ])('%s is within 2 ulp', async (name, points) => {
    const xs = Float64Array.from(points, round);
    const results = await applied(precision, name, 'real', 'real', xs);
    const errors = xs.map((x, i) => {
      const exact = Math[name](x);
      return results[i] === exact
        ? 0
        : Math.abs(results[i] - exact) / 2 ** (Math.floor(Math.log2(Math.abs(exact))) - bits);
    });
    const worst = errors.reduce((a, b) => Math.max(a, b));
    expect(worst).toBeLessThanOrEqual(2);
  });

  it('divides integers exactly at the ends of their range', async () => {
    for (const type of ['i32', 'u32']) {
      const edges = [2 ** 31, 2 ** 31 - 1, -1, -2, 1, 3, 65537];
      const Integers = type === 'i32' ? Int32Array : Uint32Array;
      const a = Integers.from(edges.flatMap((x) => edges.map(() => x)));
      const b = Integers.from(edges.flatMap(() => edges));
      for (const primitive of ['div', 'rem']) {
        const expected = a.map((x, i) => ir.semantics(primitive, type)(x, b[i], 0));
        expect(await applied(precision, primitive, type, type, a, b)).toEqual(expected);
        // One lane alone takes the scalar path: here, the lowest i32 by -1.
        expect(await applied(precision, primitive, type, type, a.slice(2, 3), b.slice(2, 3))).toEqual(
          expected.slice(2, 3),
        );
      }
    }
  });

  it('recognises infinity and NaN', async () => {
    const flags = new ir.Store('state', 'i32', 1);
    const at = ir.dataTable(Float64Array.of(1, 1e-10, ir.HUGE[precision], -ir.HUGE[precision], Number.NaN)).at;
    const found = await runOnce({ precision, threads: 1 }, 5, flags, () => {
      const x = at(ir.laneIndex());
      flags.set(0, ir.toI32(ir.apply('isFinite', 'bool', [x.mul(ir.abs(x))])));
    });
    expect([...found]).toEqual([1, 1, 0, 0, 0]);
  });

  it('gives the same bits however lanes are grouped and shared out', async () => {
    const all = await walk({ precision, threads: 1 }, 200);
    expect(new Set(all).size).toBeGreaterThan(150);
    for (const [threads, lanes] of [
      [2, 200],
      [3, 200],
      [2, 15],
      [2, 7],
      [1, 3],
      [1, 1],
    ]) {
      expect(await walk({ precision, threads }, lanes)).toEqual(all.slice(0, lanes));
    }
  });
});

it('runs a kernel with thousands of live values, constants and logarithms', async () => {
  const length = 3000;
  const state = new ir.Store('state', 'real', length);
  const results = await runOnce({ precision: 'f64', threads: 1 }, 2, state, () => {
    const lane = ir.toReal(ir.laneIndex());
    const terms = Array.from({ length }, (_, i) => lane.add(i + 1));
    const logs = terms.map((term) => ir.log(term));
    const sum = ir.total(logs);
    ir.pin(sum);
    for (const [i, term] of terms.entries()) state.set(i, logs[i].div(sum).add(term));
  });
  for (const lane of [0, 1]) {
    const logs = Array.from({ length }, (_, i) => Math.log(lane + i + 1));
    const sum = logs.reduce((a, b) => a + b);
    const errors = logs.map((log, i) => Math.abs(results[2 * i + lane] - (log / sum + lane + i + 1)));
    expect(Math.max(...errors)).toBeLessThan(1e-11);
  }
});

it('keeps a local array of megabytes apart for each lane', async () => {
  const length = 2 ** 18;
  const found = new ir.Store('state', 'i32', 1);
  const results = await runOnce({ threads: 2 }, 40, found, () => {
    const array = ir.localArray(length, 'i32');
    ir.forRange(0, length, (i) => array.set(i, i.add(ir.laneIndex())));
    found.set(0, array.get(ir.laneIndex().mul(6000)));
  });
  expect(results).toEqual(Int32Array.from({ length: 40 }, (_, lane) => 6001 * lane));
});

it('lets a variable differ between lanes when only a branch does', async () => {
  const found = new ir.Store('state', 'i32', 1);
  const results = await runOnce({ threads: 1 }, 6, found, () => {
    const flag = ir.variable(ir.i32(5));
    ir.when(ir.laneIndex().rem(3).eq(1), () => flag.set(7));
    found.set(0, flag.get());
  });
  expect([...results]).toEqual([5, 7, 5, 5, 7, 5]);
});

it('keeps a lane that has left a loop from reading past the end of memory', async () => {
  const length = 100_000;
  const ones = ir.dataTable(new Int32Array(length).fill(1).fill(2, 0, 1));
  const sums = new ir.Store('state', 'i32', 1);
  const results = await runOnce({ threads: 1 }, 2, sums, () => {
    const from = ir.select(ir.laneIndex().eq(0), ir.i32(0), length - 1);
    sums.set(0, ir.sumOver(from, length, ones.at));
  });
  expect([...results]).toEqual([length + 1, 1]);
});
