/** Leave-one-out takes a block of observations at a time, so memory should not grow as draws times rows. */

import { regression } from '../harness/problems.ts';
import { atMost, check, figure, show } from '../harness/report.ts';
import { tearless } from '../harness/tearless.ts';

export const title = 'peak memory of leave-one-out on 100,000 rows';

export function run(): void {
  const problem = regression('linear', 1e5, 3);
  // The whole log likelihood would take 0.4 and 1.6 GB.
  const [fewer, more] = [500, 2000].map((draws) => {
    const { seconds, megabytes, output } = tearless('laplace', problem, { draws, loo: true });
    const [effective, parameters] = [output.loo?.pLoo ?? NaN, Object.keys(output.summary).length];
    // With so many rows the two agree, but for a Monte Carlo error of sqrt(2 parameters / draws).
    const agrees = Math.abs(effective - parameters) < 5 * Math.sqrt((2 * parameters) / draws);
    check('effective parameters', `${show(effective)} of ${parameters}`, agrees);
    figure(`${show(draws)} draws`, `${show(seconds)} s, ${show(megabytes)} MB`);
    return megabytes;
  });
  atMost('peak', more, 1000, ' MB');
  atMost('against a quarter of the draws', more / fewer, 1.5);
}
