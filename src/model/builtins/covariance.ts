/** Covariance matrices of Gaussian processes, whose points are reals or vectors. */

import { exp, inverse, square, sumOver, toReal, type Value } from '../../ir/index.ts';
import { broadcastAt, type Tensor, tensor } from '../tensor.ts';
import type { Builtin, Builtins, Call } from './builtin.ts';

/** Between one or two sets of points: `finish` of the sum of `term` over the coordinates of each pair. */
export function covarianceOf(
  { context, name }: Call,
  [first, second = first]: readonly Tensor[],
  term: (a: Value, b: Value, ...coordinate: Value[]) => Value,
  finish: (sum: Value) => Value,
): Tensor {
  const [coordinates] = first.dims.slice(1);
  if (coordinates) context.sameSize(coordinates, second.dims[1], `the points of ${name}`);
  const covariance = tensor([first.dims[0], second.dims[0]], (row, column) => {
    const termAt = (...k: Value[]): Value => term(toReal(first.at(row, ...k)), toReal(second.at(column, ...k)), ...k);
    return finish(coordinates ? sumOver(0, coordinates, termAt) : termAt());
  });
  return first === second ? { ...covariance, structure: 'symmetric' } : covariance;
}

/**
 * `correlation` takes the squared distance, in length scales. The call's arguments are the points, the magnitude, and
 * one length scale or one for each coordinate.
 */
export function stationary(correlation: (squared: Value) => Value): Builtin {
  return (call) => {
    const { context, name, args } = call;
    const [magnitude, lengths] = [toReal(args[args.length - 2].at()), args[args.length - 1]];
    const [count] = lengths.dims;
    if (count) context.sameSize(count, args[0].dims[1], `the length scales and the points of ${name}`);
    const indices = context.environment.traversals.over(lengths.dims);
    const arePositive = magnitude.gt(0).and(broadcastAt(lengths, indices).gt(0));
    context.expect(arePositive, { cause: `The scales of ${name} must be positive.` }, indices);
    const rate = (...k: Value[]): Value => inverse(square(lengths.at(...k)));
    // A shared length scale stays outside the sum, which then depends on the data alone.
    return covarianceOf(
      call,
      args.slice(0, -2),
      (a, b, ...k) => square(a.sub(b)).mul(count ? rate(...k) : 1),
      (sum) => square(magnitude).mul(correlation(count ? sum : sum.mul(rate()))),
    );
  };
}

export const COVARIANCE = { gp_exp_quad_cov: stationary((squared) => exp(squared.mul(-0.5))) } satisfies Builtins;
