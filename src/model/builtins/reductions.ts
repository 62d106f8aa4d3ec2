/** The functions that combine the elements of a container. */

import {
  abs,
  coerce,
  constant,
  exp,
  forRange,
  i32,
  log,
  max,
  min,
  type Operand,
  type Reduction,
  real,
  select,
  sqrt,
  square,
  sumOver,
  toI32,
  toReal,
  total,
  type Value,
  variable,
} from '../../ir/index.ts';
import { log1m, logSumExp } from '../../ir/special/index.ts';
import { termTotal } from '../density.ts';
import type { Context } from '../lower/context.ts';
import { probe } from '../lower/known.ts';
import { onceIfData } from '../lower/precompute.ts';
import { allocate, readTensor, reuse } from '../lower/storage.ts';
import { asReals, listed, mapTensor, scalar, sizeOf, stacked, type Tensor, tensor, toElements } from '../tensor.ts';
import type { Builtin, Builtins, Call } from './builtin.ts';
import { elementwise, probability } from './elementwise.ts';

const fold = (context: Context, reduction: Reduction, source: Tensor, change?: (element: Value) => Value): Value =>
  context.environment.traversals.reduce(reduction, source, change);

function requireElements({ context, name, args }: Call): void {
  context.expect(sizeOf(args[0].dims).gt(0), { cause: `${name} needs at least one element.` });
}

function logSumExpOf(context: Context, source: Tensor): Value {
  const terms = listed(asReals(source));
  if (terms && terms.length <= 2) return terms.length === 0 ? real(-Infinity) : terms.reduce((a, b) => logSumExp(a, b));
  const largest = terms?.reduce((a, b) => max(a, b)) ?? fold(context, 'max', source, toReal);
  const scaled = (term: Value): Value => exp(term.sub(largest));
  return largest.add(log(terms ? total(terms.map(scaled)) : fold(context, 'add', source, scaled)));
}

const forTwoPasses = (context: Context, source: Tensor): Tensor =>
  listed(source) ? source : reuse(context, source, 2, 'sums');

function logSoftmax(call: Call): Tensor {
  requireElements(call);
  const source = forTwoPasses(call.context, call.args[0]);
  const normaliser = logSumExpOf(call.context, source);
  return mapTensor(source, (element) => element.sub(normaliser));
}

function extreme(reduction: 'min' | 'max'): Builtin {
  return (call) => {
    if (call.args.length === 2) return elementwise(reduction === 'min' ? min : max)(call);
    if (call.type.base === 'int') requireElements(call);
    return scalar(fold(call.context, reduction, call.args[0]));
  };
}

function mean(call: Call): Value {
  requireElements(call);
  return fold(call.context, 'add', call.args[0], toReal).div(sizeOf(call.args[0].dims));
}

function variance(call: Call): Value {
  const centre = mean(call);
  const squares = fold(call.context, 'add', call.args[0], (element) => square(element.sub(centre)));
  return squares.div(max(sizeOf(call.args[0].dims).sub(1), 1));
}

function sumOfPairs({ context, name, args }: Call, combine: (left: Value, right: Value) => Value): Value {
  const dims = context.commonDims(args, `the arguments of ${name}`);
  const pairs = tensor(dims, (at) => combine(toReal(args[0].at(at)), toReal(args[1].at(at))));
  return fold(context, 'add', pairs);
}

const squaredDistance = (call: Call): Value => sumOfPairs(call, (left, right) => square(left.sub(right)));

/** The running results of `combine` over the elements. */
function scan(context: Context, source: Tensor, start: number, combine: (a: Value, b: Value) => Value): Tensor {
  const { type } = probe(source).element;
  let running = constant(type, start);
  const results = listed(source)?.map((element) => {
    running = combine(running, element);
    return scalar(running);
  });
  if (results?.length) return stacked(results);
  return onceIfData(context, [source], () => {
    const dims = [sizeOf(source.dims)];
    const [store, latest] = [allocate(context, dims, type), variable(running)];
    forRange(0, dims[0], (at) => {
      latest.set(combine(latest.get(), toElements(source)(at)));
      store.set(at, latest.get());
    });
    return readTensor(store, dims);
  });
}

/** The place of an element in ascending order, with ties in their present order. */
export function rankAmong(size: Operand, element: (position: Value) => Value, at: Value): Value {
  const precedes = (other: Value): Value =>
    element(other)
      .lt(element(at))
      .or(element(other).eq(element(at)).and(other.lt(at)));
  return sumOver(0, size, (other) => toI32(precedes(other)));
}

/** Puts each element at its rank: quadratic work, but no lane waits for another. */
function sort(direction: 1 | -1): Builtin {
  return ({ context, args }) =>
    onceIfData(context, args, () => {
      const source = reuse(context, args[0], 2, 'sums');
      const [size] = source.dims;
      const store = allocate(context, [size], probe(source).element.type);
      forRange(0, size, (at) => store.set(at, source.at(at)));
      const key = (position: Value): Value => source.at(position).mul(direction);
      forRange(0, size, (at) => store.set(rankAmong(size, key, at), source.at(at)));
      return readTensor(store, [size]);
    });
}

function logMix(call: Call): Tensor {
  const { context, args } = call;
  if (args.length === 3) {
    const mix = (weight: Value, first: Value, second: Value): Value =>
      logSumExp(log(weight).add(first), log1m(weight).add(second));
    return elementwise(mix, probability)(call);
  }
  const terms = elementwise((weight, density) => log(weight).add(density), probability)(call);
  return scalar(logSumExpOf(context, forTwoPasses(context, terms)));
}

export const REDUCTIONS = {
  min: extreme('min'),
  max: extreme('max'),
  sum: ({ context, args }) => scalar(fold(context, 'add', args[0])),
  prod({ context, args, type }) {
    const size = sizeOf(args[0].dims);
    const one = type.base === 'int' ? i32(1) : real(1);
    if (size.constant === 0) return scalar(one);
    const products = scan(context, args[0], 1, (a, b) => a.mul(b));
    return scalar(select(size.gt(0), coerce(products.at(size.sub(1)), one.type), one));
  },
  mean: (call) => scalar(mean(call)),
  variance: (call) => scalar(variance(call)),
  sd: (call) => scalar(sqrt(variance(call))),
  dot_self: ({ context, args }) => scalar(fold(context, 'add', args[0], square)),
  norm1: ({ context, args }) => scalar(fold(context, 'add', asReals(args[0]), abs)),
  norm2: ({ context, args }) => scalar(sqrt(fold(context, 'add', args[0], square))),
  dot_product: (call) => scalar(sumOfPairs(call, (left, right) => left.mul(right))),
  squared_distance: (call) => scalar(squaredDistance(call)),
  distance: (call) => scalar(sqrt(squaredDistance(call))),
  cumulative_sum: ({ context, args }) => scan(context, args[0], 0, (a, b) => a.add(b)),
  sort_asc: sort(1),
  sort_desc: sort(-1),

  log_sum_exp: (call) =>
    call.args.length === 2
      ? elementwise(logSumExp)(call)
      : scalar(logSumExpOf(call.context, forTwoPasses(call.context, call.args[0]))),
  log_mix: logMix,
  log_softmax: logSoftmax,
  softmax: (call) => ({ ...mapTensor(logSoftmax(call), exp), structure: 'simplex' }),

  target({ context }) {
    if (context.loops.length > 0) throw context.error('unsupported', 'target() is not supported inside a loop.');
    return scalar(total(context.terms.map(termTotal)));
  },
} satisfies Builtins;
