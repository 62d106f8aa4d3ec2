/** Builds a multivariate distribution from its formulas and from declarations of its operands, which give its checks. */

import { allOf, allOver, type Value } from '../ir/index.ts';
import { type Constraint, isWhole, ON_SCALARS, ON_STRUCTURES, type ScalarConstraint } from './constraints.ts';
import { type Argument, cannotDraw, type Declaration, type Multivariate } from './distribution.ts';

/** Such as 'positive', 'simplex[K]' or 'real[K, N]'. Sizes that have the same letter must be equal. */
type Notation = Constraint | `${Constraint}[${string}]`;

interface Formulas<Variate extends Argument, Args extends readonly Argument[]>
  extends Pick<Multivariate<Variate, Args>, 'logDensity' | 'logMassBetween' | 'variants'>,
    Partial<Pick<Multivariate<Variate, Args>, 'draw'>> {
  readonly variate: Notation;
  readonly arguments: Readonly<Record<string, Notation>>;
  /** Further conditions, on the arguments and on the variate. */
  consistent?(args: Args): Value;
  supports?(y: Variate, args: Args): Value;
}

function declare([name, notation]: [string, Notation]): Declaration {
  const [constraint, ...sizes] = notation.match(/\w+/g) ?? [];
  return { name, constraint: constraint as Constraint, sizes };
}

function holds({ constraint }: Declaration, operand: Argument): Value {
  if (constraint in ON_STRUCTURES) return ON_STRUCTURES[constraint as keyof typeof ON_STRUCTURES](operand as never);
  const ofElement = (x: Value): Value => allOf(ON_SCALARS[constraint as ScalarConstraint](x));
  if ('size' in operand) return allOver(0, operand.size, (k) => ofElement(operand.at(k)));
  if (!('rows' in operand)) return ofElement(operand);
  return allOver(0, operand.rows, (row) => allOver(0, operand.columns, (column) => ofElement(operand.at(row, column))));
}

export function defineMultivariate<Variate extends Argument, Args extends readonly Argument[]>(
  formulas: Formulas<Variate, Args>,
): Multivariate<Variate, Args> {
  const { logDensity, logMassBetween, variants, draw, consistent, supports } = formulas;
  const variate = declare(['y', formulas.variate]);
  const declarations = Object.entries(formulas.arguments).map(declare);
  const valid = (args: Args): Value =>
    allOf([...declarations.map((each, at) => holds(each, args[at])), ...(consistent ? [consistent(args)] : [])]);
  const [size] = variate.sizes;
  const isSizeOpen = size && declarations.every(({ sizes }) => !sizes.includes(size));
  return {
    kind: 'multivariate',
    variate,
    declarations,
    discrete: isWhole(variate.constraint),
    extent: isSizeOpen ? 'size' : size && variate.constraint === 'count' ? 'trials' : undefined,
    valid,
    inside: (y, args) => allOf([valid(args), holds(variate, y), ...(supports ? [supports(y, args)] : [])]),
    logDensity,
    logMassBetween,
    drawable: draw !== undefined,
    draw: draw ?? cannotDraw,
    variants,
  };
}
