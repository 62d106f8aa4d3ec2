/** The options that every verb takes, and the checks that turn a nonsensical option into a clear error. */

import { BACKEND_NAMES, type BackendName } from '../../backends/backend.ts';
import { TearlessError } from '../../errors.ts';
import type { Precision } from '../../ir/index.ts';
import { suggestion } from '../../language/located-error.ts';
import { showCount } from '../../plain-values.ts';

export interface Progress {
  /** What the run is doing, in a word or two. */
  readonly phase: string;
  /** How much of the phase is done, of `total`. */
  readonly completed: number;
  readonly total: number;
}

export interface RunOptions<Report extends Progress = Progress> {
  /** A whole number or any text. Without one, a seed is chosen and reported. */
  readonly seed?: number | string;
  readonly backend?: 'auto' | BackendName;
  readonly precision?: 'auto' | Precision;
  /** Threads of the CPU back end; one per core by default. It never changes a result. */
  readonly threads?: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Report) => void;
}

export interface OptionRule {
  readonly expected: string;
  accepts(value: unknown): boolean;
}

export function wholeNumber(least: number, most: number): OptionRule {
  return {
    expected: `a whole number from ${least} to ${showCount(most)}`,
    accepts: (value) => typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most,
  };
}

export function oneOf(...choices: readonly string[]): OptionRule {
  return { expected: `one of ${choices.join(', ')}`, accepts: (value) => choices.some((choice) => choice === value) };
}

export const FINITE_NUMBER: OptionRule = { expected: 'a finite number', accepts: Number.isFinite };
export const FLAG: OptionRule = { expected: 'true or false', accepts: (value) => typeof value === 'boolean' };
export const TEXT: OptionRule = { expected: 'text', accepts: (value) => typeof value === 'string' };
export const NAMES: OptionRule = {
  expected: 'a list of names',
  accepts: (value) => Array.isArray(value) && value.length > 0 && value.every(TEXT.accepts),
};
export const OBJECT: OptionRule = {
  expected: 'an object',
  accepts: (value) => typeof value === 'object' && value !== null,
};

const COMMON_RULES: Readonly<Record<string, OptionRule>> = {
  data: OBJECT,
  columns: OBJECT,
  dropMissing: FLAG,
  seed: { expected: 'a whole number or text', accepts: (value) => Number.isSafeInteger(value) || TEXT.accepts(value) },
  backend: oneOf('auto', ...BACKEND_NAMES),
  precision: oneOf('auto', 'f32', 'f64'),
  threads: wholeNumber(1, 256),
  signal: { expected: 'an AbortSignal', accepts: (value) => value instanceof AbortSignal },
  onProgress: { expected: 'a function', accepts: (value) => typeof value === 'function' },
};

function describe(value: unknown): string {
  if (typeof value === 'string') return `'${value}'`;
  if (typeof value === 'function') return 'a function';
  return OBJECT.accepts(value) ? (Array.isArray(value) ? 'an array' : 'an object') : String(value);
}

/** Checks the common options and the verb's own. A misspelt option would silently do nothing, so it is an error. */
export function checkOptions(verb: string, options: object, ownRules: Readonly<Record<string, OptionRule>>): void {
  if (!OBJECT.accepts(options)) throw new TearlessError('option', `The options of ${verb} must be an object.`);
  const rules = new Map(Object.entries({ ...COMMON_RULES, ...ownRules }));
  for (const [name, value] of Object.entries(options)) {
    const rule = rules.get(name);
    if (!rule) throw new TearlessError('option', `${verb} has no option '${name}'.${suggestion(name, rules.keys())}`);
    if (value === undefined || rule.accepts(value)) continue;
    throw new TearlessError('option', `The option '${name}' must be ${rule.expected}, but it is ${describe(value)}.`);
  }
}

export function seedOf({ seed }: Pick<RunOptions, 'seed'>): number | string {
  return seed ?? Math.floor(Math.random() * 2 ** 32);
}
