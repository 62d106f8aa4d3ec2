/** Joyner's three simulation studies, with his published figures beside ours. */

import { ruleX } from '@observablehq/plot';
import type { StudyOptions } from 'tearless';
import { coveragePlot, densityPlot } from 'tearless/plot';
import simulations from '../../examples/joyner/simulations.json';
import { loadCase } from '../jobs/cases.ts';
import type { Performance } from '../jobs/studies.ts';
import { segments } from '../shell/controls.ts';
import { div, fill } from '../shell/dom.ts';
import { caption, card, count, fixed, percent, Stage, scroller, table } from '../shell/results.ts';
import type { View } from '../shell/shell.ts';

type Published = Readonly<Record<string, { estimate: number; standardError?: number; acceptance?: number }>>;

const TITLES = ['Gibbs', 'Metropolis', 'IRWLS'];
const SYMBOLS: Readonly<Record<string, string>> = {
  mu: 'μ',
  sigma2: 'σ²',
  alpha: 'α',
  'beta[1]': 'β₁',
  'beta[2]': 'β₂',
  'beta[3]': 'β₃',
};
const SIZES = { full: {}, quick: { datasets: 200, draws: 2000 } };
const HEADINGS = [
  'parameter',
  'truth',
  'his estimate',
  'our estimate',
  '± mcse',
  'his std. error',
  'our posterior sd',
  'his acceptance',
  'our acceptance',
  'coverage',
];

function comparison(published: Published, { summary, plan }: Performance): HTMLElement {
  const rows = Object.entries(published).map(([name, his]) => {
    const ours = summary[name];
    const step = plan.find(({ parameters }) => parameters.includes(name.split('[')[0]));
    return [
      SYMBOLS[name],
      String(ours.truth),
      fixed(his.estimate, 4),
      fixed(ours.estimate, 4),
      fixed(ours.mcse.estimate, 4),
      fixed(his.standardError ?? NaN, 5),
      fixed(ours.posteriorSd, 5),
      percent(his.acceptance ?? NaN),
      percent(step && step.update !== 'gibbs' ? step.acceptance : NaN),
      percent(ours.coverage),
    ];
  });
  return table(HEADINGS, rows, 'comparison');
}

/** The two plots of one parameter. */
function panelOf(name: string): { element: HTMLElement; show(performance: Performance): void } {
  const [spread, coverage] = [new Stage(), new Stage()];
  return {
    element: card(SYMBOLS[name], div('columns pair', spread.element, coverage.element)),
    show({ summary, datasets }) {
      const estimates = datasets.map(({ variables }) => variables[name].estimate);
      const marks = [ruleX([summary[name].truth], { strokeWidth: 1.5 })];
      const xLabel = `estimates of ${SYMBOLS[name]}, and the truth`;
      spread.show((width) => densityPlot({ estimates }, { x: 'estimates', xLabel, marks, width, height: 290 }));
      coverage.show((width) => coveragePlot(datasets, { x: name, xLabel: SYMBOLS[name], width, height: 290 }));
    },
  };
}

export const view: View = (shell) => {
  const choices = TITLES.map((title, order) => [order, title] as const);
  const choice = segments('Study', 'study', choices, 0, run);
  const sizes = [
    ['quick', '200 × 2,000'],
    ['full', '1,000 × 10,000, as his'],
  ] as const;
  const size = segments<keyof typeof SIZES>('Data sets × iterations', 'size', sizes, 'full', run);
  const [results, counted, panels] = [scroller('Results'), caption(), div('columns two')];

  async function run(): Promise<void> {
    const { case: name, options, published } = simulations[choice.value];
    const settings = { ...options, ...SIZES[size.value], seed: shell.seed } as StudyOptions;
    shell.showModel({ ...loadCase(name), method: settings.method });
    const shown = Object.keys(published).map(panelOf);
    for (const part of [results, counted, panels]) fill(part);
    await shell.run('runStudy', { name, settings }, (performance) => {
      counted.textContent = `From ${count(performance.datasets.length)} data sets. His slides give no hyperparameters or covariates, so those are ours.`;
      fill(results, comparison(published as unknown as Published, performance));
      if (!panels.hasChildNodes()) fill(panels, ...shown.map(({ element }) => element));
      for (const panel of shown) panel.show(performance);
    });
  }

  return {
    explanation:
      'Simulate a thousand data sets from known parameters and fit every one, as Chase Joyner did for three samplers. A sound method has its estimates centred on the truth, and about 95% of its 95% intervals cover it.',
    docs: 'studies',
    content: [
      div('toolbar', choice.element, size.element),
      card('His table and ours', results, counted),
      panels,
      caption(
        'Each line is one data set’s 95% interval, with the furthest from the truth on top. It is red if it misses.',
      ),
    ],
    run,
  };
};
