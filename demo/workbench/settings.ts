/** The controls for the method, and for how the data is read. */

import { labelled, select } from '../shell/controls.ts';
import { div, h } from '../shell/dom.ts';
import { LABELS } from './wording.ts';
import { type METHODS, SIZES_OF, verbOf, type Work } from './work.ts';

type Setting = Exclude<keyof Work, 'model' | 'data' | 'dataName'>;

const METHOD_TITLES: Readonly<Record<(typeof METHODS)[number], string>> = {
  auto: 'Chains: automatic',
  gibbs: 'Chains: Gibbs',
  metropolis: 'Chains: Metropolis',
  irwls: 'Chains: IRWLS',
  hmc: 'Chains: Hamiltonian',
  smc: 'Tempered particles (smc)',
  importance: 'Importance resampling',
  rejection: 'Rejection',
  laplace: 'Laplace approximation',
};

const menu = (name: Setting, titles: Record<string, string>): HTMLSelectElement => select(name, Object.entries(titles));
const text = (name: Setting, placeholder: string): HTMLInputElement =>
  h('input', { name, placeholder, autocomplete: 'off', spellcheck: false });

export class Settings {
  readonly controls: Readonly<Record<Setting, HTMLInputElement | HTMLSelectElement>> = {
    values: text('values', '{"lambda": 2}'),
    columns: text('columns', 'X=floor,age; y=price'),
    decimal: menu('decimal', { '': 'As found', '.': 'Point', ',': 'Comma' }),
    missing: menu('missing', { '': 'Are an error', drop: 'Drop the row' }),
    method: menu('method', METHOD_TITLES),
    chains: text('chains', 'auto'),
    warmup: text('warmup', 'auto'),
    proposals: text('proposals', 'auto'),
    particles: text('particles', 'auto'),
    draws: text('draws', 'auto'),
    precision: menu('precision', { auto: 'Automatic', f32: '32 bits', f64: '64 bits' }),
    seed: text('seed', 'random'),
  };
  readonly forData = this.group('values', 'columns', 'decimal', 'missing');
  readonly forMethod = this.group('method', 'precision', 'chains', 'warmup', 'proposals', 'particles', 'draws', 'seed');

  constructor(onChange: () => void) {
    for (const control of Object.values(this.controls)) control.oninput = onChange;
  }

  /** Hides the sizes that the method does not take. */
  showSizes(): void {
    const taken: readonly string[] = SIZES_OF[verbOf(this.controls.method.value)];
    for (const size of Object.values(SIZES_OF).flat()) {
      this.controls[size].parentElement?.toggleAttribute('hidden', !taken.includes(size));
    }
  }

  private group(...names: Setting[]): HTMLElement {
    return div('settings', ...names.map((name) => labelled(LABELS[name], this.controls[name])));
  }
}
