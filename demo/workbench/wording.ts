/** The names of the page's controls, and the library's messages reworded to name them rather than the command's flags. */

export const LABELS = {
  values: 'More values',
  columns: 'Columns',
  decimal: 'Decimal mark',
  missing: 'Missing values',
  method: 'Method',
  precision: 'Precision',
  chains: 'Chains',
  warmup: 'Warm-up',
  proposals: 'Proposals',
  particles: 'Particles',
  draws: 'Draws',
  seed: 'Seed',
} as const;

export const named = (control: keyof typeof LABELS): string => `“${LABELS[control]}”`;

const REWORDINGS: readonly (readonly [RegExp, string])[] = [
  [/ \(\w+ in (code|readData)\)|, or in code as data: \[.*?\]/g, ''],
  [/use --data FILE, or the option data/g, 'paste it under “Data”, or drop a file on the page'],
  [/--set (\w+)=value/g, `${named('values')}, as in {"$1": 2}`],
  [/--columns (\w+=)/g, `${named('columns')}, as in $1`],
  [/--columns\b/g, named('columns')],
  [/--drop-missing\b/g, named('missing')],
  [/--decimal\b/g, named('decimal')],
  [/\bon the cpu back end with precision f64|\bwith (the )?precision f64/g, `with ${named('precision')} at 64 bits`],
];

export function inPageWords(message: string): string {
  const withLabels = message.replace(/^The option '(\w+)'/, (words, option) =>
    Object.hasOwn(LABELS, option) ? named(option) : words,
  );
  return REWORDINGS.reduce((text, [pattern, words]) => text.replace(pattern, words), withLabels);
}
