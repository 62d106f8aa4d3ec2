/** Large regressions, checked against Newton's method in plain JavaScript. */

import { dot, listOf, type Regression, regression } from '../harness/problems.ts';
import { atMost, check, checkMeans, figure, show } from '../harness/report.ts';
import { type Flags, tearless } from '../harness/tearless.ts';

export const title = 'regressions on 100,000 and a million rows of 3 columns';

const COLUMNS = 3;

const FAMILIES = {
  linear: { flags: { method: 'gibbs' }, mean: (predictor: number) => predictor, variance: () => 1 },
  logistic: {
    flags: { method: 'irwls', chains: 16, warmup: 50, draws: 150 },
    mean: (predictor: number) => 1 / (1 + Math.exp(-predictor)),
    variance: (mean: number) => mean * (1 - mean),
  },
} satisfies Record<string, { flags: Flags; mean(predictor: number): number; variance(mean: number): number }>;

type Family = keyof typeof FAMILIES;

/** The columns are nearly orthogonal, so Newton's method may ignore the cross terms; the sds are then good to 10%. */
function maximumLikelihood({ X, y }: Regression, family: Family): { mean: number; sd: number }[] {
  const { mean, variance } = FAMILIES[family];
  let fit = listOf(COLUMNS, () => ({ mean: 0, sd: NaN }));
  for (let step = 0; step < 20; step++) {
    const beta = fit.map((coefficient) => coefficient.mean);
    const means = X.map((row) => mean(dot(row, beta)));
    fit = beta.map((coefficient, column) => {
      let [score, information] = [0, 0];
      for (let row = 0; row < y.length; row++) {
        score += X[row][column] * (y[row] - means[row]);
        information += X[row][column] ** 2 * variance(means[row]);
      }
      return { mean: coefficient + score / information, sd: information ** -0.5 };
    });
  }
  return fit;
}

function fit(family: Family, rows: number): { seconds: number; megabytes: number } {
  const problem = regression(family, rows, COLUMNS);
  const run = tearless('sample', problem, FAMILIES[family].flags);
  const { summary, precision, warnings } = run.output;
  for (const [column, { mean, sd }] of maximumLikelihood(problem, family).entries()) {
    const name = `beta[${column + 1}]`;
    // The mode and the mean differ by a few times sd / sqrt(rows).
    checkMeans(family, summary, { [name]: { mean, mcse: sd / Math.sqrt(rows) } });
    const ratio = summary[name].sd / sd;
    if (!(Math.abs(ratio - 1) < 0.2)) check(`${family}: sd of ${name}`, `${show(ratio)}x the information's`, false);
  }
  const notes = [precision, ...warnings.map(({ code }) => code)].join(', ');
  figure(`${family}, ${show(rows)} rows`, `${show(run.seconds)} s, ${show(run.megabytes)} MB (${notes})`);
  return run;
}

export function run(): void {
  for (const family of ['linear', 'logistic'] as const) {
    const [fewer, more] = [1e5, 1e6].map((rows) => fit(family, rows));
    atMost(`${family}: time at ten times the rows`, more.seconds / fewer.seconds, 11);
    atMost(`${family}: memory at ten times the rows`, more.megabytes / fewer.megabytes, 10);
  }
}
