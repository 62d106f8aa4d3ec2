/** Smith and Gelfand's three figures, drawn while the draws arrive. */

import type { ProposalHistogram } from 'tearless';
import { jointPlot, summaryTable } from 'tearless/plot';
import sums from '../../examples/cases/binomial-sums/data.json';
import source from '../jobs/binomial-sums.stan?raw';
import type { Prior, Weighed } from '../jobs/prior.ts';
import { segments, slider } from '../shell/controls.ts';
import { div, fill } from '../shell/dom.ts';
import { caption, card, count, Figures, fixed, Stage, scroller } from '../shell/results.ts';
import type { View } from '../shell/shell.ts';

const THETA = { xLabel: 'θ₁', yLabel: 'θ₂', theta1: (x: number): number => x };
const LOGIT = { xLabel: 'logit θ₁', yLabel: 'logit θ₂', theta1: (x: number): number => 1 / (1 + Math.exp(-x)) };
const PANELS = [
  { title: 'Prior', ...THETA },
  { title: 'Posterior', ...THETA },
  { title: 'Posterior, on the logit scale', ...LOGIT },
];
const CONTOURS = [0.5, 0.8, 0.95];
const MAX_PRIOR_COUNT = 12;
/** The smaller is for slow machines and software GPUs. */
const PROPOSALS = [
  [1_000_000, '1'],
  [10_000_000, '10'],
] as const;

/**
 * A new prior for θ₁ gives all the draws in a column of bins nearly the same new weight. So the pictures can follow a
 * slider at once, and stay as sharp as ten million draws made them.
 */
function underPrior(histogram: ProposalHistogram, prior: Prior, theta1: (x: number) => number): ProposalHistogram {
  const { edges } = histogram.x;
  const weights = edges.subarray(1).map((edge, column) => {
    const theta = theta1((edges[column] + edge) / 2);
    return theta ** prior.successes * (1 - theta) ** prior.failures;
  });
  const weighed = histogram.mass.map((share, cell) => share * weights[cell % weights.length]);
  const scale = (1 - histogram.outside) / weighed.reduce((sum, share) => sum + share);
  return { ...histogram, mass: weighed.map((share) => share * scale) };
}

function describeData(seen: number): string {
  const told = sums.y.slice(0, seen).map((y, row) => `${y} of ${sums.n1[row]} + ${sums.n2[row]}`);
  return seen === 0 ? 'With no data, the posterior is the prior.' : `Successes seen: ${told.join(', then ')} trials.`;
}

export const view: View = (shell) => {
  const steps = Array.from({ length: sums.N + 1 }, (_, seen) => [seen, seen ? String(seen) : 'None'] as const);
  const observations = segments('Observations', 'observations', steps, sums.N, run);
  const successes = slider('Prior successes for θ₁', 'successes', MAX_PRIOR_COUNT, run);
  const failures = slider('Prior failures for θ₁', 'failures', MAX_PRIOR_COUNT, run);
  const proposals = segments<number>('Million draws', 'proposals', PROPOSALS, 10_000_000, run);
  const story = caption();
  const stages = PANELS.map(() => new Stage('square'));
  const figures = new Figures(['Draws weighed', 'Effective draws', 'Log evidence']);
  const summary = scroller('Summary');
  const cards = PANELS.map(({ title }, order) => card(title, stages[order].element));
  cards[1].classList.add('first-on-phone');
  let weighed: Weighed | undefined;
  let seenInPictures = sums.N;

  function draw(prior: Prior, seen: number): void {
    for (const [order, histogram] of weighed?.histograms.entries() ?? []) {
      const { xLabel, yLabel, theta1 } = PANELS[order];
      // A flat density has no contours, only noise.
      const contours = histogram.weighted && seen > 0 ? CONTOURS : undefined;
      stages[order].show((width) =>
        jointPlot(underPrior(histogram, prior, theta1), { width, xLabel, yLabel, contours }),
      );
    }
  }

  async function run(): Promise<void> {
    const [prior, seen] = [{ successes: successes.value, failures: failures.value }, observations.value];
    const data = { n1: sums.n1.slice(0, seen), n2: sums.n2.slice(0, seen), y: sums.y.slice(0, seen) };
    story.textContent = `${describeData(seen)} The prior of θ₁ is Beta(${1 + prior.successes}, ${1 + prior.failures}). Lines enclose 50%, 80% and 95%.`;
    shell.showModel({ source, data: { ...data, ...prior }, method: 'importance' });
    draw(prior, seenInPictures);
    const input = { data, prior, proposals: proposals.value, seed: shell.seed };
    const result = await shell.run('priorToPosterior', input, (update) => {
      [weighed, seenInPictures] = [update, seen];
      draw(prior, seen);
      figures.show({ 'Draws weighed': count(update.proposals) });
    });
    if (!result) return;
    figures.show({
      'Draws weighed': count(weighed?.proposals ?? NaN),
      'Effective draws': count(result.weightEss),
      'Log evidence': fixed(result.logEvidence, 3),
    });
    fill(summary, summaryTable(result.summary));
  }

  return {
    explanation:
      'Draw ten million pairs of success rates from the prior, weigh each by how well it explains the data, and the weighted cloud is the posterior. Only the sums of two binomial counts were seen, so a high θ₁ with a low θ₂ fits almost as well as the reverse (Smith and Gelfand, 1992).',
    docs: 'resampling',
    content: [
      div('toolbar', observations.element, successes.element, failures.element, proposals.element, story),
      div('columns three', ...cards),
      card('Summary', div('beside', div('of-last-run', summary), figures.element)),
    ],
    run,
  };
};
