/** Statements under construction. */

import { misuse } from './misuse.ts';

/** The names in sight of a statement, which its own variables must avoid. */
export type Taken = ReadonlySet<string>;

/** A statement of the model. It has an effect only if it is returned to the builder. */
export class Statement {
  /** @internal */
  readonly write: (taken: Taken) => readonly string[];

  /** @internal */
  constructor(write: (taken: Taken) => readonly string[]) {
    this.write = write;
  }
}

export type Steps = Statement | readonly Steps[];

export function writeStatements(steps: Steps, taken: Taken): readonly string[] {
  if (steps instanceof Statement) return steps.write(taken);
  if (!Array.isArray(steps)) throw misuse('a statement or a list of statements', steps);
  return steps.flatMap((step) => writeStatements(step, taken));
}

export function braced(heading: string, lines: readonly string[]): string[] {
  return [`${heading} {`.trimStart(), ...lines.map((line) => `  ${line}`), '}'];
}
