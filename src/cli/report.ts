/** The file that `--report` writes: one page of tables and plots, with no scripts and no links to other files. */

import { parseHTML } from 'linkedom';
import { TearlessError } from '../errors.ts';
import type { Fit, Warning } from '../host/fit/index.ts';
import { type Prediction, predict } from '../host/predict/index.ts';
import { element } from '../plot/frame.ts';
import {
  autocorrelationPlot,
  densityPlot,
  intervalPlot,
  jointPlot,
  predictiveIntervalPlot,
  predictivePlot,
  rankPlot,
  summaryTable,
  tracePlot,
} from '../plot/index.ts';
import { variableName } from '../shapes.ts';
import STYLE from './report.css?raw';
import { fitNotes } from './text.ts';

export interface Subject {
  readonly title: string;
  /** The model's text. */
  readonly source?: string;
}

/** Past these, a report would be too large to open or to read. It says what it leaves out. */
export const MAX = { rows: 2000, intervals: 60, plotted: 24, paired: 4 };
/** Enough for the ends of a 90% interval. */
const CHECK_DRAWS = 400;
const SIZE = { width: 288, height: 200 };

export class Page {
  readonly document = parseHTML('<html><body></body></html>').document;

  constructor(
    private readonly subject: Subject,
    warnings: readonly Warning[],
  ) {
    this.add('h1', subject.title);
    for (const { code, message } of warnings) this.add('aside', this.make('b', `Warning (${code}). `), message);
  }

  make(tag: string, ...children: (Node | string)[]): HTMLElement {
    return element(this.document, tag, '', ...children);
  }

  add(tag: string, ...children: (Node | string)[]): void {
    this.document.body.append(this.make(tag, ...children));
  }

  section(heading: string, ...children: Node[]): void {
    if (children.length > 0) this.add('section', this.make('h2', heading), this.make('div', ...children));
  }

  /** Gives the first of the items, and says so if that is not all. */
  first<Item>(most: number, items: readonly Item[], what: string): readonly Item[] {
    if (items.length > most) this.add('p', `${what} the first ${most} of ${items.length} scalars.`);
    return items.slice(0, most);
  }

  finish(): string {
    const { title, source } = this.subject;
    if (source) this.section('Model', this.make('pre', source));
    return [
      '<!doctype html>',
      '<html lang="en"><head>',
      '<meta charset="utf-8">',
      `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">`,
      '<meta name="viewport" content="width=device-width, initial-scale=1">',
      // linkedom would write the text of a title as it stands.
      `<title>${this.make('p', title).innerHTML}</title>`,
      `<style>${STYLE}</style></head>`,
      `${this.document.body.outerHTML}</html>\n`,
    ].join('\n');
  }
}

function addDrawPlots(page: Page, fit: Fit, hasChains: boolean): void {
  const { document } = page;
  const plots = hasChains ? [densityPlot, tracePlot, rankPlot, autocorrelationPlot] : [densityPlot];
  const names = page.first(MAX.plotted, fit.names, 'Draws are plotted for');
  const plotsOf = (x: string): Node[] => plots.map((plot) => plot(fit, { x, document, ...SIZE }));
  if (hasChains) for (const name of names) page.section(fit.labels[name] ?? name, ...plotsOf(name));
  else page.section('Densities', ...names.flatMap(plotsOf));

  const paired = page.first(MAX.paired, names, 'Pairs are plotted for');
  const pairs = paired.flatMap((x, order) => paired.slice(order + 1).map((y) => ({ x, y })));
  page.section('Pairs', ...pairs.map((pair) => jointPlot(fit, { ...pair, document, width: 400 })));
}

function addPredictiveChecks(page: Page, prediction: Prediction, names: readonly string[]): void {
  for (const x of names.slice(0, MAX.plotted)) {
    const options = { x, document: page.document, width: 460 };
    const plots = [predictivePlot, predictiveIntervalPlot].map((plot) => plot(prediction, options));
    page.section(`${x}, predicted from the ${prediction.from}`, ...plots);
  }
}

function pageOfSummary(fit: Fit, subject: Subject): Page {
  const page = new Page(subject, fit.warnings);
  const { document } = page;
  const { labels } = fit;
  const result = fit.toJSON();
  for (const line of fitNotes(result).split('\n')) page.add('p', line);
  const rows = Object.entries(result.summary);
  const firstRows = (most: number, what: string): typeof result.summary =>
    Object.fromEntries(page.first(most, rows, what));
  page.section('Summary', summaryTable(firstRows(MAX.rows, 'The table has'), { document, labels }));
  page.section(
    'Intervals',
    intervalPlot(firstRows(MAX.intervals, 'Intervals are shown for'), { document, labels, width: 480 }),
  );
  return page;
}

export async function fitReport(fit: Fit, subject: Subject): Promise<string> {
  const page = pageOfSummary(fit, subject);
  if (fit.drawCount === 0) return page.finish();
  try {
    const prediction = await predict(fit, { draws: CHECK_DRAWS, seed: fit.seed });
    const names = Object.entries(prediction.observed).flatMap(([name, { length }]) => (length > 0 ? name : []));
    addPredictiveChecks(page, prediction, names);
  } catch (error) {
    if (!(error instanceof TearlessError)) throw error;
    page.add('p', `There is no predictive check. ${error.message.split('\n')[0]}`);
  }
  addDrawPlots(page, fit, 'warmup' in fit);
  return page.finish();
}

export function predictionReport(prediction: Prediction, subject: Subject): string {
  const page = pageOfSummary(prediction, subject);
  const reported = new Set(prediction.names.map(variableName));
  const names = prediction.variables.flatMap(({ name, block }) =>
    block === 'generated' && reported.has(name) ? name : [],
  );
  addPredictiveChecks(page, prediction, names);
  return page.finish();
}
