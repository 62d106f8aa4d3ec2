/** Expressions under construction, held as Stan text. */

import { TearlessError } from '../../errors.ts';
import type { BinaryOperator } from '../ast.ts';
import { LARGEST_INT } from '../parse-expression.ts';
import { PRECEDENCE } from '../syntax.ts';
import { knownOptions, misuse } from './misuse.ts';
import { Statement } from './statement.ts';

/** An expression or a constant. A list is one of Stan's arrays. */
export type Value = Term | number | readonly Value[];

/** The indices from `from` to `to`, both included. An end that is left out is the container's own. */
interface Slice {
  readonly from?: Value;
  readonly to?: Value;
}

/** What may stand after `~`. */
export interface Law {
  /** The distribution as Stan writes it after `~`. */
  readonly notation: string;
}

/** An expression of the model. JavaScript cannot overload operators, so they are methods. */
export class Term {
  /** @internal */
  readonly text: string;
  /** @internal */
  readonly precedence: number;

  /** @internal */
  constructor(text: string, precedence: number = PRECEDENCE.postfix) {
    this.text = text;
    this.precedence = precedence;
  }

  plus(other: Value): Term {
    return binary(this, '+', other);
  }

  minus(other: Value): Term {
    return binary(this, '-', other);
  }

  /** The matrix product, where both sides are vectors or matrices. */
  times(other: Value): Term {
    return binary(this, '*', other);
  }

  /** Real division, even of two ints. */
  over(other: Value): Term {
    return binary(this, '/', other);
  }

  elementTimes(other: Value): Term {
    return binary(this, '.*', other);
  }

  elementOver(other: Value): Term {
    return binary(this, './', other);
  }

  /** Integer division, which rounds towards zero. */
  quotient(other: Value): Term {
    return binary(this, '%/%', other);
  }

  remainder(other: Value): Term {
    return binary(this, '%', other);
  }

  pow(exponent: Value): Term {
    return binary(this, '^', exponent);
  }

  lessThan(other: Value): Term {
    return binary(this, '<', other);
  }

  atMost(other: Value): Term {
    return binary(this, '<=', other);
  }

  greaterThan(other: Value): Term {
    return binary(this, '>', other);
  }

  atLeast(other: Value): Term {
    return binary(this, '>=', other);
  }

  equals(other: Value): Term {
    return binary(this, '==', other);
  }

  differsFrom(other: Value): Term {
    return binary(this, '!=', other);
  }

  and(other: Value): Term {
    return binary(this, '&&', other);
  }

  or(other: Value): Term {
    return binary(this, '||', other);
  }

  not(): Term {
    return prefixed('!', this);
  }

  negated(): Term {
    return prefixed('-', this);
  }

  /** `this ? consequent : alternative`. */
  choose(consequent: Value, alternative: Value): Term {
    const text = `${print(this, PRECEDENCE['||'])} ? ${print(consequent)} : ${print(alternative)}`;
    return new Term(text, PRECEDENCE.conditional);
  }

  /** Indices count from 1. */
  at(...indices: readonly (Value | Slice)[]): Term {
    return new Term(`${print(this, PRECEDENCE.postfix)}[${indices.map(printIndex).join(', ')}]`);
  }

  /** The statement `this ~ law`. */
  follows(law: Law): Statement {
    if (typeof law?.notation !== 'string') throw misuse('a distribution, such as dist.normal(0, 1)', law);
    return new Statement(() => [`${this.text} ~ ${law.notation};`]);
  }

  /** The statement `this = value`. */
  set(value: Value): Statement {
    const line = `${this.text} = ${print(value)};`;
    return new Statement(() => [line]);
  }

  /** Otherwise `mu + 1` would quietly give a string, and `mu * 2` a NaN. */
  [Symbol.toPrimitive](): never {
    throw new TearlessError(
      'model',
      `JavaScript's operators do not work on '${this.text}'. Use methods such as plus and times.`,
    );
  }
}

function numeral(value: number): Term {
  if (Number.isNaN(value)) throw misuse('a number', value);
  if (!Number.isFinite(value)) return call(value > 0 ? 'positive_infinity' : 'negative_infinity', []);
  if (value < 0) return numeral(-value).negated();
  const text = String(value);
  return new Term(value > LARGEST_INT && /^\d+$/.test(text) ? `${text}.0` : text);
}

/** A constant as an expression, to stand on the left of an operator: `constant(1).minus(p)`. */
export function constant(value: Value): Term {
  if (value instanceof Term) return value;
  if (typeof value === 'number') return numeral(value);
  if (Array.isArray(value)) return new Term(`{${printList(value)}}`);
  throw misuse('an expression or a number', value);
}

/** The text of a value, in brackets if it binds more weakly than its place needs. */
export function print(value: Value, weakest: number = PRECEDENCE.conditional): string {
  const { text, precedence } = constant(value);
  return precedence < weakest ? `(${text})` : text;
}

export function printList(values: readonly Value[]): string {
  return values.map((value) => print(value)).join(', ');
}

export function call(name: string, values: readonly Value[]): Term {
  return new Term(`${name}(${printList(values)})`);
}

function printIndex(index: Value | Slice): string {
  if (index?.constructor !== Object) return print(index as Value);
  const { from, to } = knownOptions(index as Slice, ['from', 'to']);
  return [from, to].map((end) => (end === undefined ? '' : print(end, PRECEDENCE['||']))).join(':');
}

function prefixed(operator: '-' | '!', operand: Term): Term {
  return new Term(operator + print(operand, PRECEDENCE.prefix), PRECEDENCE.prefix);
}

function binary(left: Term, operator: BinaryOperator, right: Value): Term {
  const precedence = PRECEDENCE[operator];
  const [leftWeakest, rightWeakest] = operator === '^' ? [precedence + 1, precedence] : [precedence, precedence + 1];
  return new Term(`${print(left, leftWeakest)} ${operator} ${print(right, rightWeakest)}`, precedence);
}
