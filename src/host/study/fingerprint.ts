/** Digests that tell whether two files belong to the same study. */

import { isList } from '../../plain-values.ts';

export interface Fingerprint {
  readonly model: string;
  /** With the truths. */
  readonly data: string;
  readonly release: string;
  /** Only in a file of version 1. */
  readonly options?: string;
}

/** The same text for the same values, whatever the order of keys and the kind of array. */
export function canonicalText(value: unknown): string {
  if (isList(value)) return `[${Array.from(value, canonicalText)}]`;
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object' || value === null) return String(value);
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return `{${entries.map(([key, item]) => `${JSON.stringify(key)}:${canonicalText(item)}`).sort()}}`;
}

export async function digest(value: unknown): Promise<string> {
  const hash = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(canonicalText(value)));
  return Array.from(new Uint8Array(hash), (byte) => byte.toString(16).padStart(2, '0')).join('');
}
