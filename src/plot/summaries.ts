/** A summary of many scalars: as intervals, and as a table. */

import * as Plot from '@observablehq/plot';
import type { Fit, Summary } from '../host/fit/index.ts';
import { summaryCells } from '../io/cells.ts';
import { suggestion } from '../language/located-error.ts';
import { COLORS, documentOf, element, type Figure, type FigureOptions, figure, MARGINS, marginFor } from './frame.ts';
import { labelOf, labelsOf, refuse } from './sources.ts';

export interface SummaryOptions extends Pick<FigureOptions, 'document'> {
  /** Scalars, or variables with all their elements. By default, everything. */
  readonly names?: readonly string[];
  /** What to call scalars, by their names. By default, the fit's `labels`. */
  readonly labels?: Fit['labels'];
}

const ROW_HEIGHT = 22;
const LONGEST_LABEL = 24;

function chosenRows(source: Fit | Summary, { names }: SummaryOptions): Summary {
  if (typeof source !== 'object' || source === null) refuse('Expected a fit, or its summary.');
  const summary = typeof source.summary === 'function' ? source.summary() : (source as Summary);
  const all = Object.entries(summary);
  const rowsOf = (wanted: string): typeof all => {
    const found = all.filter(([name]) => name === wanted || name.startsWith(`${wanted}[`));
    return found.length > 0 ? found : refuse(`There is no '${wanted}'.${suggestion(wanted, Object.keys(summary))}`);
  };
  return names ? Object.fromEntries(names.flatMap(rowsOf)) : summary;
}

/** The median and the central 90% of each scalar, on one axis. */
export function intervalPlot(source: Fit | Summary, options: SummaryOptions & FigureOptions = {}): Figure {
  const rows = Object.entries(chosenRows(source, options)).map(([name, row]) => ({
    ...row,
    name: options.labels?.[name] ?? labelOf(source, name),
  }));
  const longest = rows.reduce((most, { name }) => Math.max(most, name.length), 0);
  return figure(options, {
    ariaLabel: 'The median and 90% interval of each scalar',
    height: 8 + ROW_HEIGHT * rows.length + MARGINS.marginBottom,
    marginTop: 8,
    marginLeft: marginFor(Math.min(longest, LONGEST_LABEL)),
    x: { label: 'median and 90% interval', grid: true, nice: true },
    y: { label: null, type: 'point', domain: rows.map(({ name }) => name) },
    marks: [
      Plot.axisY({ tickSize: 0, label: null, lineWidth: 0.6 * LONGEST_LABEL, textOverflow: 'ellipsis-middle' }),
      Plot.ruleY(rows, { y: 'name', x1: 'q5', x2: 'q95', stroke: COLORS.main, strokeWidth: 3, strokeOpacity: 0.55 }),
      Plot.dot(rows, { y: 'name', x: 'median', fill: COLORS.main, r: 4 }),
    ],
  });
}

/** The first row holds the headings of the columns, and the first cell of each other row its own. */
export function tableOf(document: Document, [headings, ...rows]: readonly (readonly string[])[]): HTMLElement {
  const make = (tag: string, ...children: (Node | string)[]): HTMLElement => element(document, tag, '', ...children);
  const heading = (text: string, scope: string): HTMLElement => {
    const cell = make(text ? 'th' : 'td', text);
    if (text) cell.setAttribute('scope', scope);
    return cell;
  };
  const body = make('tbody');
  for (const [name, ...cells] of rows) {
    body.append(make('tr', heading(name, 'row'), ...cells.map((cell) => make('td', cell))));
  }
  return make('table', make('thead', make('tr', ...headings.map((text) => heading(text, 'col')))), body);
}

/** The table that the command prints, as an unstyled `<table>`. */
export function summaryTable(source: Fit | Summary, options: SummaryOptions = {}): HTMLElement {
  return tableOf(documentOf(options), summaryCells(chosenRows(source, options), options.labels ?? labelsOf(source)));
}
