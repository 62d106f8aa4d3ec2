/** Labelled form controls. All are the browser's own, so the keyboard works them. */

import { div, h } from './dom.ts';

interface Control<Value> {
  readonly element: HTMLElement;
  readonly value: Value;
}

export const button = (text: string, onclick: () => void, className = ''): HTMLButtonElement =>
  h('button', { type: 'button', className, onclick }, text);

export const labelled = (label: string, control: HTMLElement): HTMLElement =>
  h('label', { className: 'field' }, h('span', {}, label), control);

export function select(name: string, choices: Iterable<readonly [value: string, text: string]>): HTMLSelectElement {
  return h('select', { name }, ...Array.from(choices, ([value, text]) => h('option', { value }, text)));
}

/** A row of radio buttons, of which the arrow keys pick one. */
export function segments<Value extends string | number>(
  label: string,
  name: string,
  choices: readonly (readonly [value: Value, text: string])[],
  initial: Value,
  onChange: () => void,
): Control<Value> {
  const options = choices.map(([value, text]) => {
    const onchange = (): void => {
      control.value = value;
      onChange();
    };
    const input = h('input', { type: 'radio', name, value: String(value), checked: value === initial, onchange });
    return h('label', {}, input, h('span', {}, text));
  });
  const element = h('fieldset', { className: 'field' }, h('legend', {}, label), div('segments', ...options));
  const control = { element, value: initial };
  return control;
}

/** Whole numbers from 0 to `most`. */
export function slider(label: string, name: string, most: number, onInput: () => void): Control<number> {
  const input = h('input', { type: 'range', name, min: '0', max: String(most), value: '0' });
  const shown = h('b', { ariaHidden: 'true' }, '0');
  const control = { element: h('label', { className: 'field' }, h('span', {}, label, shown), input), value: 0 };
  input.oninput = () => {
    control.value = input.valueAsNumber;
    shown.textContent = input.value;
    onInput();
  };
  return control;
}
