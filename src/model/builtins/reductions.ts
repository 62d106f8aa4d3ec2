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
  type Reduction,
  real,
  select,
  sqrt,
  square,
  toReal,
  total,
  type Value,
  variable,
} from '../../ir/index.ts';
import { log1m, logSumExp, logSumExpOver } from '../../ir/special/index.ts';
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
  if (source.dims.length === 2) {
    const [rows, columns] = source.dims;
    const normalisers = tensor([rows], (row) => logSumExpOver(0, columns, (k) => source.at(row, k)));
    return tensor(source.dims, (row, column) => source.at(row, column).sub(normalisers.at(row)));
  }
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
  const pairs = tensor(dims, (...at) => combine(toReal(args[0].at(...at)), toReal(args[1].at(...at))));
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

function logMix(call: Call): Tensor {
  const { context, args } = call;
  if (args.length === 3) {
    const mix = (weight: Value, first: Value, second: Value): Value =>
      logSumExp(log(weight).add(first), log1m(weight).add(second));
    return elementwise(mix, probability)(call);
  }
  const [weights, densities] = args;
  if (densities.dims.length === 2) {
    // Each vector holds the densities of one observation.
    const size = context.sameSize(weights.dims[0], densities.dims[1], `the arguments of ${call.name}`);
    const logs = elementwise(log, probability)({ ...call, args: [weights] });
    const mixed = (row: Value): Value => logSumExpOver(0, size, (k) => logs.at(k).add(densities.at(row, k)));
    return scalar(fold(context, 'add', tensor([densities.dims[0]], mixed)));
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
