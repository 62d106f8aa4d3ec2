/** Reads off the statements that give the elements of a parameter a normal prior, or one much like it. */

import { MULTIVARIATE, UNIVARIATE } from '../../distributions/index.ts';
import { isPrimitive, real, total, type Value } from '../../ir/index.ts';
import { LARGEST_UNROLLED, type Matrix, solveLower, type Vector } from '../../ir/linear-algebra.ts';
import type { Parameter, Term } from '../model.ts';

/** The prior of one element, given those before it. */
export interface ElementPrior {
  readonly term: Term;
  readonly parameter: Parameter;
  readonly position: Value;
  /** Whether it is the element's log that has this mean and scale. */
  readonly isLog: boolean;
  readonly mean: Value;
  readonly scale: Value;
}

export function priorsIn(term: Term, parameters: readonly Parameter[]): ElementPrior[] {
  const conditionals = term.active.constant === 1 && !term.likelihood?.truncation ? conditionalsOf(term) : [];
  return conditionals.flatMap(({ variate, mean, scale, isLog = false }) => {
    // A step of a random walk may be written as a difference.
    const [element, rest] = isPrimitive(variate, 'sub') && !isLog ? variate.args : [variate, real(0)];
    const parameter = parameters.find(({ symbol }) => element.node.kind === 'load' && element.node.memory === symbol);
    if (!parameter || !fillsSupport(parameter, isLog)) return [];
    return { term, parameter, position: element.args[0], isLog, mean: mean.add(rest), scale };
  });
}

/** Either way, its arguments are a mean and a Cholesky factor. */
export const isMultiNormal = ({ distribution }: NonNullable<Term['joint']>): boolean =>
  distribution === MULTIVARIATE.multi_normal_cholesky || distribution === MULTIVARIATE.multi_normal;

interface Conditional {
  readonly variate: Value;
  readonly mean: Value;
  readonly scale: Value;
  readonly isLog?: boolean;
}

function conditionalsOf({ likelihood, joint }: Term): Conditional[] {
  if (joint && isMultiNormal(joint)) {
    return chainRule(joint.variate as Vector, ...(joint.args as [Vector, Matrix]));
  }
  if (!likelihood) return [];
  const { distribution, variate, args } = likelihood;
  if (distribution === UNIVARIATE.std_normal) return [{ variate, mean: real(0), scale: real(1) }];
  const isLog = distribution === UNIVARIATE.lognormal;
  if (!isLog && distribution !== UNIVARIATE.normal && distribution !== UNIVARIATE.student_t) return [];
  const [mean, scale] = args.slice(-2).map((arg) => real(0).add(arg));
  return [{ variate, mean, scale, isLog }];
}

/** A multivariate normal as each element given the earlier ones. */
function chainRule({ size, at }: Vector, mean: Vector, factor: Matrix): Conditional[] {
  if (size > LARGEST_UNROLLED) return [];
  const standardized = solveLower(factor, { size, at: (row) => at(row).sub(mean.at(row)) });
  return Array.from({ length: size }, (_, row) => {
    const explained = Array.from({ length: row }, (_, column) => factor.at(row, column).mul(standardized.at(column)));
    return { variate: at(row), mean: mean.at(row).add(total(explained)), scale: factor.at(row, row) };
  });
}

/** Whether the declaration allows just what the prior does: any real, or any positive one. */
function fillsSupport({ integer, constraint }: Parameter, isLog: boolean): boolean {
  if (integer || constraint.kind !== 'bounds' || constraint.upper) return false;
  return isLog ? constraint.lower?.(0).constant === 0 : !constraint.lower;
}
