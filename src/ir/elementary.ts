/**
 * The elementary functions. All are total: a result that would be infinite saturates at ±HUGE, and an argument outside
 * the domain gives a finite value that the caller must flag. So any expression may be computed early or needlessly.
 */

import { call, defineFunction, type IrFunction } from './function.ts';
import { HUGE, type Primitive, TINY, UNSET } from './primitives.ts';
import { apply, binary, bool, coerce, i32, type Operand, real, unify, type Value } from './value.ts';

const unary = (primitive: Primitive, x: Value): Value => apply(primitive, x.type, [x]);

export const abs = (x: Value): Value => x.abs();
export const floor = (x: Operand): Value => unary('floor', coerce(x, 'real'));
/** Halves go to the even neighbour. */
export const round = (x: Operand): Value => unary('round', coerce(x, 'real'));
export const min = (a: Operand, b: Operand): Value => binary('min', a, b);
export const max = (a: Operand, b: Operand): Value => binary('max', a, b);
export const clamp = (x: Operand, low: Operand, high: Operand): Value => min(max(x, low), high);
export const inverse = (x: Operand): Value => real(1).div(x);

/** Both arms are computed. Two plain numbers are reals. */
export function select(condition: Value, whenTrue: Operand, whenFalse: Operand): Value {
  const arms = unify(whenTrue, whenFalse);
  return apply('select', arms[0].type, [coerce(condition, 'bool'), ...arms]);
}

export function toReal(x: Operand): Value {
  if (typeof x === 'number' || x.type === 'real') return coerce(x, 'real');
  return x.type === 'bool' ? select(x, 1, 0) : apply('convert', 'real', [x]);
}

/** A real is cut toward zero, and saturates at two billion. */
export function toI32(x: Value): Value {
  if (x.type === 'i32') return x;
  if (x.type === 'bool') return select(x, i32(1), 0);
  return apply('convert', 'i32', [x.type === 'real' ? clamp(x, -2e9, 2e9) : x]);
}

export const toU32 = (x: Value): Value => (x.type === 'u32' ? x : apply('convert', 'u32', [toI32(x)]));

export const allOf = (conditions: readonly Value[]): Value => conditions.reduce((a, b) => a.and(b), bool(true));

/** A balanced sum, which rounds less and has a shorter chain of dependencies than a running one. */
export function total(terms: readonly Value[]): Value {
  if (terms.length <= 1) return terms[0] ?? real(0);
  const half = terms.length >> 1;
  return total(terms.slice(0, half)).add(total(terms.slice(half)));
}

/** The first argument in f32, the second in f64. For thresholds: it has no derivative. */
export const byPrecision: IrFunction = defineFunction({
  name: 'byPrecision',
  body: ([single, double], { precision }) => (precision === 'f32' ? single : double),
  partials: () => [undefined, undefined],
});

const marker = defineFunction({
  name: 'notANumber',
  body: (_, { precision }) => real(-UNSET * HUGE[precision]),
  partials: () => [undefined],
}).definition;

/** Stands for a NaN, and is no ordinary number in any precision. Its i32 argument is a label, and is never computed. */
export const notANumber: IrFunction = Object.assign((label: Operand) => call(marker, [coerce(label, 'i32')]), {
  definition: marker,
});

const LARGEST_ORDINARY = { f32: HUGE.f32 * 1e-5, f64: HUGE.f64 * 1e-5 };

/** False for NaN and for anything near ±HUGE: a saturated value stays extraordinary after modest arithmetic. */
export function isOrdinary(x: Value): Value {
  if (Math.abs(x.constant ?? Infinity) < LARGEST_ORDINARY.f32) return bool(true);
  return apply('isFinite', 'bool', [x]).and(abs(x).lt(byPrecision(LARGEST_ORDINARY.f32, LARGEST_ORDINARY.f64)));
}

/** Zero for a negative argument. */
export const sqrt: IrFunction = defineFunction({
  name: 'sqrt',
  body: ([x]) => unary('sqrt', max(x, 0)),
  partials: (_, root) => [real(0.5).div(root)],
  fold: (x) => Math.sqrt(x),
  logarithm: ([x]) => log(x).mul(0.5),
});

export const square: IrFunction = defineFunction({
  name: 'square',
  body([x], { precision, finiteOnly }) {
    const bounded = finiteOnly ? min(abs(x), Math.sqrt(HUGE[precision])) : x;
    return bounded.mul(bounded);
  },
  partials: ([x]) => [x.mul(2)],
  fold: (x) => x * x,
});

export const exp: IrFunction = defineFunction({
  name: 'exp',
  body([x], { precision, finiteOnly }) {
    // The margin keeps the polynomial's scaling clear of denormals.
    const lowest = Math.log(TINY[precision]) + 1;
    const capped = min(x, Math.log(HUGE[precision]));
    return select(x.gt(lowest), unary('exp', finiteOnly ? max(capped, lowest) : capped), 0);
  },
  partials: (_, power) => [power],
  fold: (x) => Math.exp(x),
  logarithm: ([x]) => x,
});

/** -HUGE at zero and below. */
export const log: IrFunction = defineFunction({
  name: 'log',
  body([x], { precision, finiteOnly }) {
    const tiny = TINY[precision];
    return select(x.ge(tiny), unary('log', finiteOnly ? max(x, tiny) : x), -Infinity);
  },
  partials: ([x]) => [inverse(x)],
  fold: (x) => (x > 0 ? Math.log(x) : -Infinity),
  simplify: ([{ node, args }]) => (node.kind === 'call' ? node.definition.logarithm?.(args) : undefined),
});

/** For an argument that the caller knows to be at least TINY, such as a uniform draw: it saves the guard. */
export const logOfPositive: IrFunction = defineFunction({
  name: 'logOfPositive',
  body: ([x]) => unary('log', x),
  partials: ([x]) => [inverse(x)],
  fold: (x) => Math.log(x),
});
