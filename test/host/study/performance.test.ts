import { expect, it } from 'vitest';
import { MEASURES, performanceOf } from '../../../src/host/study/performance.ts';
import { hostUniform } from '../../../src/ir/random/index.ts';

it('reports errors that match the spread of repeated studies', () => {
  const uniform = hostUniform(1, 'test');
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const rows = Array.from({ length: 1000 }, () => {
    const truth = new Float64Array(200).map(normal);
    const columns = {
      truth,
      estimate: truth.map((value) => value + 0.3 + 0.4 * normal()),
      posteriorSd: truth.map(() => 1 + uniform()),
      covered: truth.map(() => Number(uniform() < 0.9)),
      lower: truth.map(() => uniform() - 0.3),
      upper: truth.map(() => 2 + uniform()),
    };
    return performanceOf((figure) => columns[figure], 0.1);
  });
  const exact = { truth: 0, estimate: 0.3, bias: 0.3, empiricalSe: 0.4, posteriorSd: 1.5, rmse: 0.5, coverage: 0.9 };
  Object.assign(exact, { power: 0.6, width: 2.3 });
  const meanOf = (value) => rows.reduce((sum, row) => sum + value(row), 0) / rows.length;
  for (const measure of MEASURES) {
    const spread = Math.sqrt(meanOf((row) => (row[measure] - exact[measure]) ** 2));
    // The spread of 1,000 studies is known to 2.2%.
    expect(Math.abs(meanOf((row) => row.mcse[measure]) / spread - 1), measure).toBeLessThan(0.09);
  }
});
