/** A user's work, and the format in which it is saved and shared. The format is kept for ever: see docs/demo.md. */

import { deflateSync, inflateSync, strFromU8, strToU8 } from 'fflate';

export const METHODS = [
  'auto',
  'gibbs',
  'metropolis',
  'irwls',
  'hmc',
  'smc',
  'importance',
  'rejection',
  'laplace',
] as const;

/** The sizes that each verb takes. */
export const SIZES_OF = {
  sample: ['chains', 'warmup', 'draws'],
  smc: ['particles', 'draws'],
  importance: ['proposals', 'draws'],
  rejection: ['draws'],
  laplace: ['draws'],
} as const;

export const verbOf = (method: string): keyof typeof SIZES_OF =>
  Object.hasOwn(SIZES_OF, method) ? (method as keyof typeof SIZES_OF) : 'sample';

/** Every field is the text of a form control, so that half-typed work is saved too. Empty text means the default. */
export const BLANK_WORK = {
  model: '',
  data: '',
  dataName: '',
  values: '',
  columns: '',
  decimal: '',
  missing: '',
  method: 'auto',
  chains: '',
  warmup: '',
  draws: '',
  proposals: '',
  particles: '',
  precision: 'auto',
  seed: '',
};

export type Work = Readonly<typeof BLANK_WORK>;

const CHOICES: Partial<Record<keyof Work, readonly string[]>> = {
  method: METHODS,
  precision: ['auto', 'f32', 'f64'],
  decimal: ['', '.', ','],
  missing: ['', 'drop'],
};

/** Version 1 lacks `columns`, `particles` and the method smc. Its pages would pass over the first two in silence. */
const VERSION = 2;
/** Browsers keep about five million characters for a site, and the work that was replaced is kept too. */
export const MAX_CHARACTERS = 2_000_000;

/** Its message finishes a sentence that begins with what was being read. */
export class UnreadableWork extends Error {}

const DAMAGED = 'is damaged or cut short';

export const writeWork = (work: Work): string => JSON.stringify({ version: VERSION, ...work });

export function readWork(text: string): Work {
  let stored: Record<string, unknown>;
  try {
    stored = { ...JSON.parse(text) };
  } catch {
    throw new UnreadableWork(DAMAGED);
  }
  if (Number(stored.version) > VERSION) throw new UnreadableWork('was made by a newer version of this page');
  if (![1, VERSION].includes(stored.version as number) || stored.model === undefined) throw new UnreadableWork(DAMAGED);
  const work = { ...BLANK_WORK };
  for (const field of Object.keys(work) as (keyof Work)[]) {
    const value = stored[field] ?? work[field];
    if (typeof value !== 'string' || CHOICES[field]?.includes(value) === false) {
      throw new UnreadableWork(`has a ‘${field}’ that this page does not know`);
    }
    work[field] = value;
  }
  return work;
}

/** Raw DEFLATE has no checksum, and a link with one character changed could be another model or other data. */
function checksumOf(bytes: Uint8Array): string {
  // FNV-1a, 32 bits.
  const hash = bytes.reduce((sum, byte) => Math.imul(sum ^ byte, 0x01000193), 0x811c9dc5);
  return (hash >>> 0).toString(16).padStart(8, '0');
}

/** What follows `#model/` in a share link. */
export function packWork(work: Work): string {
  const bytes = strToU8(writeWork(work));
  const base64 = btoa(strFromU8(deflateSync(bytes), true));
  return `${base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')}.${checksumOf(bytes)}`;
}

export function unpackWork(packed: string): Work {
  const [body, checksum] = packed.split('.');
  let bytes: Uint8Array;
  try {
    const deflated = strToU8(atob(body.replaceAll('-', '+').replaceAll('_', '/')), true);
    // A fixed buffer bounds what a short link can swell to. A character takes up to three bytes.
    bytes = inflateSync(deflated, { out: new Uint8Array(3 * MAX_CHARACTERS) });
  } catch {
    throw new UnreadableWork(DAMAGED);
  }
  if (checksumOf(bytes) !== checksum) throw new UnreadableWork(DAMAGED);
  return readWork(strFromU8(bytes));
}
