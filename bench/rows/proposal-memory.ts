/** Proposals are not stored, so memory should not grow with their number. */

import { exampleCase } from '../harness/problems.ts';
import { atMost, checkMeans, figure, show } from '../harness/report.ts';
import { tearless } from '../harness/tearless.ts';

export const title = 'peak memory of a billion proposals of envelope';

export function run(): void {
  const problem = exampleCase('envelope');
  const [fewer, more] = [1e8, 1e9].map((proposals) => {
    const { seconds, megabytes, output } = tearless('importance', problem, { proposals });
    checkMeans('tearless', output.summary, problem.exact);
    figure(`${show(proposals)} proposals`, `${show(seconds)} s, ${show(megabytes)} MB`);
    return megabytes;
  });
  atMost('peak', more, 400, ' MB');
  atMost('against a tenth of the proposals', more / fewer, 1.5);
}
