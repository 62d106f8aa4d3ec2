/** The public handle on a checked program. */

import { TearlessError } from '../errors.ts';
import type { Program } from './ast.ts';
import { checkProgram } from './check-program.ts';
import { type Includes, withIncludes } from './includes.ts';

declare const inferred: unique symbol;

/**
 * A checked model: plain data, which can be posted to a worker. The builder infers `Data`, the shape of the data,
 * and `Names`, the variables that a fit reports; for Stan text they allow anything.
 */
export interface Model<Data = unknown, Names extends string = string> {
  /** The model in Stan's language, with the files that it includes in their places. */
  readonly source: string;
  /** @internal The syntax tree, which may change in any release. */
  readonly program: Program;
  /** Exists only for the type checker. */
  readonly [inferred]?: { readonly data: Data; readonly names: Names };
}

export interface CompileOptions {
  /** The files that `#include` may name. */
  readonly includes?: Includes;
}

/** Parses and checks a model written in Stan's language. */
export function compile(text: string, options?: CompileOptions): Model {
  if (typeof text !== 'string') {
    throw new TearlessError('option', `compile takes the text of a Stan program, but was given ${typeof text}.`);
  }
  const source = text.includes('#include') ? withIncludes(text, options?.includes ?? {}) : text;
  return { source, program: checkProgram(source) };
}
