/** One chain's proposals or trajectories, played over the cloud of all the chains. */

import { dot, line } from '@observablehq/plot';
import { type JointOptions, jointPlot } from 'tearless/plot';
import type { Frame } from '../jobs/chains.ts';
import type { Move } from '../jobs/follow.ts';
import { call, type InputOf } from '../shell/client.ts';
import { segments } from '../shell/controls.ts';
import { div } from '../shell/dom.ts';
import { caption, card, Stage } from '../shell/results.ts';
import { Player } from './player.ts';

interface Scene extends Omit<InputOf<'followChain'>, 'method'> {
  /** Draws from the posterior, which make the background. */
  readonly positions: Frame['positions'];
  readonly axes: Pick<JointOptions, 'xLabel' | 'yLabel'>;
}

const METHODS = [
  ['metropolis', 'Metropolis'],
  ['hmc', 'Hamiltonian'],
] as const;
const MILLISECONDS_A_MOVE = 700;
const EARLIER_MOVES = 15;
/** Around the picture, as a share of its size. */
const MARGIN = 0.03;

function describe({ path, accepted }: Move, method: string): string {
  const steps = path.length - 1;
  const tried =
    method === 'hmc' ? `A trajectory of ${steps} leapfrog ${steps === 1 ? 'step' : 'steps'}` : 'A random step';
  return accepted
    ? `${tried} is accepted, and the chain moves to its end.`
    : `${tried} is refused, and the chain stays.`;
}

/** The frame holds the cloud and every move, so it stands still while they play. */
function picture({ positions, cloud, axes }: Scene, all: readonly Move[], step: number, width: number): HTMLElement {
  const [xRange, yRange] = cloud.map((name, axis) => {
    const values = [...positions[name], ...all.flatMap(({ path }) => path.map((place) => place[axis]))];
    const [least, most] = [Math.min(...values), Math.max(...values)];
    return [least - MARGIN * (most - least), most + MARGIN * (most - least)] as const;
  });
  const moves = all.slice(Math.max(0, step - EARLIER_MOVES), step + 1);
  const { path, accepted } = moves[moves.length - 1];
  const colour = accepted ? 'var(--good)' : 'var(--alarm)';
  const history = moves.map((move) => move.path[0]);
  const refused = moves.slice(0, -1).flatMap((move) => (move.accepted ? [] : move.path.slice(-1)));
  const marks = [
    line(history, { strokeOpacity: 0.35, strokeWidth: 1, marker: 'dot' }),
    dot(refused, { symbol: 'times', r: 3, stroke: 'var(--alarm)', strokeOpacity: 0.6 }),
    line(path, { stroke: colour, strokeWidth: 2, marker: 'dot' }),
    dot(path.slice(-1), { r: 6, stroke: colour, strokeWidth: 2 }),
    dot(path.slice(0, 1), { r: 4.5, fill: 'currentColor' }),
  ];
  const height = Math.max(320, Math.min(480, 0.6 * width));
  return jointPlot(positions, {
    x: cloud[0],
    y: cloud[1],
    ...axes,
    xRange,
    yRange,
    marginals: [],
    marks,
    width,
    height,
  });
}

export class Follower {
  private readonly method = segments<'metropolis' | 'hmc'>('Update', 'follow', METHODS, 'metropolis', () =>
    this.follow(),
  );
  private readonly player = new Player('Move', (step) => this.showMove(step), { everyStep: MILLISECONDS_A_MOVE });
  private readonly story = caption();
  private readonly stage = new Stage();
  readonly element = card(
    'Follow one chain',
    div('toolbar', this.method.element, this.player.element),
    this.story,
    this.stage.element,
  );
  private scene: Scene | undefined;
  private moves: readonly Move[] = [];
  private controller = new AbortController();

  /** Without a scene, there is nothing to see. */
  show(scene?: Scene): Promise<void> {
    this.scene = scene;
    this.element.hidden = !scene;
    return this.follow();
  }

  private async follow(): Promise<void> {
    this.controller.abort();
    this.controller = new AbortController();
    const { signal } = this.controller;
    this.player.restart();
    this.moves = [];
    if (!this.scene) return;
    const { name, cloud, seed } = this.scene;
    this.story.textContent = 'Warming up…';
    // So few chains are no work for a GPU.
    const ending = await call(
      'followChain',
      { name, cloud, seed, method: this.method.value },
      { backend: 'cpu', signal },
    );
    if (signal.aborted) return;
    if (ending.kind === 'failure') return this.story.replaceChildren(ending.failure.message);
    this.moves = ending.result;
    this.player.reach(this.moves.length - 1);
    this.player.complete();
  }

  private showMove(step: number): void {
    const { scene, moves } = this;
    if (!scene || !moves[step]) return;
    this.story.textContent = describe(moves[step], this.method.value);
    this.stage.show((width) => picture(scene, moves, step, width));
  }
}
