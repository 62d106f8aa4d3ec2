/** Turns the tensors of a call into the arguments that a built-in distribution takes. */

import {
  type Argument,
  type Declaration,
  type Distribution,
  findDistribution,
  type Univariate,
} from '../../distributions/index.ts';
import { registrationOf } from '../../distributions/registry.ts';
import { real, select, toReal, type Value } from '../../ir/index.ts';
import { choleskyFactor } from '../builtins/decompositions.ts';
import { asMatrix, asVector, multiply } from '../builtins/products.ts';
import { broadcastAt, filled, fromMatrix, fromVector, scalar, subtensor, type Tensor, tensor } from '../tensor.ts';
import type { Complaint, Context } from './context.ts';
import { isSharedData, largestValue } from './known.ts';
import { reuse } from './storage.ts';

export const badArguments = (name: string, distribution: Univariate, args: readonly Value[]): Complaint => ({
  cause: `The arguments of ${name} are not valid.`,
  detail: (show) => `The arguments of ${name} are not valid: ${showArguments(distribution, args, show)}.`,
});

const showArguments = ({ declarations }: Univariate, args: readonly Value[], show: (value: Value) => string): string =>
  args.map((arg, at) => `${declarations[at].name} = ${show(arg)}`).join(', ');

export const hasDistribution = (name: string): boolean =>
  findDistribution(registrationOf(name).linear?.of ?? name) !== undefined;

/** The distribution that a call comes down to, and its arguments. Those of an `_rng` may include an extent. */
export function resolveDistribution(
  context: Context,
  name: string,
  given: readonly Tensor[],
): { distribution: Distribution; args: readonly Tensor[] } {
  const { linear } = registrationOf(name);
  const main = findDistribution(linear?.of ?? name);
  if (!main) throw new TypeError(`${name} needs loadLibrary() first`);
  if (linear) {
    const count = given.length - main.declarations.length + 1;
    const predictor = linearPredictor(context, name, given.slice(linear.at, linear.at + count));
    return { distribution: main, args: given.toSpliced(linear.at, count, predictor) };
  }
  if (name.startsWith('categorical')) return { distribution: main, args: [padded(given[0], name.endsWith('logit'))] };
  const fits = ({ declarations }: Distribution): boolean =>
    declarations.length === given.length &&
    declarations.every(({ sizes }, at) => sizes.length <= given[at].dims.length);
  return { distribution: fits(main) ? main : (main.variants?.find(fits) ?? main), args: given };
}

/** From the predictors, an intercept unless the model is ordinal, and coefficients: a column for each category, if any. */
function linearPredictor(context: Context, name: string, [predictors, ...rest]: readonly Tensor[]): Tensor {
  const [coefficients, intercept = scalar(real(0))] = rest.toReversed();
  const isColumn =
    predictors.dims.length === 1 && coefficients.dims[0].constant === 1 && predictors.dims[0].constant !== 1;
  const rows = isColumn ? tensor([predictors.dims[0], 1], (row) => predictors.at(row)) : predictors;
  const slopes = multiply(context, rows, coefficients);
  const [last, count] = [slopes.dims.at(-1), intercept.dims.at(0)];
  if (last && count) context.sameSize(last, count, `the arguments of ${name}`);
  return tensor(last ? slopes.dims : intercept.dims, (...position) =>
    broadcastAt(slopes, position).add(broadcastAt(intercept, position.slice(-1))),
  );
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

interface JointOperands {
  /** The length of the operands that are arrays, if any are. */
  readonly outer: Value[];
  /** By the letters of the declarations. */
  readonly sizes: ReadonlyMap<string, Value>;
  /** The operands as the distribution takes them, for one element of the arrays. */
  argumentsAt(index?: Value): Argument[];
  /** The same for its checks, where what is known to be a simplex or ordered is a constant one, which costs nothing. */
  checkedAt(index?: Value): Argument[];
}

/** Takes apart operands that are arrays of what the distribution wants, checks their sizes, and factors covariances. */
export function jointOperands(
  context: Context,
  name: string,
  operands: readonly Tensor[],
  declarations: readonly Declaration[],
): JointOperands {
  const what = `the arguments of ${name}`;
  const isArray = operands.map((operand, at) => operand.dims.length > declarations[at].sizes.length);
  const lengths = operands.flatMap((operand, at) => (isArray[at] ? operand.dims[0] : []));
  for (const length of lengths) context.sameSize(lengths[0], length, what);
  const sizes = new Map<string, Value>();
  for (const [at, { dims }] of operands.entries()) {
    for (const [axis, letter] of declarations[at].sizes.entries()) {
      const size = dims[axis + Number(isArray[at])];
      sizes.set(letter, context.sameSize(sizes.get(letter) ?? size, size, what));
    }
  }
  const uses = lengths[0]?.constant ?? 1;
  const shared = operands.map((operand, at) =>
    isArray[at] ? operand : reuse(context, factored(context, name, operand, declarations[at]), uses, 'sums'),
  );
  const itemsAt = (index?: Value): Tensor[] =>
    shared.map((operand, at) => (isArray[at] && index ? subtensor(operand, index) : operand));
  return {
    outer: lengths.slice(0, 1),
    sizes,
    argumentsAt: (index) => itemsAt(index).map((item) => toArgument(context, item)),
    checkedAt: (index) => itemsAt(index).map((item, at) => toArgument(context, standIn(item, declarations[at]))),
  };
}

export const isFactored = ({ constraint }: Declaration): boolean =>
  constraint === 'cov_matrix' || constraint === 'corr_matrix';

/** Factored here, a covariance is factored once for a whole array of variates, and not at all if it is data. */
function factored(context: Context, name: string, operand: Tensor, declaration: Declaration): Tensor {
  return isFactored(declaration)
    ? choleskyFactor(context, operand, `The matrix ${declaration.name} of ${name}`)
    : operand;
}

function standIn(item: Tensor, { constraint }: Declaration): Tensor {
  if (item.structure !== constraint) return item;
  return constraint === 'simplex' ? filled(item.dims, real(1).div(item.dims[0])) : tensor(item.dims, toReal);
}

export function toArgument(context: Context, item: Tensor): Argument {
  if (item.dims.length === 0) return item.at();
  return item.dims.length === 1 ? asVector(context, item) : asMatrix(context, item);
}

export function fromArgument(argument: Argument): Tensor {
  if ('rows' in argument) return fromMatrix(argument);
  return 'size' in argument ? fromVector(argument) : scalar(argument);
}
