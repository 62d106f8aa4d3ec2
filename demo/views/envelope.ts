/** A level line over a plot, which the pointer or the keyboard moves up and down. */

import type { Figure } from 'tearless/plot';
import { h } from '../shell/dom.ts';

const STEP = 0.05;
const LOWEST = 0.5;
const KEY_STEPS: Readonly<Record<string, number>> = {
  ArrowUp: 1,
  ArrowRight: 1,
  ArrowDown: -1,
  ArrowLeft: -1,
  PageUp: 10,
  PageDown: -10,
  Home: -Infinity,
  End: Infinity,
};

export class Envelope {
  private readonly handle = h('span', { className: 'handle' });
  /** It must lie in a positioned element whose corner is the plot's. */
  readonly element = h(
    'div',
    { className: 'envelope', role: 'slider', tabIndex: 0, ariaLabel: 'Height of the envelope', hidden: true },
    this.handle,
  );
  height = LOWEST;
  private highest = LOWEST;
  private plot: Figure | undefined;

  constructor(onMove: () => void) {
    const { element } = this;
    const moveTo = (wanted: number): void => {
      const before = this.height;
      this.set(wanted, this.highest);
      if (this.height !== before) onMove();
    };
    element.ariaOrientation = 'vertical';
    element.onpointerdown = ({ pointerId }) => element.setPointerCapture(pointerId);
    element.onpointermove = ({ pointerId, clientY }) => {
      if (!this.plot || !element.hasPointerCapture(pointerId)) return;
      moveTo(this.plot.scale('y')?.invert?.(clientY - this.plot.getBoundingClientRect().top));
    };
    element.onkeydown = (event) => {
      if (!Object.hasOwn(KEY_STEPS, event.key)) return;
      event.preventDefault();
      moveTo(this.height + STEP * KEY_STEPS[event.key]);
    };
  }

  set(height: number, highest: number): void {
    this.highest = highest;
    this.height = STEP * Math.round(Math.min(highest, Math.max(LOWEST, height)) / STEP);
    const shown = this.height.toFixed(2);
    this.handle.textContent = `↕ M = ${shown}`;
    Object.assign(this.element, { ariaValueNow: shown, ariaValueMin: LOWEST, ariaValueMax: highest });
  }

  layOver(plot: Figure): void {
    this.plot = plot;
    const [left, right] = plot.scale('x')?.range ?? [];
    const top = plot.scale('y')?.apply(this.height);
    Object.assign(this.element.style, { left: `${left}px`, width: `${right - left}px`, top: `${top}px` });
    this.element.hidden = false;
  }
}
