/** A study as text for people to read. */

import type { ScenarioResult, Study } from '../host/study/index.ts';
import { labelOf } from '../host/study/labels.ts';
import { showNumber } from '../io/cells.ts';
import { labelCount, performanceCells, tableNote } from '../io/study-table.ts';
import { showCount } from '../plain-values.ts';
import { chainsText, placeText, planText, table } from './text.ts';

const BARS = '▁▂▃▄▅▆▇█';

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
  return [placeText(study), ...study.scenarios.map(scenarioText)].join('\n\n');
}

export function studyText(study: Study): string {
  return `${table(performanceCells(study), labelCount(study))}\n\n${tableNote(study)} ${studyNotes(study)}`;
}
