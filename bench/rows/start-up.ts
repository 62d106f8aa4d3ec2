/** How long a small model keeps its user waiting. */

import { exampleCase, regression } from '../harness/problems.ts';
import { medianOf, node } from '../harness/processes.ts';
import { atMost, checkMeans, figure, show } from '../harness/report.ts';
import { tearless } from '../harness/tearless.ts';

export const title = 'birth-weight from its text, in a new process';

const REPEATS = 9;

export function run(): void {
  const problem = exampleCase('birth-weight');
  const whole = medianOf(REPEATS, () => tearless('sample', problem));
  checkMeans('tearless', whole.output.summary, problem.exact);
  atMost('to the summary, whole process', whole.seconds, 0.5, ' s');
  const firstDraw = () => node<{ seconds: number }>('bench/jobs/first-draw.js', problem.model, problem.data).output;
  atMost('from compile() to the first kept draw', medianOf(REPEATS, firstDraw).seconds, 0.3, ' s');
  const wide = regression('linear', 500, 39);
  figure('a linear regression of 500 x 39', `${show(medianOf(3, () => tearless('sample', wide)).seconds)} s`);
  figure('an empty Node process', `${show(medianOf(REPEATS, () => node('-p', '"{}"')).seconds)} s`);
}
