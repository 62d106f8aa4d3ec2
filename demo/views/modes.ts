/** Particles that temper from the prior into two modes, beside chains that miss one. */

import { dot } from '@observablehq/plot';
import { jointPlot } from 'tearless/plot';
import { BEACON } from '../jobs/beacon.ts';
import type { Cloud, Sampler } from '../jobs/modes.ts';
import { div } from '../shell/dom.ts';
import { caption, card, count, Figures, fixed, percent, Stage } from '../shell/results.ts';
import type { View } from '../shell/shell.ts';
import { Player } from './player.ts';
import { uniformFor } from './random.ts';

const CHAINS = 256;
const RANGES = { xRange: [-12, 12], yRange: [-13, 9] } as const;
const SOUTH = 'Chance of the south';
const SENSORS = BEACON.data.sensor_east.map((east, at) => [east, BEACON.data.sensor_north[at]]);

/** One sampler's half of the view. */
class Side {
  readonly element: HTMLElement;
  readonly figures: Figures<string>;
  clouds: Cloud[] = [];
  private readonly stage = new Stage('landscape');
  private readonly place = caption();

  constructor(
    title: string,
    how: string,
    check: string,
    private readonly describe: (reached: number) => string,
  ) {
    this.figures = new Figures([SOUTH, check]);
    this.element = card(title, caption(how), this.stage.element, this.place, this.figures.element);
  }

  /** `share` runs from 0 for the first cloud to 1 for the last. */
  show(share: number): void {
    const cloud = this.clouds[Math.round(share * (this.clouds.length - 1))];
    this.place.textContent = cloud ? this.describe(cloud.reached) : '';
    const marks = [dot(SENSORS, { symbol: 'triangle', r: 5, fill: 'var(--caution)' })];
    const options = { x: 'east', y: 'north', ...RANGES, marks };
    this.stage.show(
      (width) => cloud && jointPlot(cloud.positions, { ...options, width, height: Math.max(300, 0.6 * width) }),
    );
  }
}

export const view: View = (shell) => {
  const sides: Record<Sampler, Side> = {
    particles: new Side(
      'Tempered particles',
      'They start from the prior, and the likelihood is brought in by degrees.',
      'Log evidence',
      (temperature) => `The likelihood is raised to the power ${Number(temperature.toPrecision(2))}.`,
    ),
    chains: new Side(
      'Chains',
      'They start near a good guess, and move by Hamiltonian Monte Carlo.',
      'Largest R-hat',
      (iteration) => `After ${count(iteration)} iterations.`,
    ),
  };
  const both = Object.values(sides);
  const lastStep = (): number => Math.max(1, sides.particles.clouds.length - 1);
  const showStep = (step: number): void => {
    for (const side of both) side.show(step / lastStep());
  };
  const player = new Player('Step', showStep, { everyStep: 900 });

  async function run(): Promise<void> {
    shell.showModel({ ...BEACON, method: 'smc' });
    for (const side of both) {
      side.clouds = [];
      side.figures.show({});
    }
    showStep(0);
    player.restart();
    const uniform = uniformFor(shell.seed);
    const starts = Array.from({ length: CHAINS }, () => ({ east: 3 * uniform() - 0.5, north: 3 * uniform() }));
    const result = await shell.run('findModes', { starts, seed: shell.seed }, (cloud) => {
      const side = sides[cloud.sampler];
      if (side.clouds.push(cloud) === 1) side.show(0);
    });
    if (!result) return;
    const { south, rhat, logEvidence } = result;
    const error = percent(south.particles.mcse);
    sides.particles.figures.show({
      [SOUTH]: `${percent(south.particles.mean)} ± ${error}`,
      'Log evidence': fixed(logEvidence, 2),
    });
    sides.chains.figures.show({ [SOUTH]: percent(south.chains.mean), 'Largest R-hat': fixed(rhat, 3) });
    player.reach(lastStep());
    player.complete();
  }

  return {
    explanation:
      'Three sensors, drawn as triangles, measure how far off a beacon is, and two places fit almost equally well. Chains that start in the north agree with each other and never see the south, while particles that are tempered from the prior find both, in their right shares.',
    docs: 'methods',
    content: [
      div('toolbar', player.element),
      div('columns two', sides.particles.element, sides.chains.element),
      shell.messages,
    ],
    run,
  };
};
