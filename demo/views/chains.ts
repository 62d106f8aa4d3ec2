/** Thousands of chains as a cloud, by Gibbs and by Metropolis. */

import { densityPlot, intervalPlot, type JointOptions, jointPlot, summaryTable, tracePlot } from 'tearless/plot';
import { loadCase } from '../jobs/cases.ts';
import type { Diagnosis, Frame } from '../jobs/chains.ts';
import type { InputOf } from '../shell/client.ts';
import { segments } from '../shell/controls.ts';
import { div, fill } from '../shell/dom.ts';
import { caption, card, count, Figures, fixed, optional, percent, Stage, scroller } from '../shell/results.ts';
import type { View } from '../shell/shell.ts';
import { Follower } from './follower.ts';
import { Player } from './player.ts';
import { uniformFor } from './random.ts';

interface Example extends Pick<InputOf<'runChains'>, 'cloud' | 'overlays' | 'draws' | 'thin'> {
  readonly story: string;
  readonly labels: Readonly<Record<string, string>>;
  readonly ranges: Pick<JointOptions, 'xRange' | 'yRange'>;
  /** A starting point, made from as many uniform numbers as it needs. */
  start(uniform: () => number): Record<string, unknown>;
}

const CHAINS = 2048;

const EXAMPLES = {
  'birth-weight': {
    story: 'Ash’s model of 20 birth weights: normal, with an unknown mean μ and precision h.',
    draws: 200,
    thin: 4,
    cloud: ['mu', 'h'],
    labels: { mu: 'mean μ (oz)', h: 'precision h', sigma: 'standard deviation σ (oz)' },
    ranges: { xRange: [90, 160], yRange: [0, 0.014] },
    overlays: [
      { x: 'mu', xRange: [70, 150] },
      { x: 'h', xRange: [0.001, 0.01] },
      { x: 'sigma', xRange: [9, 25] },
    ],
    start: (uniform) => ({ mu: 90 + 70 * uniform(), h: 0.0001 + 0.0139 * uniform() }),
  },
  radiocarbon: {
    story:
      'Twelve made-up radiocarbon dates whose true ages are known to be in order. The sixth conflicts with the rest.',
    // The sixth and seventh ages hem each other in, so even Gibbs takes about 30 sweeps to forget where they were.
    draws: 64,
    thin: 32,
    cloud: ['theta[5]', 'theta[6]'],
    labels: { 'theta[5]': 'age θ₅ (years)', 'theta[6]': 'age θ₆ (years)' },
    ranges: { xRange: [4300, 4800], yRange: [4300, 4800] },
    overlays: [],
    start: (uniform) => ({ theta: Array.from({ length: 12 }, () => 4250 + 700 * uniform()).sort((a, b) => a - b) }),
  },
} satisfies Record<string, Example>;

/** One method's half of the view. */
class Side {
  readonly element: HTMLElement;
  frames: Frame[] = [];
  diagnosis: Diagnosis | undefined;
  private readonly cloud = new Stage('landscape');
  private readonly trace = new Stage();
  private readonly figures = new Figures(['Largest R-hat', 'Smallest ESS', 'Accepted']);

  constructor(title: string, how: string) {
    this.element = card(title, caption(how), this.cloud.element, this.figures.element, this.trace.element);
  }

  clear(): void {
    [this.frames, this.diagnosis] = [[], undefined];
    this.figures.show({});
    this.cloud.show();
    this.trace.show();
  }

  showCloud(iteration: number, { cloud: [x, y], labels, ranges }: Example): void {
    const frame = this.frames.findLast((each) => each.iteration <= iteration);
    const options = { x, y, xLabel: labels[x], yLabel: labels[y], ...ranges };
    this.cloud.show(
      (width) => frame && jointPlot(frame.positions, { ...options, width, height: Math.max(300, 0.6 * width) }),
    );
  }

  showDiagnosis(diagnosis: Diagnosis, { cloud: [x], labels }: Example): void {
    this.diagnosis = diagnosis;
    const rows = Object.values(diagnosis.summary);
    this.figures.show({
      'Largest R-hat': fixed(Math.max(...rows.map(({ rhat }) => rhat)), 3),
      'Smallest ESS': count(Math.min(...rows.map(({ essBulk }) => essBulk))),
      Accepted: percent(Math.min(...diagnosis.plan.map(({ acceptance }) => acceptance))),
    });
    this.trace.show((width) => tracePlot({ [x]: diagnosis.traces }, { x, xLabel: labels[x], width, height: 170 }));
  }
}

export const view: View = (shell) => {
  const choices = [
    ['birth-weight', 'Birth weights'],
    ['radiocarbon', 'Radiocarbon ages'],
  ] as const;
  const choice = segments<keyof typeof EXAMPLES>('Model', 'example', choices, 'birth-weight', run);
  const sides = {
    gibbs: new Side('Gibbs', 'Each parameter in turn is drawn from its exact conditional.'),
    metropolis: new Side('Metropolis', 'A random step is proposed, and is either accepted or refused.'),
  };
  const both = Object.values(sides);
  const player = new Player('Iteration', (iteration) => {
    for (const side of both) side.showCloud(iteration, EXAMPLES[choice.value]);
  });
  const follower = new Follower();
  const story = caption();
  const posterior = new Stage();
  const summary = scroller('Summary');
  let runs = 0;

  async function run(): Promise<void> {
    const example: Example = EXAMPLES[choice.value];
    const { cloud, overlays, labels, draws, thin } = example;
    const [thisRun, uniform] = [++runs, uniformFor(shell.seed)];
    shell.showModel(loadCase(choice.value));
    story.textContent = `${example.story} After the warm-up, one draw in ${thin} is kept.`;
    for (const side of both) side.clear();
    posterior.show();
    fill(summary);
    player.restart();
    follower.show();

    const starts = Array.from({ length: CHAINS }, () => example.start(uniform));
    const input = { name: choice.value, starts, cloud, overlays, draws, thin, seed: shell.seed };
    const result = await shell.run('runChains', input, (update) => {
      if (update.kind === 'diagnosis') return sides[update.method].showDiagnosis(update.diagnosis, example);
      sides[update.method].frames.push(update.frame);
      const reached = Math.min(...both.map(({ frames }) => frames.at(-1)?.iteration ?? -1));
      if (reached >= 0) player.reach(reached);
    });
    if (thisRun === runs) player.complete();
    const gibbs = sides.gibbs.diagnosis;
    if (!result || !gibbs) return;
    const { positions } = sides.gibbs.frames[sides.gibbs.frames.length - 1];
    const axes = { xLabel: labels[cloud[0]], yLabel: labels[cloud[1]] };
    follower.show({ name: choice.value, cloud, seed: shell.seed, positions, axes });
    fill(summary, summaryTable(gibbs.summary));
    posterior.show((whole) => {
      if (overlays.length === 0) return intervalPlot(gibbs.summary, { width: whole });
      const width = whole < 720 ? whole : Math.floor(whole / overlays.length) - 16;
      const plots = result.overlays.map(({ prior, posterior: chains }, order) => {
        const { x } = overlays[order];
        return densityPlot({ [x]: chains }, { ...overlays[order], xLabel: labels[x], prior, width });
      });
      return div('gallery', ...plots);
    });
  }

  return {
    explanation:
      'Each dot is one of 2,048 Markov chains, started far apart and wandering until the cloud is the posterior. Gibbs gets there in a few sweeps while Metropolis feels its way; after the warm-up, an R-hat near 1 says that the chains agree, and the ESS says how many independent draws they are worth.',
    docs: 'chains',
    content: [
      div('toolbar', choice.element, player.element, story),
      div('columns two', sides.gibbs.element, sides.metropolis.element),
      shell.messages,
      follower.element,
      optional(card('The posterior, by Gibbs', posterior.element, summary)),
    ],
    run,
  };
};
