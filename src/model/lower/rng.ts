/** The `_rng` functions: draws from the built-in distributions, as tensors. */

import { MULTIVARIATE, type Multivariate, UNIVARIATE, type Univariate } from '../../distributions/index.ts';
import { allOf, bool, forRange, i32, type Value } from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import { constantSize } from '../builtins/products.ts';
import { broadcastAt, scalar, type Tensor } from '../tensor.ts';
import type { Context } from './context.ts';
import {
  badArguments,
  elementwiseOperands,
  fromArgument,
  jointOperands,
  RANKS,
  resolveDistribution,
  standIn,
  toArgument,
} from './operands.ts';
import { allocate, readTensor } from './storage.ts';

/** Stan refuses to draw a Poisson count at a higher rate than this, since it might not fit an int. */
const LARGEST_RATE = 2 ** 30;

export function drawableRate(distribution: Univariate, [first]: readonly Value[]): Value {
  if (distribution === UNIVARIATE.poisson) return first.lt(LARGEST_RATE);
  return distribution === UNIVARIATE.poisson_log ? first.lt(Math.log(LARGEST_RATE)) : bool(true);
}

export function draw(context: Context, name: string, given: readonly Tensor[]): Tensor {
  const { random } = context;
  if (!random) throw context.error('model', `${name}_rng cannot be used here.`);
  const { distribution, operands } = resolveDistribution(context, name, given);
  if (distribution.kind === 'multivariate') return drawJoint(context, random, `${name}_rng`, distribution, operands);
  const { indices, values } = elementwiseOperands(context, `${name}_rng`, operands);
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
