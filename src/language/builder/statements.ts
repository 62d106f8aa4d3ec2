/** The statements that are not methods of an expression: loops, branches, locals and `target +=`. */

import { PRECEDENCE } from '../syntax.ts';
import { misuse } from './misuse.ts';
import { braced, Statement, type Steps, type Taken, writeStatements } from './statement.ts';
import { print, Term, type Value } from './term.ts';
import { VariableType } from './variables.ts';

/** Runs `body` on a new variable, named `i`, `i2`, `i3`… whichever is first free. */
function withVariable(
  stem: string,
  taken: Taken,
  body: (variable: Term) => Steps,
): { name: string; lines: readonly string[] } {
  let name = stem;
  for (let count = 2; taken.has(name); count++) name = stem + count;
  return { name, lines: writeStatements(body(new Term(name)), new Set(taken).add(name)) };
}

/** A loop from `first` to `last`, both included. It stays a loop, however long. */
export function forRange(first: Value, last: Value, body: (index: Term) => Steps): Statement {
  const range = [first, last].map((end) => print(end, PRECEDENCE['||'])).join(':');
  return new Statement((taken) => {
    const { name, lines } = withVariable('i', taken, body);
    return braced(`for (${name} in ${range})`, lines);
  });
}

export function whileTrue(condition: Value, body: Steps): Statement {
  return new Statement((taken) => braced(`while (${print(condition)})`, writeStatements(body, taken)));
}

export function when(condition: Value, consequent: Steps, alternative?: Steps): Statement {
  return new Statement((taken) => {
    const lines = braced(`if (${print(condition)})`, writeStatements(consequent, taken));
    return alternative ? [...lines.slice(0, -1), ...braced('} else', writeStatements(alternative, taken))] : lines;
  });
}

/** A variable that exists only in `body`, and is not reported. */
export function local(type: VariableType, body: (variable: Term) => Steps): Statement {
  if (!(type instanceof VariableType)) throw misuse('a type, such as real()', type);
  return new Statement((taken) => {
    const { name, lines } = withVariable('local', taken, body);
    return braced('', [type.declare(name), ...lines]);
  });
}

/** The statement `target += logDensity`. */
export function addToTarget(logDensity: Value): Statement {
  const line = `target += ${print(logDensity)};`;
  return new Statement(() => [line]);
}
