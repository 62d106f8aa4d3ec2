/** The model behind a view, with a way to take it to "Your model". */

import type { Work } from '../workbench/work.ts';
import { button } from './controls.ts';
import { div, fill, h } from './dom.ts';

export interface ShownModel {
  readonly source: string;
  readonly data: Readonly<Record<string, unknown>>;
  readonly method?: string;
}

/** JSON with a line for each variable. */
export function dataText(data: ShownModel['data']): string {
  const lines = Object.entries(data).map(
    ([variable, value]) => `  "${variable}": ${JSON.stringify(value).replaceAll(',', ', ')}`,
  );
  return lines.length > 0 ? `{\n${lines.join(',\n')}\n}\n` : '';
}

export class ModelCard {
  private readonly code = h('pre', { tabIndex: 0 });
  readonly element = h(
    'details',
    { className: 'card', hidden: true },
    h('summary', {}, 'The model'),
    this.code,
    div(
      'row',
      button('Open in “Your model”', () => this.open()),
    ),
  );
  private work: Partial<Work> = {};

  show({ source, data, method = 'auto' }: ShownModel, seed: number): void {
    this.work = { model: source, data: dataText(data), method, seed: String(seed) };
    fill(this.code, source);
    this.element.hidden = false;
  }

  /** As a share link would, so that the user's own work can be restored. */
  private async open(): Promise<void> {
    const { BLANK_WORK, packWork } = await import('../workbench/work.ts');
    location.hash = `#model/${packWork({ ...BLANK_WORK, ...this.work })}`;
    scrollTo(0, 0);
  }
}
