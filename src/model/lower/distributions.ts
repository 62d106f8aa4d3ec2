/** Applies the built-in distributions to tensors: as terms of the density, as values, and as draws. */

import {
  type Argument,
  type Bounds,
  findDistribution,
  logMassBetween,
  MULTIVARIATE,
  type Multivariate,
  UNIVARIATE,
  type Univariate,
} from '../../distributions/index.ts';
import { allOf, bool, emit, exp, forRange, i32, real, reduceOver, select, toReal, type Value } from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import type { DistributionSuffix } from '../../language/ast.ts';
import { choleskyFactor } from '../builtins/decompositions.ts';
import { asMatrix, asVector, constantSize, multiply } from '../builtins/products.ts';
import type { Term } from '../model.ts';
import { broadcastAt, filled, fromMatrix, fromVector, scalar, subtensor, type Tensor, tensor } from '../tensor.ts';
import type { Complaint, Context } from './context.ts';
import { conjunctsOf, isBetween } from './intervals.ts';
import { isData, largestValue } from './known.ts';
import { traceInvariant } from './pure-loop.ts';
import { allocate, readTensor, reuse } from './storage.ts';

/** A vectorised density: a term, and the part of its `inside` that concerns the arguments alone. */
interface Vectorised extends Omit<Term, 'active' | 'position'> {
  readonly valid: Value;
}

/** For each `_glm` form, the plain distribution and the place of the predictors among the operands. */
const LINEAR_MODELS = new Map([
  ['normal_id_glm', { name: 'normal', at: 1 }],
  ['bernoulli_logit_glm', { name: 'bernoulli_logit', at: 1 }],
  ['binomial_logit_glm', { name: 'binomial_logit', at: 2 }],
  ['poisson_log_glm', { name: 'poisson_log', at: 1 }],
  ['neg_binomial_2_log_glm', { name: 'neg_binomial_2_log', at: 1 }],
]);

/** Stan refuses to draw a Poisson count at a higher rate than this, since it might not fit an int. */
const LARGEST_RATE = 2 ** 30;

export function drawableRate(distribution: Univariate, [first]: readonly Value[]): Value {
  if (distribution === UNIVARIATE.poisson) return first.lt(LARGEST_RATE);
  return distribution === UNIVARIATE.poisson_log ? first.lt(Math.log(LARGEST_RATE)) : bool(true);
}

const badArguments = (name: string, distribution: Univariate, args: readonly Value[]): Complaint => ({
  cause: `The arguments of ${name} are not valid.`,
  detail: (show) => `The arguments of ${name} are not valid: ${listed(distribution, args, show)}.`,
});

const listed = ({ argumentNames }: Univariate, args: readonly Value[], show: (value: Value) => string): string =>
  args.map((arg, at) => `${argumentNames[at]} = ${show(arg)}`).join(', ');

/** The distribution that a call comes down to. */
function resolve(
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
    return resolve(context, linear.name, operands.toSpliced(linear.at, 3, predictor));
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
  if (size.constant !== undefined || !isData(size)) return weights;
  const element = (at: Value): Value => select(at.lt(size), weights.at(at), areLogs ? -Infinity : 0);
  return { ...tensor([largestValue(size)], element), structure: weights.structure };
}

function elementwise(
  context: Context,
  name: string,
  operands: readonly Tensor[],
): { indices: Value[]; values: Value[] } {
  const indices = context.environment.traversals.over(context.commonDims(operands, `the arguments of ${name}`));
  return { indices, values: operands.map((operand) => broadcastAt(operand, indices)) };
}

function univariate(context: Context, name: string, distribution: Univariate, operands: readonly Tensor[]): Vectorised {
  const { indices, values } = elementwise(context, name, operands);
  const [variate, ...args] = values;
  const valid = context.undecided(distribution.valid(args), badArguments(name, distribution, args), indices);
  const validity = conjunctsOf(distribution.valid(args));
  const support = conjunctsOf(distribution.inside(variate, args)).filter((part) => !validity.includes(part));
  const summand = distribution.logDensity(variate, args);
  return { indices, summand, valid, inside: allOf(support), likelihood: { distribution, variate, args } };
}

const RANKS = { scalar: 0, vector: 1, matrix: 2 } as const;

/** Takes apart operands that are arrays of what the distribution wants, and checks their sizes. */
function jointOperands(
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

function toArgument(context: Context, item: Tensor): Argument {
  if (item.dims.length === 0) return item.at();
  return item.dims.length === 1 ? asVector(context, item) : asMatrix(context, item);
}

/** What is known to be a simplex or ordered is checked as a constant one, which costs a kernel nothing. */
function standIn(distribution: Multivariate, item: Tensor, at: number): Tensor {
  const wantsSimplex =
    distribution === MULTIVARIATE.dirichlet ? at === 0 : at === 1 && distribution.argumentNames[0] === 'theta';
  if (item.structure === 'simplex' && wantsSimplex) return filled(item.dims, real(1).div(item.dims[0]));
  const wantsOrder = distribution === MULTIVARIATE.ordered_logistic;
  return item.structure === 'ordered' && wantsOrder ? tensor(item.dims, toReal) : item;
}

function multivariate(
  context: Context,
  name: string,
  distribution: Multivariate,
  operands: readonly Tensor[],
): Vectorised {
  const ranks = [distribution.variateRank, ...distribution.argumentRanks].map((rank) => RANKS[rank]);
  const { outer, itemsAt } = jointOperands(context, name, operands, ranks);
  const indices = context.environment.traversals.over(outer);
  const argumentsAt = (index?: Value): Argument[] => itemsAt(index).map((item) => toArgument(context, item));
  const densityAt = (index?: Value): Value => {
    const [variate, ...args] = argumentsAt(index);
    return distribution.logDensity(variate, args);
  };
  let summand: Value;
  const traced = traceInvariant(indices[0], () => densityAt(indices[0]));
  if (traced) {
    for (const statement of traced.block) emit(statement);
    summand = traced.result;
  } else {
    const store = allocate(context, outer);
    forRange(0, outer[0], (index) => store.set(index, densityAt(index)));
    summand = store.snapshot()(indices[0]);
  }
  const [checked, ...checkedArgs] = itemsAt(indices[0]).map((item, at) =>
    toArgument(context, standIn(distribution, item, at)),
  );
  const complaint = { cause: `The variate or the arguments of ${name} are not valid.` };
  const valid = context.undecided(distribution.inside(checked, checkedArgs), complaint, indices);
  const [variate, ...args] = argumentsAt(indices[0]);
  return { indices, summand, valid, inside: bool(true), joint: { distribution, variate, args } };
}

function vectorised(context: Context, name: string, given: readonly Tensor[]): Vectorised {
  const { distribution, operands } = resolve(context, name, given);
  return distribution.kind === 'univariate'
    ? univariate(context, name, distribution, operands)
    : multivariate(context, name, distribution, operands);
}

/** Adds the density of the first operand, given the others, to the target. */
export function addDensity(context: Context, name: string, operands: readonly Tensor[], truncation?: Bounds): void {
  const { valid, inside, likelihood, ...term } = vectorised(context, name, operands);
  if (!likelihood) {
    context.addTerm({ ...term, inside: valid });
    return;
  }
  const { distribution, variate, args } = likelihood;
  const { lower, upper } = truncation ?? {};
  const impossible: Complaint = {
    cause: `The variate is impossible under ${name}.`,
    detail: (show) => `The value ${show(variate)} is impossible under ${name}${truncation ? ' as truncated' : ''}.`,
  };
  const support = context.undecided(inside.and(isBetween(variate, lower, upper)), impossible, term.indices);
  context.addTerm({ ...term, inside: valid.and(support), likelihood: { ...likelihood, truncation } });
  if (!truncation) return;
  const logMass = logMassBetween(distribution, args, lower, upper);
  context.addTerm({ indices: term.indices, summand: logMass.neg(), inside: bool(true) });
}

export function distributionFunction(
  context: Context,
  name: string,
  suffix: DistributionSuffix,
  given: readonly Tensor[],
): Tensor {
  if (suffix === 'rng') return draw(context, name, given);
  const { indices, summand, valid, inside, likelihood } = vectorised(context, name, given);
  context.expect(valid, { cause: `The arguments of ${name} are not valid.` }, indices);
  if (suffix === 'lpdf' || suffix === 'lupdf' || !likelihood) {
    return scalar(
      reduceOver('add', indices, select(context.undecided(inside, undefined, indices), summand, -Infinity)),
    );
  }
  const { distribution, variate, args } = likelihood;
  const tail = suffix === 'lccdf' ? distribution.logCcdf(variate, args) : distribution.logCdf(variate, args);
  const logProbability = reduceOver('add', indices, tail);
  return scalar(suffix === 'cdf' ? exp(logProbability) : logProbability);
}

function draw(context: Context, name: string, given: readonly Tensor[]): Tensor {
  const { random } = context;
  if (!random) throw context.error('model', `${name}_rng cannot be used here.`);
  const { distribution, operands } = resolve(context, name, given);
  if (distribution.kind === 'multivariate') return drawJoint(context, random, `${name}_rng`, distribution, operands);
  const { indices, values } = elementwise(context, `${name}_rng`, operands);
  // That exp(x) is positive is proven without a look at x, which may be NaN.
  const marker = context.metNotANumber && context.notANumber;
  const areNumbers = marker ? values.filter(({ type }) => type === 'real').map((value) => value.ne(marker)) : [];
  const valid = allOf([distribution.valid(values), drawableRate(distribution, values), ...areNumbers]);
  context.expect(valid, badArguments(`${name}_rng`, distribution, values), indices);
  if (indices.length === 0) return scalar(distribution.draw(random, values));
  const dims = [indices[0].args[1]];
  const store = allocate(context, dims, distribution.discrete ? 'i32' : 'real');
  forRange(0, dims[0], (index) => {
    const args = operands.map((operand) => broadcastAt(operand, [index]));
    store.set(index, distribution.draw(random, args));
  });
  return readTensor(store, dims);
}

export function fromArgument(argument: Argument): Tensor {
  if ('rows' in argument) return fromMatrix(argument);
  return 'size' in argument ? fromVector(argument) : scalar(argument);
}

function drawJoint(
  context: Context,
  random: Random,
  name: string,
  distribution: Multivariate,
  given: readonly Tensor[],
): Tensor {
  // The size of an LKJ matrix comes before the arguments, and the trials of a multinomial after them.
  const place = distribution === MULTIVARIATE.lkj_corr_cholesky ? 0 : distribution.argumentRanks.length;
  const extent = place === 0 ? i32(constantSize(context, given[0].at())) : given[place]?.at();
  if (extent) context.expect(extent.ge(0), { cause: `The count given to ${name} is negative.` });
  const ranks = distribution.argumentRanks.map((rank) => RANKS[rank]);
  const { outer, itemsAt } = jointOperands(context, name, given.toSpliced(place, 1), ranks);
  const indices = context.environment.traversals.over(outer);
  const checked = itemsAt(indices[0]).map((item, at) => toArgument(context, standIn(distribution, item, at + 1)));
  context.expect(distribution.valid(checked), { cause: `The arguments of ${name} are not valid.` }, indices);
  const drawAt = (index?: Value): Tensor => {
    const args = itemsAt(index).map((item) => toArgument(context, item));
    return fromArgument(distribution.draw(random, args, extent));
  };
  if (outer.length === 0) return drawAt();
  const dims = [outer[0], itemsAt(indices[0])[0].dims[0]];
  const store = allocate(context, dims);
  forRange(0, dims[0], (index) => {
    const drawn = drawAt(index);
    forRange(0, dims[1], (at) => store.set(index.mul(dims[1]).add(at), drawn.at(at)));
  });
  return readTensor(store, dims);
}
