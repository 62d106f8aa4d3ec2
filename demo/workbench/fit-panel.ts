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

const MAX_INTERVALS = 40;
const CHAIN_PLOTS = { Trace: tracePlot, Ranks: rankPlot, Autocorrelation: autocorrelationPlot };

function figuresOf({ drawCount, chains, seed, plan, acceptance, logEvidence, paretoK }: Fitted): HTMLElement {
  const values = Object.entries({
    Draws: count(drawCount),
    Chains: plan && count(chains),
    Accepted: acceptance === undefined ? undefined : percent(acceptance),
    'Log evidence': logEvidence === undefined ? undefined : fixed(logEvidence, 3),
    'Pareto k': paretoK === undefined ? undefined : fixed(paretoK, 2),
    Seed: String(seed),
  }).filter(([, value]) => value !== undefined);
  const figures = new Figures(values.map(([label]) => label));
  figures.show(Object.fromEntries(values));
  return figures.element;
}

function summaryCard(shell: Shell, fitted: Fitted): HTMLElement {
  const table = scroller('Summary');
  fill(table, summaryTable(fitted.summary));
  const downloads = (['draws.csv', 'summary.csv', 'summary.json'] as const).map((name) =>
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
    fitted.warnings.length === 0 && fitted.verdict !== undefined && caption(fitted.verdict),
    div('row', ...downloads),
  );
}

function plotCards(shell: Shell, { summary, plan }: Fitted): HTMLElement[] {
  const names = Object.keys(summary);
  const [first, second] = ['x', 'y'].map((axis) =>
    select(
      axis,
      names.map((name) => [name, name]),
    ),
  );
  second.selectedIndex = Math.min(1, names.length - 1);
  const plots = Object.entries({ Density: densityPlot, ...(plan && CHAIN_PLOTS) });
  const [stages, joint, intervals] = [plots.map(() => new Stage()), new Stage(), new Stage()];

  async function draw(): Promise<void> {
    const [x, y] = [first.value, second.value];
    const ending = await call('drawsToPlot', [x, y]);
    if (ending.kind === 'failure') return shell.tell('error', ending.failure.message);
    const draws = ending.result;
    for (const [order, [, plot]] of plots.entries()) stages[order].show((width) => plot(draws, { x, width }));
    joint.show((width) => jointPlot(draws, { x, y, width, height: Math.max(320, 0.66 * width) }));
  }
  first.onchange = second.onchange = draw;
  draw();
  intervals.show((width) => intervalPlot(summary, { names: names.slice(0, MAX_INTERVALS), width }));

  const cards = plots.map(([title], order) => card(title, stages[order].element));
  return [
    div('toolbar', labelled('Plot', first), labelled('Against', second)),
    div('columns two', ...cards, card('Joint', joint.element), card('Intervals', intervals.element)),
  ];
}

export const fitPanel = (shell: Shell, fitted: Fitted): HTMLElement[] => [
  summaryCard(shell, fitted),
  ...plotCards(shell, fitted),
];
