/** Stan's built-in functions and operators, on lazy tensors. */

import { inverse, toI32, type Value } from '../../ir/index.ts';
import type { BinaryOperator } from '../../language/ast.ts';
import type { CommonFunctionName } from '../../language/functions.ts';
import { scalar, type Tensor, tensor, transposed } from '../tensor.ts';
import type { Builtin, Call } from './builtin.ts';
import { COVARIANCE } from './covariance.ts';
import { DECOMPOSITIONS, solve } from './decompositions.ts';
import { ELEMENTWISE, elementwise, power } from './elementwise.ts';
import { multiply, PRODUCTS } from './products.ts';
import { REDUCTIONS } from './reductions.ts';
import { SHAPES } from './shapes.ts';
import { SORTING } from './sorting.ts';

/** The type checker sees to it that no common function is missing. The rare ones join when they are loaded. */
const BUILTINS: Record<string, Builtin> = {
  ...ELEMENTWISE,
  ...REDUCTIONS,
  ...SHAPES,
  ...PRODUCTS,
  ...DECOMPOSITIONS,
  ...COVARIANCE,
  ...SORTING,
} satisfies Record<CommonFunctionName, Builtin>;

export const hasBuiltin = (name: string): boolean => name in BUILTINS;

export function addBuiltins(builtins: Readonly<Record<string, Builtin>>): void {
  Object.assign(BUILTINS, builtins);
}

const times = elementwise((a, b) => a.mul(b));
const nonZeroDivisor = (_: Value, divisor: Value): Value => divisor.ne(0);
const integerQuotient = elementwise((a, b) => a.div(b), nonZeroDivisor);

const quotient: Builtin = (call) => {
  if (call.type.base === 'int') return integerQuotient(call);
  // The reciprocal of a scalar is computed once for the whole container.
  const isShared = call.args[1].dims.length < call.args[0].dims.length;
  return elementwise((a, b) => (isShared ? a.mul(inverse(b)) : a.div(b)))(call);
};

const comparison =
  (compare: (a: Value, b: Value) => Value): Builtin =>
  ({ args }) =>
    scalar(toI32(compare(args[0].at(), args[1].at())));

const OPERATORS: Readonly<Record<Exclude<BinaryOperator, '&&' | '||'>, Builtin>> = {
  '+': elementwise((a, b) => a.add(b)),
  '-': elementwise((a, b) => a.sub(b)),
  '.*': times,
  './': quotient,
  '*'(call) {
    const [left, right] = call.args;
    if (left.dims.length === 0 || right.dims.length === 0) return times(call);
    if (call.types[0].base !== 'vector') return multiply(call.context, left, right);
    return tensor([...left.dims, ...right.dims], (row, column) => left.at(row).mul(right.at(column)));
  },
  '/'(call) {
    const [left, right] = call.args;
    if (left.dims.length === 0 || right.dims.length === 0) return quotient(call);
    return transposed(solve(call, transposed(right), transposed(left)));
  },
  '\\': (call) => solve(call, call.args[0], call.args[1]),
  '%': elementwise((a, b) => a.rem(b), nonZeroDivisor),
  '%/%': integerQuotient,
  '^': power,
  '.^': power,
  '<': comparison((a, b) => a.lt(b)),
  '<=': comparison((a, b) => a.le(b)),
  '>': comparison((a, b) => a.gt(b)),
  '>=': comparison((a, b) => a.ge(b)),
  '==': comparison((a, b) => a.eq(b)),
  '!=': comparison((a, b) => a.ne(b)),
};

export function applyBuiltin(name: string, call: Omit<Call, 'name'>): Tensor {
  if (!hasBuiltin(name)) throw new TypeError(`${name} needs loadLibrary() first`);
  return BUILTINS[name]({ ...call, name });
}

/** `&&` and `||` are not here, since they do not always evaluate both sides. */
export function applyOperator(operator: BinaryOperator, call: Omit<Call, 'name'>): Tensor {
  if (operator === '&&' || operator === '||') throw new TypeError(`${operator} needs its operands unevaluated`);
  return OPERATORS[operator]({ ...call, name: `'${operator}'` });
}
