/** Turns the tensors of a call into the arguments that a built-in distribution takes. */

import {
  type Argument,
  findDistribution,
  MULTIVARIATE,
  type Multivariate,
  type Univariate,
} from '../../distributions/index.ts';
import { real, select, toReal, type Value } from '../../ir/index.ts';
import { choleskyFactor } from '../builtins/decompositions.ts';
import { asMatrix, asVector, multiply } from '../builtins/products.ts';
import { broadcastAt, filled, fromMatrix, fromVector, scalar, subtensor, type Tensor, tensor } from '../tensor.ts';
import type { Complaint, Context } from './context.ts';
import { isSharedData, largestValue } from './known.ts';
import { reuse } from './storage.ts';

/** For each `_glm` form, the plain distribution and the place of the predictors among the operands. */
const LINEAR_MODELS = new Map([
  ['normal_id_glm', { name: 'normal', at: 1 }],
  ['bernoulli_logit_glm', { name: 'bernoulli_logit', at: 1 }],
  ['binomial_logit_glm', { name: 'binomial_logit', at: 2 }],
  ['poisson_log_glm', { name: 'poisson_log', at: 1 }],
  ['neg_binomial_2_log_glm', { name: 'neg_binomial_2_log', at: 1 }],
]);

export const badArguments = (name: string, distribution: Univariate, args: readonly Value[]): Complaint => ({
  cause: `The arguments of ${name} are not valid.`,
  detail: (show) => `The arguments of ${name} are not valid: ${showArguments(distribution, args, show)}.`,
});

const showArguments = ({ argumentNames }: Univariate, args: readonly Value[], show: (value: Value) => string): string =>
  args.map((arg, at) => `${argumentNames[at]} = ${show(arg)}`).join(', ');

export const hasDistribution = (name: string): boolean =>
  LINEAR_MODELS.has(name) || name === 'multi_normal' || findDistribution(name) !== undefined;

/** The distribution that a call comes down to. */
export function resolveDistribution(
  context: Context,
  name: string,
  operands: readonly Tensor[],
): { distribution: Univariate | Multivariate; operands: readonly Tensor[] } {
  const linear = LINEAR_MODELS.get(name);
  if (linear) {
    const [predictors, intercept, coefficients] = operands.slice(linear.at);
    const slopes = multiply(context, predictors, coefficients);
    const dims = context.commonDims([slopes, intercept], `the arguments of ${name}`);
    const predictor = tensor(dims, (row) => slopes.at(row).add(broadcastAt(intercept, [row])));
    return resolveDistribution(context, linear.name, operands.toSpliced(linear.at, 3, predictor));
  }
  if (name === 'multi_normal') {
    // Factored here, the covariance is factored once for a whole array of variates, and not at all if it is data.
    const factor = choleskyFactor(context, operands[operands.length - 1], 'The covariance of multi_normal');
    return { distribution: MULTIVARIATE.multi_normal_cholesky, operands: operands.with(-1, factor) };
  }
  const distribution = findDistribution(name);
  if (name.startsWith('categorical') && distribution) {
    return { distribution, operands: operands.with(-1, padded(operands[operands.length - 1], name.endsWith('logit'))) };
  }
  if (!distribution) throw context.error('unsupported', `The distribution ${name} is not supported.`);
  return { distribution, operands };
}

/** Where the number of categories varies, as between the items of a test, impossible ones make up the difference. */
function padded(weights: Tensor, areLogs: boolean): Tensor {
  const [size] = weights.dims;
  if (size.constant !== undefined || !isSharedData(size)) return weights;
  const element = (at: Value): Value => select(at.lt(size), weights.at(at), areLogs ? -Infinity : 0);
  return { ...tensor([largestValue(size)], element), structure: weights.structure };
}

export function elementwiseOperands(
  context: Context,
  name: string,
  operands: readonly Tensor[],
): { indices: Value[]; values: Value[] } {
  const indices = context.environment.traversals.over(context.commonDims(operands, `the arguments of ${name}`));
  return { indices, values: operands.map((operand) => broadcastAt(operand, indices)) };
}

export const RANKS = { scalar: 0, vector: 1, matrix: 2 } as const;

/** Takes apart operands that are arrays of what the distribution wants, and checks their sizes. */
export function jointOperands(
  context: Context,
  name: string,
  operands: readonly Tensor[],
  ranks: readonly number[],
): { outer: Value[]; itemsAt(index?: Value): Tensor[] } {
  const what = `the arguments of ${name}`;
  const isArray = operands.map((operand, at) => operand.dims.length > ranks[at]);
  const lengths = operands.flatMap((operand, at) => (isArray[at] ? operand.dims[0] : []));
  const sizes = operands.flatMap((operand, at) => operand.dims.slice(Number(isArray[at])));
  for (const list of [lengths, sizes]) for (const size of list) context.sameSize(list[0], size, what);
  const uses = lengths[0]?.constant ?? 1;
  const shared = operands.map((operand, at) => (isArray[at] ? operand : reuse(context, operand, uses, 'sums')));
  return {
    outer: lengths.slice(0, 1),
    itemsAt: (index) => shared.map((operand, at) => (isArray[at] && index ? subtensor(operand, index) : operand)),
  };
}

export function toArgument(context: Context, item: Tensor): Argument {
  if (item.dims.length === 0) return item.at();
  return item.dims.length === 1 ? asVector(context, item) : asMatrix(context, item);
}

export function fromArgument(argument: Argument): Tensor {
  if ('rows' in argument) return fromMatrix(argument);
  return 'size' in argument ? fromVector(argument) : scalar(argument);
}

/** What is known to be a simplex or ordered is checked as a constant one, which costs a kernel nothing. */
export function standIn(distribution: Multivariate, item: Tensor, at: number): Tensor {
  const wantsSimplex =
    distribution === MULTIVARIATE.dirichlet ? at === 0 : at === 1 && distribution.argumentNames[0] === 'theta';
  if (item.structure === 'simplex' && wantsSimplex) return filled(item.dims, real(1).div(item.dims[0]));
  const wantsOrder = distribution === MULTIVARIATE.ordered_logistic;
  return item.structure === 'ordered' && wantsOrder ? tensor(item.dims, toReal) : item;
}
