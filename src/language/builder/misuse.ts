/** Errors for what the types forbid, but plain JavaScript lets through. */

import { TearlessError } from '../../errors.ts';
import { suggestion } from '../located-error.ts';

export function misuse(wanted: string, given: unknown): TearlessError {
  const isPrintable = given === undefined || given === null || typeof given === 'number';
  const found = isPrintable ? String(given) : `a value of type ${typeof given}`;
  return new TearlessError('model', `The builder expected ${wanted}, but was given ${found}.`);
}

/** A misspelt bound would otherwise be dropped, and change the model in silence. */
export function knownOptions<Options extends object>(options: Options, keys: readonly string[]): Options {
  if (options?.constructor !== Object) throw misuse(`an object with ${keys.join(' or ')}`, options);
  const unknown = Object.keys(options).find((key) => !keys.includes(key));
  if (unknown !== undefined)
    throw new TearlessError('model', `Unknown option '${unknown}'.${suggestion(unknown, keys)}`);
  return options;
}

/** Names are pasted into Stan text, so they must be single tokens. */
export function validName(name: string): string {
  if (/^[A-Za-z_]\w*$/.test(name)) return name;
  throw new TearlessError(
    'model',
    `'${name}' cannot name a variable. Use letters, digits and underscores, and start with a letter.`,
  );
}
