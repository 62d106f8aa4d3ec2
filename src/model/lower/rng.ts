/** The `_rng` functions: draws from the built-in distributions, as tensors. */

import { type Multivariate, UNIVARIATE, type Univariate } from '../../distributions/index.ts';
import { allOf, bool, forRange, i32, type Value } from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import { constantSize } from '../builtins/products.ts';
import { broadcastAt, scalar, type Tensor } from '../tensor.ts';
import type { Context } from './context.ts';
import { badArguments, elementwiseOperands, fromArgument, jointOperands, resolveDistribution } from './operands.ts';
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
  const { distribution, args: operands } = resolveDistribution(context, name, given);
  if (distribution.kind === 'multivariate') return drawJoint(context, random, `${name}_rng`, distribution, operands);
  const { indices, values } = elementwiseOperands(context, `${name}_rng`, operands);
  const valid = allOf([
    distribution.valid(values),
    drawableRate(distribution, values),
    context.anyNotANumber(values).not(),
  ]);
  context.expect(valid, badArguments(`${name}_rng`, distribution, values), indices);
  const drawOne = distribution.rng ?? distribution.draw;
  if (indices.length === 0) return scalar(drawOne(random, values));
  const dims = [indices[0].args[1]];
  const store = allocate(context, dims, distribution.discrete ? 'i32' : 'real');
  forRange(0, dims[0], (index) => {
    const args = operands.map((operand) => broadcastAt(operand, [index]));
    store.set(index, drawOne(random, args));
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
  const { declarations, variate } = distribution;
  const place = distribution.extent === 'size' ? 0 : declarations.length;
  const extent = place === 0 ? i32(constantSize(context, given[0].at())) : given[place]?.at();
  if (extent) context.expect(extent.ge(0), { cause: `The count given to ${name} is negative.` });
  const { outer, sizes, argumentsAt, checkedAt } = jointOperands(
    context,
    name,
    given.toSpliced(place, 1),
    declarations,
  );
  const indices = context.environment.traversals.over(outer);
  const valid = distribution.valid(checkedAt(indices[0]));
  context.expect(valid, { cause: `The arguments of ${name} are not valid.` }, indices);
  const drawAt = (index?: Value): Tensor => fromArgument(distribution.draw(random, argumentsAt(index), extent));
  if (outer.length === 0) return drawAt();
  const dims = [...outer, ...variate.sizes.flatMap((letter) => sizes.get(letter) ?? [])];
  const store = allocate(context, dims);
  forRange(0, dims[0], (index) => {
    const drawn = drawAt(index);
    forRange(0, dims[1], (at) => store.set(index.mul(dims[1]).add(at), drawn.at(at)));
  });
  return readTensor(store, dims);
}
