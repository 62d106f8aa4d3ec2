/** A study as text for people to read. */

import type { PerformanceRow, ScenarioResult, Study } from '../host/study/index.ts';
import { labelOf, settingText } from '../host/study/labels.ts';
import type { Measure } from '../host/study/performance.ts';
import { showNumber } from '../io/cells.ts';
import { showCount } from '../plain-values.ts';
import { chainsText, placeText, planText, table } from './text.ts';

const HEADINGS: readonly (readonly [Measure, string])[] = [
  ['truth', 'truth'],
  ['estimate', 'estimate'],
  ['bias', 'bias'],
  ['empiricalSe', 'empirical SE'],
  ['posteriorSd', 'posterior sd'],
  ['rmse', 'RMSE'],
  ['coverage', 'coverage'],
];
const BARS = '▁▂▃▄▅▆▇█';

/** To the second digit of its Monte Carlo error, which follows in brackets. */
function measureText(row: PerformanceRow, measure: Measure): string {
  const [value, error] = [row[measure], row.mcse[measure]];
  if (!(error > 0)) return Number.isNaN(value) ? '-' : String(Number(value.toPrecision(6)));
  return `${showNumber(value, 10 * error)} (${showNumber(error, 10 * error)})`;
}

/** A row of headings, then a row for each scalar of each scenario. */
export function performanceCells({ scenarios }: Study): string[][] {
  const names = Object.keys(scenarios[0].settings);
  const rows = scenarios.flatMap(({ settings, summary }) =>
    Object.entries(summary).map(([name, row]) => [
      ...Object.values(settings).map(settingText),
      name,
      ...HEADINGS.map(([measure]) => measureText(row, measure)),
    ]),
  );
  return [[...names, '', ...HEADINGS.map(([, heading]) => heading)], ...rows];
}

function calibrationText({ calibration }: ScenarioResult): string {
  if (!calibration) return '';
  const { passed, threshold, variables } = calibration;
  const rows = Object.entries(variables).map(([name, { ranks, pValue }]) => {
    const bars = ranks.map((count) => BARS[Math.round(((BARS.length - 1) * count) / Math.max(...ranks))]);
    return [name, bars.join(''), showNumber(pValue, 10 * pValue)];
  });
  const failed = Object.values(variables).some(({ pValue }) => pValue < threshold);
  const verdict = passed ? 'passed' : failed ? 'failed' : 'has too few ranks to test';
  return `Calibration ${verdict}: each p must be at least ${showNumber(threshold, 10 * threshold)}.\n${table([['', 'ranks', 'p'], ...rows], 2)}`;
}

function scenarioText(scenario: ScenarioResult): string {
  const { settings, counts, chains, warmup, draws, thin, plan } = scenario;
  const redone = counts.inF64 > 0 && counts.inF64 < counts.datasets ? `, ${showCount(counts.inF64)} needed f64` : '';
  const each = chainsText(chains, warmup, `${showCount(draws)} draws`, thin);
  const sizes =
    `${showCount(counts.datasets)} data sets, each with ${each}: ` +
    `${showCount(counts.failed)} failed, ${showCount(counts.notConverged)} did not converge${redone}.`;
  return [labelOf(settings), sizes, planText(plan), calibrationText(scenario)].filter(Boolean).join('\n');
}

export function studyNotes(study: Study): string {
  const notes = `Monte Carlo errors are in brackets. ${placeText(study)}`;
  return [notes, ...study.scenarios.map(scenarioText)].join('\n\n');
}

export function studyText(study: Study): string {
  const labels = Object.keys(study.scenarios[0].settings).length + 1;
  return `${table(performanceCells(study), labels)}\n\n${studyNotes(study)}`;
}
