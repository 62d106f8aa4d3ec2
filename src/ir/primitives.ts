/** The operations that a back end must implement, each defined by what it does to plain numbers. */

export type ScalarType = 'real' | 'i32' | 'u32' | 'bool';
export type Precision = 'f32' | 'f64';

/** What a kernel is specialised for when it is scheduled. */
export interface Target {
  readonly precision: Precision;
  /** True on GPUs, where computing an infinity or a NaN is indeterminate. */
  readonly finiteOnly: boolean;
}

export const GPU_TARGET: Target = { precision: 'f32', finiteOnly: true };

/** Stands in for infinity, with room left to add up many of them. */
export const HUGE = { f32: 1e30, f64: 1e300 } as const;
/** A NaN is stored as minus this share of HUGE. */
export const UNSET = 0.75;
/** The smallest normal number: anything below it may be flushed to zero. */
export const TINY = { f32: 2 ** -126, f64: 2 ** -1022 } as const;

export type Arithmetic = (a: number, b: number, c: number) => number;

const roundHalfToEven: Arithmetic = (a) => (Math.abs(a % 1) === 0.5 ? 2 * Math.round(a / 2) : Math.round(a));

/** Booleans are 0 and 1. `semantics` wraps integer results. */
const ARITHMETIC = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  /** On integers, rounds toward zero. An integer divisor is never zero. */
  div: (a, b) => a / b,
  /** Integers only; takes the sign of the dividend. */
  rem: (a, b) => a % b,
  neg: (a) => -a,
  abs: (a) => Math.abs(a),
  /** With a NaN argument, `min` and `max` may give either argument or NaN. */
  min: (a, b) => Math.min(a, b),
  max: (a, b) => Math.max(a, b),
  floor: (a) => Math.floor(a),
  round: roundHalfToEven,
  /** The argument is never negative. */
  sqrt: (a) => Math.sqrt(a),
  /** The result is used only where it lies between TINY and HUGE, or on a GPU, below that. */
  exp: (a) => Math.exp(a),
  /** The result is used only where the argument is at least TINY; for +infinity it must be large or NaN. */
  log: (a) => Math.log(a),
  /** On a GPU, a test of the exponent's bits, which fast-math cannot remove. */
  isFinite: (a) => Number(Number.isFinite(a)),
  lt: (a, b) => Number(a < b),
  le: (a, b) => Number(a <= b),
  eq: (a, b) => Number(a === b),
  ne: (a, b) => Number(a !== b),
  /** `and`, `or` and `xor` take booleans or u32. */
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
  /** Booleans only. */
  not: (a) => 1 - a,
  /** Shifts take a u32 and a constant count. */
  shiftLeft: (a, b) => a << b,
  shiftRight: (a, b) => a >>> b,
  /** By 1 to 31 bits. */
  rotateLeft: (a, b) => (a << b) | (a >>> (32 - b)),
  /** Condition, value if true, value if false. */
  select: (a, b, c) => (a ? b : c),
  /** i32 or u32 to real; real to i32 (toward zero, and within ±2e9 or NaN); i32 to u32 and back (same bits). */
  convert: (a) => a,
} satisfies Record<string, Arithmetic>;

export type Primitive = keyof typeof ARITHMETIC;

/** The exact meaning of a primitive whose result has the given type, with reals in f64. */
export function semantics(primitive: Primitive, type: ScalarType): Arithmetic {
  const exact: Arithmetic = primitive === 'mul' && type !== 'real' ? Math.imul : ARITHMETIC[primitive];
  if (type === 'i32') return (a, b, c) => exact(a, b, c) | 0;
  if (type === 'u32') return (a, b, c) => exact(a, b, c) >>> 0;
  return exact;
}

/** What a real that a kernel wrote stands for: an infinity at ±HUGE, and NaN at UNSET. */
export function unsaturate(value: number, precision: Precision): number {
  const size = Math.abs(value) / HUGE[precision];
  if (size < 0.9 * UNSET) return value;
  return size < 1.1 * UNSET ? NaN : value * Infinity;
}
