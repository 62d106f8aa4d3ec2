/** Accepted and rejected points under an envelope that can be dragged. */

import { areaY, line } from '@observablehq/plot';
import { densityPlot, type Figure, jointPlot, summaryTable } from 'tearless/plot';
import { loadCase } from '../jobs/cases.ts';
import type { Proposals } from '../jobs/rejection.ts';
import { segments } from '../shell/controls.ts';
import { div, fill } from '../shell/dom.ts';
import { caption, card, count, Figures, fixed, optional, percent, Stage, scroller } from '../shell/results.ts';
import type { View } from '../shell/shell.ts';
import { Envelope } from './envelope.ts';

/** Rainey scales the sawtooth's density by 10,000, to make its values handy. */
const TARGETS = {
  sawtooth: { scale: 10_000, height: 2.1, highest: 2.5, label: 'likelihood × prior × 10,000' },
  envelope: { scale: 1, height: 4, highest: 5, label: 'density' },
};
type TargetName = keyof typeof TARGETS;

function picture({ p, heights, densities }: Proposals, name: TargetName, height: number, width: number): Figure {
  const { scale, highest, label } = TARGETS[name];
  const y = heights.map((share) => share * height);
  const curve = Array.from(p, (value, at) => [value, densities[at] * scale]).sort(([one], [other]) => one - other);
  const cut = ([, density]: number[]): number => Math.min(density, height);
  return jointPlot(
    { p, y },
    {
      x: 'p',
      y: 'y',
      xLabel: 'proposed probability, p',
      yLabel: label,
      xRange: [0, 1],
      yRange: [0, highest],
      accepted: Array.from(y, (value, at) => value < densities[at] * scale),
      marginals: [],
      width,
      height: Math.max(380, Math.min(540, 0.62 * width)),
      marks: [areaY(curve, { x: '0', y1: cut, y2: '1', fill: 'var(--alarm)', fillOpacity: 0.7 }), line(curve)],
    },
  );
}

export const view: View = (shell) => {
  const choices = [
    ['sawtooth', 'Sawtooth prior'],
    ['envelope', 'Beta(4, 10)'],
  ] as const;
  const target = segments<TargetName>('Target', 'target', choices, 'sawtooth', () => {
    reset();
    run();
  });
  const envelope = new Envelope(run);
  const [stage, histogram] = [new Stage(), new Stage()];
  const figures = new Figures(['Accepted', 'Proposals', 'Peak of the target']);
  const verdict = caption();
  const summary = scroller('Summary');
  let proposals: Proposals | undefined;

  function reset(): void {
    proposals = undefined;
    envelope.set(TARGETS[target.value].height, TARGETS[target.value].highest);
  }

  const peak = (): number => (proposals?.peak ?? NaN) * TARGETS[target.value].scale;

  function draw(): void {
    if (!proposals) return;
    const [shown, name] = [proposals, target.value];
    verdict.textContent =
      envelope.height < peak()
        ? 'The red part of the target is above the envelope, where no point can land. The draws would be wrong, so tearless refuses to give them.'
        : 'The envelope covers the target, so every accepted draw is exact. The lower it is, the fewer proposals are wasted.';
    stage.show((width) => {
      const plot = picture(shown, name, envelope.height, width);
      envelope.layOver(plot);
      return plot;
    });
  }

  async function run(): Promise<void> {
    const bound = envelope.height / TARGETS[target.value].scale;
    shell.showModel({ ...loadCase(target.value), method: 'rejection' });
    draw();
    const result = await shell.run('reject', { target: target.value, bound, seed: shell.seed }, (update) => {
      proposals = update;
      draw();
    });
    const rates = result && { Accepted: percent(result.acceptance), Proposals: count(result.proposals) };
    figures.show({ ...rates, 'Peak of the target': fixed(peak(), 2) });
    fill(summary, result && summaryTable(result.summary));
    histogram.show((width) => result && densityPlot({ p: result.draws }, { x: 'p', xRange: [0, 1], width }));
  }

  reset();
  // Messages go beside the plot: above it, they would push it from under the pointer.
  const key = caption('The first 5,000 proposals: blue are accepted and grey rejected. ');
  return {
    explanation:
      'Scatter points evenly under a flat envelope and keep those that fall below the curve: they are exact draws from the posterior, however jagged it is. Drag the envelope, or move it with the arrow keys, to see what a high one wastes and what a low one breaks.',
    docs: 'resampling',
    content: [
      div(
        'columns wide-first',
        card('Proposals', div('overlaid', stage.element, envelope.element), key),
        card('50,000 exact draws', target.element, figures.element, verdict, shell.messages, histogram.element),
      ),
      optional(card('Summary', summary)),
    ],
    run,
  };
};
