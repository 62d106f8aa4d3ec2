/** Plays runs back at a pace that the eye can follow: the chains themselves converge in a few milliseconds. */

import { button } from '../shell/controls.ts';
import { div, h } from '../shell/dom.ts';
import { count } from '../shell/results.ts';

/** The first iterations, in which the most happens, are held the longest. */
const holdFor = (step: number): number => (step === 0 ? 900 : Math.max(60, 360 - 20 * step));

interface Pace {
  /** With it, no step is skipped, and each is held for this many milliseconds. */
  readonly everyStep?: number;
}

export class Player {
  private readonly position = h('input', { type: 'range', min: '0', max: '0', value: '0' });
  private readonly shown = h('b', { ariaHidden: 'true' }, '0');
  private readonly toggle = button('Pause', () => this.setPlaying(!this.playing), 'toggle');
  readonly element: HTMLElement;
  /** The iterations that can be shown. By default each is about an eighth beyond the last. */
  private stops: number[] = [];
  private playing = false;
  private isComplete = false;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    label: string,
    private readonly show: (iteration: number) => void,
    private readonly pace: Pace = {},
  ) {
    this.position.name = label.toLowerCase();
    const field = h('label', { className: 'field' }, h('span', {}, label, this.shown), this.position);
    this.element = div('row', field, this.toggle);
    this.position.oninput = () => {
      this.setPlaying(false);
      this.goTo(this.step);
    };
  }

  private get step(): number {
    return this.position.valueAsNumber;
  }

  restart(): void {
    this.stops = [];
    this.isComplete = false;
    this.position.max = '0';
    this.setPlaying(true);
  }

  /** Says that every run has got this far. */
  reach(iteration: number): void {
    const isFirst = this.stops.length === 0;
    const after = (stop: number | undefined): number =>
      stop === undefined ? 0 : stop + 1 + (this.pace.everyStep ? 0 : stop >> 3);
    while (after(this.stops.at(-1)) <= iteration) this.stops.push(after(this.stops.at(-1)));
    this.position.max = String(this.stops.length - 1);
    if (isFirst) this.goTo(0);
    else if (this.playing && this.timer === undefined) this.advance();
  }

  /** Says that the runs will get no further. */
  complete(): void {
    this.isComplete = true;
    if (this.playing && this.timer === undefined) this.advance();
  }

  private setPlaying(playing: boolean): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.playing = playing;
    this.toggle.textContent = playing ? 'Pause' : 'Play';
    if (playing && this.stops.length > 0) this.goTo(this.step < this.stops.length - 1 ? this.step : 0);
  }

  private advance(): void {
    this.timer = undefined;
    const last = this.stops.length - 1;
    if (this.step < last) this.goTo(matchMedia('(prefers-reduced-motion)').matches ? last : this.step + 1);
    else if (this.isComplete) this.setPlaying(false);
  }

  private goTo(step: number): void {
    const iteration = this.stops[step] ?? 0;
    this.position.value = String(step);
    this.position.ariaValueText = this.shown.textContent = count(iteration);
    this.show(iteration);
    if (this.playing) this.timer = setTimeout(() => this.advance(), this.pace.everyStep ?? holdFor(step));
  }
}
