import fc from 'fast-check';
import { expect, it } from 'vitest';
import { findDivergence, findLifetimes } from '../../../src/backends/cpu/analysis.ts';
import { splitLoops } from '../../../src/backends/cpu/fission.ts';
import { openCpu } from '../../../src/backends/cpu/index.ts';
import * as ir from '../../../src/ir/index.ts';

const LANES = 21;
const numbers = (length, at) => Float64Array.from({ length }, (_, index) => at(index));

/**
 * The gradient of a regression over some rows, in the lanes that a branch lets in, beside a recurrence and the last
 * residual. `ballast` values stay alive across the loop, which sends the loop's own to scratch memory.
 */
function gradientKernel({ columns, from, to, ballast }) {
  const rows = Math.max(to, 1);
  const x = ir.dataTable(numbers(rows * columns, (at) => Math.sin(at * at)));
  const y = new ir.Table('data', 'real', rows, { perLane: true, contents: numbers(rows * LANES, Math.cos) });
  const out = new ir.Store('state', 'real', columns + 3);
  const kernel = ir.kernel('gradient', () => {
    const lane = ir.toReal(ir.laneIndex());
    const kept = Array.from({ length: ballast }, (_, at) => ir.variable(lane.add(at)));
    const beta = Array.from({ length: columns }, (_, column) => lane.sub(column).mul(0.01));
    const sums = beta.map(() => ir.variable(0));
    const [smoothed, last] = [ir.variable(1), ir.variable(2)];
    ir.when(ir.laneIndex().rem(3).ne(0), () => {
      ir.forRange(from, to, (row) => {
        const entries = beta.map((_, column) => x.at(row.mul(columns).add(column)));
        const residual = y.at(row).sub(ir.exp(ir.total(beta.map((each, column) => each.mul(entries[column])))));
        for (const [column, sum] of sums.entries()) sum.add(residual.mul(entries[column]));
        smoothed.set(smoothed.get().mul(0.5).add(residual));
        last.set(residual);
      });
    });
    for (const [at, result] of [...sums, smoothed, last].entries()) out.set(at, result.get());
    out.set(columns + 2, ir.total(kept.map((each) => each.get())));
  });
  return { kernel, out };
}

it('splits the loop of a wide regression, and not that of a narrow one', () => {
  const relaysFor = (columns) => {
    const program = ir.schedule(gradientKernel({ columns, from: 0, to: 100, ballast: 0 }).kernel, ir.REFERENCE_TARGET);
    return splitLoops(program, findDivergence(program, findLifetimes(program)).varying, 6).relays.size;
  };
  expect(relaysFor(25)).toBeGreaterThan(0);
  expect(relaysFor(2)).toBe(0);
});

it('agrees with the reference evaluator, whatever the shape of the loop', async () => {
  const shapes = fc.record({
    columns: fc.integer({ min: 1, max: 30 }),
    from: fc.integer({ min: 0, max: 5 }),
    to: fc.constantFrom(32, 33, 37, 64, 100),
    ballast: fc.constantFrom(0, 300),
  });
  const property = fc.asyncProperty(shapes, fc.constantFrom('f32', 'f64'), async (shape, precision) => {
    const { kernel, out } = gradientKernel(shape);
    const expected = ir.evaluate(ir.schedule(kernel, ir.REFERENCE_TARGET), { lanes: LANES }).get(out);
    const backend = await openCpu({ precision, threads: 1 });
    const workspace = backend.allocate(LANES);
    await workspace.run(await backend.compile(ir.schedule(kernel, backend.target)));
    const errors = (await workspace.read(out)).map((value, at) => Math.abs(value - expected[at]));
    workspace.dispose();
    expect(Math.max(...errors)).toBeLessThan(precision === 'f32' ? 1e-3 : 1e-11);
  });
  await fc.assert(property, { seed: 1, numRuns: 12 });
});
