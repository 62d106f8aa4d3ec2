/** A study's table for people to read: its cells, and the same in Markdown and in LaTeX. */

import type { PerformanceRow, Study } from '../host/study/index.ts';
import { settingText } from '../host/study/labels.ts';
import { MEASURES, type Measure } from '../host/study/performance.ts';
import { showNumber } from './cells.ts';

export const HEADINGS: Readonly<Record<Measure, string>> = {
  truth: 'truth',
  estimate: 'estimate',
  bias: 'bias',
  empiricalSe: 'empirical SE',
  posteriorSd: 'posterior sd',
  rmse: 'RMSE',
  coverage: 'coverage',
  power: 'power',
  width: 'width',
};

export const levelText = (level: number): string => `${Number((100 * level).toPrecision(10))}%`;

export const tableNote = (study: Study): string =>
  `Monte Carlo errors are in brackets. Intervals are ${levelText(study.level)}, and power is the share that ` +
  `exclude ${study.null}.`;

/** To the second digit of its Monte Carlo error, which follows in brackets. */
function measureText(row: PerformanceRow, measure: Measure): string {
  const [value, error] = [row[measure], row.mcse[measure]];
  if (!(error > 0)) return Number.isNaN(value) ? '-' : String(Number(value.toPrecision(6)));
  return `${showNumber(value, 10 * error)} (${showNumber(error, 10 * error)})`;
}

/** How many cells of a row say what it is about: the settings, and the scalar. */
export const labelCount = ({ scenarios }: Study): number => Object.keys(scenarios[0].settings).length + 1;

/** A row of headings, then a row for each scalar of each scenario. */
export function performanceCells({ scenarios }: Study, measures: readonly Measure[] = MEASURES): string[][] {
  const rows = scenarios.flatMap(({ settings, summary }) =>
    Object.entries(summary).map(([name, row]) => [
      ...Object.values(settings).map(settingText),
      name,
      ...measures.map((measure) => measureText(row, measure)),
    ]),
  );
  return [[...Object.keys(scenarios[0].settings), '', ...measures.map((measure) => HEADINGS[measure])], ...rows];
}

const onOneLine = (text: string): string => text.replace(/\s+/g, ' ');

/** The table of a study as a pipe table, which GitHub, Pandoc and Quarto read. */
export function studyMarkdown(study: Study): string {
  const [headings, ...rows] = performanceCells(study).map((row) =>
    row.map((cell) => onOneLine(cell).replace(/[\\`*_[\]<>&|~^$@]/g, '\\$&')),
  );
  const rule = headings.map((_, column) => (column < labelCount(study) ? ':--' : '--:'));
  return `${[headings, rule, ...rows].map((row) => `| ${row.join(' | ')} |\n`).join('')}\n${tableNote(study)}\n`;
}

const LATEX_WORDS: Readonly<Record<string, string>> = {
  '\\': 'textbackslash',
  '~': 'textasciitilde',
  '^': 'textasciicircum',
  '<': 'textless',
  '>': 'textgreater',
  '|': 'textbar',
};

function latexText(text: string): string {
  return onOneLine(text).replace(/[\\~^<>|#$%&_{}]|^[[*]|(?<![\w-])-(?=\d)/g, (sign) => {
    if (sign === '-') return '$-$';
    // At the start of a row, these would be taken for arguments of the line break before it.
    if (sign === '[' || sign === '*') return `{${sign}}`;
    return sign in LATEX_WORDS ? `\\${LATEX_WORDS[sign]}{}` : `\\${sign}`;
  });
}

/** The table of a study as a `tabular`, for a document that uses the package booktabs. */
export function studyLatex(study: Study): string {
  const [headings, ...rows] = performanceCells(study).map((row) => `${row.map(latexText).join(' & ')} \\\\`);
  const columns = 'l'.repeat(labelCount(study)) + 'r'.repeat(MEASURES.length);
  const body = ['\\toprule', headings, '\\midrule', ...rows, '\\bottomrule'];
  return [`% ${tableNote(study)}`, `\\begin{tabular}{${columns}}`, ...body, '\\end{tabular}\n'].join('\n');
}
