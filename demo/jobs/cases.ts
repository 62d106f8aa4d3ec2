/** The repository's example models, with their data and their exact answers. */

const FILES = import.meta.glob<string>('../../examples/cases/*/*', { query: '?raw', import: 'default', eager: true });

export const caseText = (name: string, file: string): string => FILES[`../../examples/cases/${name}/${file}`];

export interface Case {
  readonly source: string;
  readonly data: Record<string, unknown>;
  /** Posterior moments, from algebra or quadrature. */
  readonly exact: Readonly<Record<string, { readonly mean: number; readonly sd: number }>>;
}

export function loadCase(name: string): Case {
  const [data, { exact }] = ['data.json', 'expected.json'].map((file) => JSON.parse(caseText(name, file)));
  return { source: caseText(name, 'model.stan'), data, exact };
}
