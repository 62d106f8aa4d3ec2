import { describe, expect, it } from 'vitest';
import { openCpu } from '../../src/backends/cpu/index.ts';
import * as ir from '../../src/ir/index.ts';
import { log1p, log1pExp } from '../../src/ir/special/index.ts';
import { sum } from '../support/arithmetic.ts';

const softplus = (x) => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
/** One for each lane: from terms far below the rounding of 1 to products that overflow. */
const SCALES = Float64Array.of(1e-9, 1e-4, 0.1, 1, 3, 30, 1e4, 1e9);

async function sumInLanes(rows, summand, precision) {
  const [y, scales] = [ir.dataTable(rows), ir.dataTable(SCALES)];
  const out = new ir.Store('state', 'real', 1);
  const kernel = ir.kernel('sum', () => {
    const term = (row) => summand(y.at(row).mul(scales.at(ir.laneIndex())));
    out.set(0, ir.sumOver(0, rows.length, term));
  });
  const backend = await openCpu({ precision, threads: 1 });
  const workspace = backend.allocate(SCALES.length);
  const program = ir.schedule(kernel, backend.target);
  await workspace.run(await backend.compile(program));
  const totals = await workspace.read(out);
  workspace.dispose();
  return { totals, program };
}

const SUMMANDS = {
  'a t density': [(x) => log1p(ir.square(x)).mul(-2.5), (x) => -2.5 * Math.log1p(x * x)],
  'a logistic likelihood': [(x) => x.mul(0.25).sub(log1pExp(x)), (x) => x / 4 - softplus(x)],
  'a log that is used twice': [(x) => log1pExp(x).add(log1pExp(x).mul(2)), (x) => 3 * softplus(x)],
  'a log with a varying factor': [
    (x) =>
      log1pExp(x)
        .mul(ir.abs(x))
        .add(log1p(ir.square(x))),
    (x) => Math.abs(x) * softplus(x) + Math.log1p(x * x),
  ],
};

describe.each([
  ['f32', 2e-6],
  ['f64', 1e-13],
])('a sum of logs in %s', (precision, tolerance) => {
  it.each(Object.keys(SUMMANDS))('is right at every scale for %s', async (name) => {
    const [traced, exact] = SUMMANDS[name];
    for (const length of [33, 250, 9001]) {
      const rows = Float64Array.from({ length }, (_, row) => (row % 7 === 0 ? 0 : Math.sin(row)));
      const { totals } = await sumInLanes(rows, traced, precision);
      for (const [lane, scale] of SCALES.entries()) {
        const expected = sum(rows.map((value) => exact(value * scale)));
        expect(Math.abs(totals[lane] / expected - 1)).toBeLessThan(tolerance);
      }
    }
  });
});

it('takes no log in the loop over rows', async () => {
  const { program } = await sumInLanes(new Float64Array(250), SUMMANDS['a t density'][0], 'f32');
  const innerLoop = (block) => block.find((each) => each.kind === 'loop').body;
  expect(innerLoop(innerLoop(program.body)).filter((each) => each.primitive === 'log')).toEqual([]);
});
