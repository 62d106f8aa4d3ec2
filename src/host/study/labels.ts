/** How the settings of a scenario are written. */

import type { DataRecord } from '../data/index.ts';

export const settingText = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));

/** Such as `N=50, method=gibbs`; empty without a grid. */
export function labelOf(settings: DataRecord): string {
  return Object.entries(settings)
    .map(([name, value]) => `${name}=${settingText(value)}`)
    .join(', ');
}
