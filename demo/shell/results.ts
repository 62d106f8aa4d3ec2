/** The pieces that results are shown in: plots that fit their place, headline figures, and tables. */

import type { PlanStep } from 'tearless';
import { type Child, div, fill, h } from './dom.ts';

export const count = (value: number): string =>
  Number.isFinite(value) ? Math.round(value).toLocaleString('en-US') : '–';
export const fixed = (value: number, decimals: number): string =>
  Number.isFinite(value) ? value.toFixed(decimals) : '–';
export const percent = (share: number): string => (Number.isFinite(share) ? `${fixed(100 * share, 1)}%` : '–');

/** A place for a plot. It draws at most once a frame, however often it is asked, and again when its width changes. */
export class Stage {
  readonly element: HTMLElement;
  private draw: ((width: number) => Child) | undefined;
  private width = 0;
  private frame = 0;

  /** A stage with a shape keeps its room while it is empty, so that the page does not jump. */
  constructor(shape: 'square' | 'landscape' | 'free' = 'free') {
    this.element = div(`stage ${shape}`);
    new ResizeObserver(() => {
      if (this.element.clientWidth !== this.width) this.show(this.draw);
    }).observe(this.element);
  }

  show(draw?: (width: number) => Child): void {
    this.draw = draw;
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      this.width = this.element.clientWidth;
      if (this.width > 0) fill(this.element, this.draw?.(this.width));
    });
  }
}

export const card = (title: Child, ...children: Child[]): HTMLElement =>
  h('section', { className: 'card' }, h('h2', {}, title), ...children);

/** A card that is not shown while its table is empty. */
export function optional(section: HTMLElement): HTMLElement {
  section.classList.add('optional');
  return section;
}

export const caption = (text = ''): HTMLElement => h('p', { className: 'caption' }, text);

/** A row of headline figures. Those that `show` leaves out become dashes. */
export class Figures<Label extends string> {
  readonly element = h('dl', { className: 'figures' });

  constructor(private readonly labels: readonly Label[]) {
    this.show({});
  }

  show(values: Partial<Record<Label, string>>): void {
    const entries = this.labels.map((label) => div('', h('dt', {}, label), h('dd', {}, values[label] ?? '–')));
    fill(this.element, ...entries);
  }
}

/** A place for a table that may be wider than a phone. It takes the focus, so that the arrow keys can scroll it. */
export const scroller = (ariaLabel: string): HTMLElement =>
  h('div', { className: 'scroller', tabIndex: 0, role: 'group', ariaLabel });

export function table(headings: readonly string[], rows: readonly (readonly Child[])[], className = ''): HTMLElement {
  const head = h('tr', {}, ...headings.map((text) => h('th', { scope: 'col' }, text)));
  const body = rows.map(([name, ...cells]) =>
    h('tr', {}, h('th', { scope: 'row' }, name), ...cells.map((cell) => h('td', {}, cell))),
  );
  return h('table', { className }, h('thead', {}, head), h('tbody', {}, ...body));
}

export function planTable(plan: readonly (Omit<PlanStep, 'acceptance'> & Partial<PlanStep>)[]): HTMLElement {
  const rows = plan.map((step) => [
    step.parameters.join(', '),
    step.update,
    percent(step.acceptance ?? NaN),
    step.reason,
  ]);
  return table(['parameters', 'update', 'accepted', 'why'], rows, 'prose');
}
