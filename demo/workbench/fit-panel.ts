/** The results of a user's own model: its summary, its plots and its downloads. */

import {
  autocorrelationPlot,
  densityPlot,
  intervalPlot,
  jointPlot,
  rankPlot,
  summaryTable,
  tracePlot,
} from 'tearless/plot';
import type { Fitted } from '../jobs/model.ts';
import { call } from '../shell/client.ts';
import { button, labelled, select } from '../shell/controls.ts';
import { div, download, fill } from '../shell/dom.ts';
import { caption, card, count, Figures, fixed, percent, Stage, scroller } from '../shell/results.ts';
import type { Shell } from '../shell/shell.ts';
import { checkCards } from './checks.ts';

const MAX_INTERVALS = 40;
const MAX_LEVELS = 12;
const CHAIN_PLOTS = { Trace: tracePlot, Ranks: rankPlot, Autocorrelation: autocorrelationPlot };

/** Particles have a plan too, and a fit from a file may have none. */
const hasChains = ({ plan, particles, chains }: Fitted): boolean => chains > 1 || (plan !== undefined && !particles);

function figuresOf(fitted: Fitted): HTMLElement {
  const { drawCount, chains, particles, seed, acceptance, logEvidence, paretoK } = fitted;
  const values = Object.entries({
    Draws: count(drawCount),
    Chains: hasChains(fitted) ? count(chains) : undefined,
    Particles: particles === undefined ? undefined : count(particles),
    Accepted: acceptance === undefined ? undefined : percent(acceptance),
    'Log evidence': logEvidence === undefined ? undefined : fixed(logEvidence, 3),
    'Pareto k': paretoK === undefined ? undefined : fixed(paretoK, 2),
    Seed: String(seed),
  }).filter(([, value]) => value !== undefined);
  const figures = new Figures(values.map(([label]) => label));
  figures.show(Object.fromEntries(values));
  return figures.element;
}

function levelsText(name: string, levels: readonly string[]): string {
  const more = levels.length > MAX_LEVELS ? ` and ${count(levels.length - MAX_LEVELS)} more` : '';
  return `The levels of ${name}, in the order of their codes: ${levels.slice(0, MAX_LEVELS).join(', ')}${more}.`;
}

function summaryCard(shell: Shell, fitted: Fitted): HTMLElement {
  const table = scroller('Summary');
  fill(table, summaryTable(fitted.summary, { labels: fitted.labels }));
  const downloads = (['draws.csv', 'summary.csv', 'summary.json', 'fit.zarr.zip'] as const).map((name) =>
    button(`Download ${name}`, async () => {
      const ending = await call('fileOfFit', name);
      if (ending.kind === 'result') download(name, ending.result);
      else shell.tell('error', ending.failure.message);
    }),
  );
  const shown = Object.keys(fitted.summary).length;
  return card(
    'Summary',
    figuresOf(fitted),
    table,
    shown < fitted.scalars &&
      caption(`These are the first ${shown} of ${count(fitted.scalars)}. The downloads have all.`),
    ...Object.entries(fitted.levels ?? {}).map(([name, levels]) => caption(levelsText(name, levels))),
    fitted.warnings.length === 0 && fitted.verdict !== undefined && caption(fitted.verdict),
    div('row', ...downloads),
  );
}

function plotCards(shell: Shell, fitted: Fitted): HTMLElement[] {
  const { summary, labels } = fitted;
  const labelOf = (name: string): string => (Object.hasOwn(labels, name) ? labels[name] : name);
  const names = Object.keys(summary);
  const [first, second] = ['x', 'y'].map((axis) =>
    select(
      axis,
      names.map((name) => [name, labelOf(name)]),
    ),
  );
  second.selectedIndex = Math.min(1, names.length - 1);
  const plots = Object.entries({ Density: densityPlot, ...(hasChains(fitted) && CHAIN_PLOTS) });
  const [stages, joint, intervals] = [plots.map(() => new Stage()), new Stage(), new Stage()];

  async function draw(): Promise<void> {
    const [x, y] = [first.value, second.value];
    const ending = await call('drawsToPlot', [x, y]);
    if (ending.kind === 'failure') return shell.tell('error', ending.failure.message);
    const [draws, xLabel, yLabel] = [ending.result, labelOf(x), labelOf(y)];
    for (const [order, [, plot]] of plots.entries()) stages[order].show((width) => plot(draws, { x, xLabel, width }));
    joint.show((width) => jointPlot(draws, { x, y, xLabel, yLabel, width, height: Math.max(320, 0.66 * width) }));
  }
  first.onchange = second.onchange = draw;
  draw();
  intervals.show((width) => intervalPlot(summary, { names: names.slice(0, MAX_INTERVALS), labels, width }));

  const cards = plots.map(([title], order) => card(title, stages[order].element));
  return [
    div('toolbar', labelled('Plot', first), labelled('Against', second)),
    div('columns two', ...cards, card('Joint', joint.element), card('Intervals', intervals.element)),
  ];
}

export const fitPanel = (shell: Shell, fitted: Fitted, signal: AbortSignal): HTMLElement[] => [
  summaryCard(shell, fitted),
  ...plotCards(shell, fitted),
  ...checkCards(signal),
];
