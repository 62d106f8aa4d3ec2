/** The report of a study, and its plots as files. */

import { parseHTML } from 'linkedom';
import type { Study } from '../host/study/index.ts';
import { labelOf } from '../host/study/labels.ts';
import { MEASURES, type Measure } from '../host/study/performance.ts';
import { labelCount, performanceCells, tableNote } from '../io/study-table.ts';
import { ownValue } from '../plain-values.ts';
import { coveragePlot, densityPlot, type Figure, performancePlot, svgText } from '../plot/index.ts';
import { tableOf } from '../plot/summaries.ts';
import { MAX, Page, type Subject } from './report.ts';
import { studyNotes } from './study-text.ts';

const LEADING: readonly Measure[] = ['bias', 'coverage', 'power'];
/** Two tables, since one of all the measures is wider than a page. */
const FIRST_TABLE: readonly Measure[] = ['truth', ...LEADING, 'width'];
/** Of scalars in scenarios, each of which has two plots. More would make a report too large to open. */
const MAX_DETAILED = 100;
const WIDTH = 390;

/** A plot, and the name of its file. */
type Named = readonly [name: string, figure: Figure];

const scalarsOf = ({ scenarios }: Study): string[] => [
  ...new Set(scenarios.flatMap(({ summary }) => Object.keys(summary))),
];
const hasGrid = ({ scenarios }: Study): boolean => scenarios.length > 1;

function acrossGrid(study: Study, scalar: string, document: Document): Named[] {
  const isKnown = (measure: Measure): boolean =>
    study.scenarios.some(({ summary }) => Number.isFinite(ownValue(summary, scalar)?.[measure]));
  return (hasGrid(study) ? LEADING.filter(isKnown) : []).map((measure) => [
    `${scalar}-${measure}`,
    performancePlot(study, { scalar, measure, document, width: WIDTH }),
  ]);
}

/** For each of the scalars that a scenario has, its estimates and its intervals. */
function withinScenario(study: Study, order: number, scalars: readonly string[], document: Document): Named[][] {
  const datasets = study.datasets(order).filter(({ status }) => status !== 'failed');
  const suffix = hasGrid(study) ? `-${order + 1}` : '';
  return scalars.map((x) => {
    const row = ownValue(study.scenarios[order].summary, x);
    if (!row || datasets.length === 0) return [];
    const options = { x, document, width: WIDTH, height: 260, level: study.level };
    const estimates = { [x]: datasets.map(({ variables }) => variables[x].estimate) };
    const plots: Named[] = [
      [`${x}-estimates${suffix}`, densityPlot(estimates, { ...options, xLabel: `estimate of ${x}` })],
    ];
    return row.coverage >= 0 ? [...plots, [`${x}-intervals${suffix}`, coveragePlot(datasets, options)]] : plots;
  });
}

const figuresOf = (plots: readonly Named[]): Figure[] => plots.map(([, figure]) => figure);

/** Each cell carries its heading, for a narrow screen on which a row becomes a block. */
function tableFor(study: Study, measures: readonly Measure[], document: Document): HTMLElement {
  const cells = performanceCells(study, measures);
  const table = tableOf(document, cells);
  table.className = 'performance';
  for (const row of table.querySelectorAll('tr')) {
    for (const [column, cell] of Array.from(row.children).entries()) {
      cell.setAttribute(column < labelCount(study) ? 'data-setting' : 'data-measure', cells[0][column]);
    }
  }
  return table;
}

export function studyReport(study: Study, subject: Subject): string {
  const page = new Page(subject, study.warnings);
  const { document } = page;
  page.add('p', tableNote(study) + (hasGrid(study) ? ' Error bars reach 1.96 Monte Carlo errors each way.' : ''));
  const scalars = page.first(MAX.plotted, scalarsOf(study), 'Plots are shown for');
  for (const scalar of scalars)
    page.section(`${scalar} across the grid`, ...figuresOf(acrossGrid(study, scalar, document)));
  page.section('Performance', tableFor(study, FIRST_TABLE, document));
  const others = MEASURES.filter((measure) => !FIRST_TABLE.includes(measure));
  page.section('Estimates and their errors', tableFor(study, others, document));

  const detailed = study.scenarios.slice(0, Math.floor(MAX_DETAILED / scalars.length));
  for (const [order, { settings }] of detailed.entries()) {
    const plots = withinScenario(study, order, scalars, document).map(figuresOf);
    if (!hasGrid(study)) for (const [at, scalar] of scalars.entries()) page.section(scalar, ...plots[at]);
    else
      page.add(
        'details',
        page.make('summary', `Each data set with ${labelOf(settings)}`),
        page.make('div', ...plots.flat()),
      );
  }
  if (detailed.length < study.scenarios.length) {
    page.add('p', `Data sets are plotted for the first ${detailed.length} of ${study.scenarios.length} scenarios.`);
  }
  page.section('How the data sets were fitted', page.make('pre', studyNotes(study)));
  return page.finish();
}

/** Every plot of every scalar, as the name and the text of an SVG file. Scenarios are numbered from 1. */
export function* studyPlots(study: Study): Generator<readonly [string, string]> {
  const { document } = parseHTML('<html></html>');
  const scalars = scalarsOf(study);
  const filesOf = (plots: readonly Named[]): [string, string][] =>
    plots.map(([name, figure]) => [`${name.replace(/[[,]/g, '.').replace(']', '')}.svg`, svgText(figure)]);
  for (const scalar of scalars) yield* filesOf(acrossGrid(study, scalar, document));
  for (const order of study.scenarios.keys()) yield* filesOf(withinScenario(study, order, scalars, document).flat());
}
