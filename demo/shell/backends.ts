/** The choice of back end, which all views share. */

import type { BackendStatus } from 'tearless';
import { DEVICE_TITLES } from '../../src/self-check/report.ts';
import type { BackendChoice } from '../worker/protocol.ts';
import { call } from './client.ts';
import { select } from './controls.ts';

export const BACKEND_TITLES: Readonly<Record<BackendChoice, string>> = {
  auto: 'Automatic',
  ...DEVICE_TITLES,
};

let chosen: BackendChoice = 'auto';
let found: Promise<BackendStatus[]> | undefined;

export function backendStatuses(): Promise<BackendStatus[]> {
  found ??= call('findBackends', undefined).then((ending) => {
    if (ending.kind === 'result') return ending.result;
    found = undefined;
    return [];
  });
  return found;
}

export class BackendMenu {
  readonly element = select('backend', Object.entries(BACKEND_TITLES));

  constructor(onChange: () => void) {
    this.element.onchange = () => {
      chosen = this.value;
      onChange();
    };
  }

  get value(): BackendChoice {
    return this.element.value as BackendChoice;
  }

  /** Takes up a choice that was made in another view, and says whether there was one. */
  catchUp(): boolean {
    const changed = this.value !== chosen;
    this.element.value = chosen;
    this.markAvailability();
    return changed;
  }

  private async markAvailability(): Promise<void> {
    for (const status of await backendStatuses()) {
      const option = Array.from(this.element.options).find(({ value }) => value === status.name);
      const remark = status.available ? (status.software ? ' (software)' : '') : ' (not here)';
      Object.assign(option ?? {}, { text: BACKEND_TITLES[status.name] + remark, disabled: !status.available });
    }
  }
}
