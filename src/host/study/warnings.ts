/** What a scenario's results must tell the user. */

import { showList } from '../../plain-values.ts';
import type { Warning, WarningCode } from '../fit/index.ts';
import { quantileOfSorted } from '../statistics/index.ts';
import type { Calibration } from './calibration.ts';
import { PROBLEM_KINDS, type Problem } from './records.ts';
import type { ScenarioRecords } from './scenario-records.ts';

const MAX_LISTED = 10;
/** Noise in the ends of an interval lowers its coverage by about one over the ESS. */
const MIN_TYPICAL_ESS = 100;

const KEPT = 'They are kept in the averages.';
const SENTENCES: Readonly<Record<Problem['kind'], readonly [code: WarningCode, what: string, advice: string]>> = {
  failed: ['failed-datasets', 'failed', 'They have no estimates, so the averages leave them out and may be biased.'],
  'not-converged': ['not-converged', 'did not converge', `${KEPT} Try more draws, a longer warm-up or another method.`],
  divergences: ['divergences', 'had divergences', `${KEPT} Reparameterise the model, or raise targetAcceptance.`],
  precision: [
    'precision',
    'may have been changed by rounding',
    `${KEPT} Run on the cpu back end with precision f64, or centre and scale the data.`,
  ],
};

const listOf = (items: readonly (string | number)[]): string => showList(items, MAX_LISTED);

function problemWarnings({ problems, entries }: ScenarioRecords): Warning[] {
  return PROBLEM_KINDS.flatMap((kind) => {
    const met = problems.filter((problem) => problem.kind === kind);
    if (met.length === 0) return [];
    const [code, what, advice] = SENTENCES[kind];
    const which = `${met.length} of ${entries.length} data sets ${what}: ${listOf(met.map(({ dataset }) => dataset))}.`;
    return [{ code, message: `${which} ${advice} In data set ${met[0].dataset}: ${met[0].message}` }];
  });
}

/** One data set's ESS is too noisy for so strict a limit, but the median over data sets is not. */
function shortChainWarnings(records: ScenarioRecords): Warning[] {
  const scarce = records.outline.names.flatMap((name, scalar) => {
    const sizes = records.figures(scalar, 'ess').filter(Number.isFinite).sort();
    const typical = sizes.length > 0 ? quantileOfSorted(sizes, 0.5) : NaN;
    return typical < MIN_TYPICAL_ESS ? [`${name} (${Math.floor(typical)})`] : [];
  });
  const message =
    `The typical data set has fewer than ${MIN_TYPICAL_ESS} effective draws of ${listOf(scarce)}, which lowers ` +
    'the coverage and the posterior sd. Take more draws, or try another method.';
  return scarce.length > 0 ? [{ code: 'not-converged', message }] : [];
}

function calibrationWarnings({ variables, threshold }: Calibration): Warning[] {
  const failing = Object.entries(variables).filter(([, { pValue }]) => pValue < threshold);
  const message =
    `The ranks of ${listOf(failing.map(([name, { pValue }]) => `${name} (p = ${Number(pValue.toPrecision(1))})`))} are not ` +
    'uniform. The model does not match how the data were made, or the sampler does not find its posterior.';
  return failing.length > 0 ? [{ code: 'miscalibrated', message }] : [];
}

export function warningsOf(records: ScenarioRecords, calibration: Calibration | undefined): Warning[] {
  return [
    ...problemWarnings(records),
    ...shortChainWarnings(records),
    ...(calibration ? calibrationWarnings(calibration) : []),
  ];
}

export function distinctWarnings(warnings: readonly Warning[]): Warning[] {
  return [...new Map(warnings.map((warning) => [warning.message, warning])).values()];
}
