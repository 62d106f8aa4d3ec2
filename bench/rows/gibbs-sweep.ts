/** Exact conditionals use sufficient statistics, so a sweep should cost the same however many rows there are. */

import { sum } from '../../test/support/arithmetic.ts';
import { exampleCase, generator, listOf, readJson, rounded, withData } from '../harness/problems.ts';
import { medianOf } from '../harness/processes.ts';
import { atMost, checkMeans, figure, show } from '../harness/report.ts';
import { tearless } from '../harness/tearless.ts';

export const title = 'a Gibbs sweep of normal-model at 250 and 250,000 rows';

const CHAINS = 256;
const DRAWS = { short: 1000, long: 201_000 };

/** The difference between a long run and a short one leaves out reading the data. */
function nanosecondsPerSweep(rows: number): number {
  const { model, data } = exampleCase('normal-model');
  const { normal } = generator();
  const y = listOf(rows, () => rounded(2.3 + 0.9 * normal()));
  const values = { ...readJson(data), N: rows, y };
  const problem = withData(model, values);
  const [short, long] = Object.values(DRAWS).map((draws) =>
    medianOf(3, () => tearless('sample', problem, { method: 'gibbs', chains: CHAINS, draws, keep: 'moments' })),
  );
  const mean = (values.n0 * values.mu0 + sum(y)) / (values.n0 + rows);
  // At this length the Monte Carlo error is below the spacing of f32.
  checkMeans('tearless', long.output.summary, { mu: { mean, mcse: mean * 2 ** -24 } });
  const nanoseconds = (1e9 * (long.seconds - short.seconds)) / (CHAINS * (DRAWS.long - DRAWS.short));
  figure(`${show(rows)} rows, in ${long.output.precision}`, `${show(nanoseconds)} ns a sweep`);
  return nanoseconds;
}

export function run(): void {
  const [few, many] = [250, 250_000].map(nanosecondsPerSweep);
  atMost('at a thousand times the rows', many / few, 1.25);
}
