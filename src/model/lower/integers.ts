/** Refuses integer arithmetic whose result does not fit in 32 bits, and which would otherwise wrap round. */

import {
  ANY_INTEGER,
  ANYTHING,
  abs,
  contains,
  hull,
  INTERVAL_RULES,
  type Interval,
  isPrimitive,
  toReal,
  type Value,
} from '../../ir/index.ts';
import { promoted } from '../../language/types.ts';
import { showCount } from '../../plain-values.ts';
import type { Call } from '../builtins/builtin.ts';
import { asReals, type Tensor } from '../tensor.ts';
import type { Context } from './context.ts';

/** The operators and functions whose integer result can be larger than their arguments. */
const GROWING: ReadonlySet<string> = new Set(
  '+ - * .* abs sum prod cumulative_sum add subtract multiply elt_multiply minus'.split(' '),
);
const DIVISIONS: ReadonlySet<string> = new Set('/ ./ %/% divide elt_divide'.split(' '));

const extents = new WeakMap<Value, Interval>();

/** Unlike a value's own range, this goes on past the ends of the integers, and into sums. */
function extentOf(value: Value): Interval {
  const extent = extents.get(value) ?? deriveExtent(value);
  extents.set(value, extent);
  return extent;
}

function deriveExtent(value: Value): Interval {
  const { node, args, type, range } = value;
  let exact = ANYTHING;
  if (node.kind === 'constant') return hull(node.value);
  if (node.kind === 'reduce' && node.reduction === 'add') {
    const { low, high } = args[0].range;
    exact = INTERVAL_RULES.mul(hull(0, high - low + 1), extentOf(args[1]));
  } else if (isPrimitive(value, 'convert') && type === 'real') exact = extentOf(args[0]);
  else if (node.kind === 'primitive' && INTERVAL_RULES[node.primitive]) {
    const [a, b, c] = args.map(extentOf);
    exact = INTERVAL_RULES[node.primitive]?.(a, b, c) ?? ANYTHING;
  }
  return type === 'i32' && !contains(range, exact) ? range : exact;
}

const overflow = (amount: string): string =>
  `An integer result here ${amount} not fit in an int, whose largest value is ${showCount(ANY_INTEGER.high)}. ` +
  'Compute it with reals, as in 1.0 * a * b.';

/**
 * `inReals` is the same computation on reals. A result that has wrapped is a multiple of 2^32 away from it, which is
 * far more than even f32 loses by rounding.
 */
export function requireFit(context: Context, result: Tensor, inReals: Tensor): void {
  const indices = context.environment.traversals.over(result.dims);
  const exact = inReals.at(...indices);
  if (contains(ANY_INTEGER, extentOf(exact))) return;
  const fits = abs(exact.sub(toReal(result.at(...indices)))).lt(2 ** 31);
  const detail = (show: (value: Value) => string): string => overflow(`is ${show(exact)}, which does`);
  context.require(fits, { code: context.mode === 'data' ? 'data' : 'run', cause: overflow('does'), detail }, indices);
}

/** Applies the operator or the built-in function of this name. */
export function withoutOverflow(
  name: string,
  call: Omit<Call, 'name'>,
  apply: (call: Omit<Call, 'name'>) => Tensor,
): Tensor {
  const { context, args, types, type } = call;
  const result = apply(call);
  if (type.base !== 'int') return result;
  if (GROWING.has(name)) {
    requireFit(
      context,
      result,
      apply({ context, args: args.map(asReals), types: types.map(promoted), type: promoted(type) }),
    );
  } else if (DIVISIONS.has(name) && result.dims.length === 0) {
    const [dividend, divisor] = args.map((arg) => arg.at());
    context.require(dividend.ne(ANY_INTEGER.low).or(divisor.ne(-1)), { code: 'run', cause: overflow('does') });
  }
  return result;
}
