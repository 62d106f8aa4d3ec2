/** Models with their data and their exact answers. */

import LONG_DATA from './long-data.stan?raw';

const FILES = import.meta.glob<string>('../../examples/cases/*/*', { query: '?raw', import: 'default', eager: true });

export interface Case {
  readonly source: string;
  readonly data: Record<string, unknown>;
  /** Posterior moments, from algebra or quadrature. */
  readonly exact: Readonly<Record<string, { readonly mean: number; readonly sd: number }>>;
}

export const caseText = (name: string, file: string): string => FILES[`../../examples/cases/${name}/${file}`];

export function loadCase(name: string): Case {
  const [data, { exact }] = ['data.json', 'expected.json'].map((file) => JSON.parse(caseText(name, file)));
  return { source: caseText(name, 'model.stan'), data, exact };
}

export const LONG_DATA_CASE: Case = {
  source: LONG_DATA,
  data: {},
  exact: { mu: { mean: 1.0000682322, sd: 0.0047037411 } },
};
