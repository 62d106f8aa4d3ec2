/** How well a user's model describes its data: predictive checks, and leave-one-out cross-validation. */

import type { Prediction, Warning } from 'tearless';
import { predictiveIntervalPlot, predictivePlot } from 'tearless/plot';
import { call, type ResultOf } from '../shell/client.ts';
import { button } from '../shell/controls.ts';
import { type Child, div, fill, message } from '../shell/dom.ts';
import { caption, card, count, Figures, fixed, Stage } from '../shell/results.ts';

type Check = 'predictOutcomes' | 'leaveOneOut';

/** A card whose job runs when its button is pressed, and leaves the fit's own warnings on the page. */
function checkCard<Job extends Check>(
  [title, explanation, action]: readonly string[],
  job: Job,
  signal: AbortSignal,
  show: (result: ResultOf<Job>) => Child[],
): HTMLElement {
  const place = div('stack');
  const start = button(action, async () => {
    start.hidden = true;
    fill(place, caption('Working…'));
    const ending = await call(job, undefined, { signal });
    if (ending.kind === 'failure') return fill(place, message('error', ending.failure.message));
    const warnings: readonly Warning[] = ending.result.warnings;
    fill(place, ...warnings.map((warning) => message('warning', warning.message)), ...show(ending.result));
  });
  return card(title, caption(explanation), div('row', start), place);
}

function predictivePlots({ variables, observed, columns }: ResultOf<'predictOutcomes'>): Child[] {
  const prediction = { variables, observed, draws: (name: string) => columns[name] } as Prediction;
  const stageOf = (plot: typeof predictivePlot, x: string): HTMLElement => {
    const stage = new Stage();
    stage.show((width) => plot(prediction, { x, width }));
    return stage.element;
  };
  const pairs = variables.map(({ name }) =>
    div('columns pair', stageOf(predictivePlot, name), stageOf(predictiveIntervalPlot, name)),
  );
  return pairs.length > 0 ? pairs : [caption('The model has no statement on data to draw from.')];
}

function looFigures({ elpd, se, pLoo, observations, maxParetoK }: ResultOf<'leaveOneOut'>): Child[] {
  const figures = new Figures(['elpd', 'Effective parameters', 'Observations', 'Largest Pareto k']);
  figures.show({
    elpd: `${fixed(elpd, 1)} ± ${fixed(se, 1)}`,
    'Effective parameters': fixed(pLoo, 1),
    Observations: count(observations),
    'Largest Pareto k': fixed(maxParetoK, 2),
  });
  return [figures.element];
}

const PREDICTIVE = [
  'Predictive check',
  'If the model is right, the data look like new data drawn from the fitted model.',
  'Draw new data',
];
const LOO = [
  'Leave-one-out',
  'How well each observation is predicted from the others. Of two models of the same data, prefer the higher elpd.',
  'Cross-validate',
];

/** `signal` ends their work, once the fit that they check is replaced. */
export const checkCards = (signal: AbortSignal): HTMLElement[] => [
  checkCard(PREDICTIVE, 'predictOutcomes', signal, predictivePlots),
  checkCard(LOO, 'leaveOneOut', signal, looFigures),
];
