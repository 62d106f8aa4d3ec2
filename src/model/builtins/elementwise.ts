/** The functions that apply to each element on its own, with their domains. */

import {
  abs,
  bool,
  exp,
  floor,
  inverse,
  isOrdinary,
  isPrimitive,
  log,
  max,
  min,
  real,
  round,
  select,
  sqrt,
  square,
  toI32,
  toReal,
  type Value,
} from '../../ir/index.ts';
import * as special from '../../ir/special/index.ts';
import { withSignOf } from '../../ir/special/range.ts';
import type { Complaint } from '../lower/context.ts';
import { broadcastAt, scalar, tensor } from '../tensor.ts';
import type { Builtin, Builtins } from './builtin.ts';

type Formula = (...args: Value[]) => Value;

const outsideDomain = (name: string, elements: readonly Value[]): Complaint => ({
  cause: `An argument of ${name} is outside its domain.`,
  detail: (show) => `${name} is not defined for ${elements.map(show).join(' and ')}.`,
});

/** Outside `domain`, Stan would give a NaN or reject. Integers are promoted unless the result is an integer. */
export function elementwise(formula: Formula, domain?: Formula): Builtin {
  return ({ context, name, args, type }) => {
    const dims = context.commonDims(args, `the arguments of ${name}`);
    const elementsAt = (position: readonly Value[]): Value[] =>
      args.map((arg) => broadcastAt(arg, position)).map((element) => (type.base === 'int' ? element : toReal(element)));
    let guarded = formula;
    if (domain) {
      const indices = context.environment.traversals.over(dims);
      const elements = elementsAt(indices);
      const isDefined = domain(...elements).or(context.anyNotANumber(elements));
      if (type.base === 'int') context.expect(domain(...elements), outsideDomain(name, elements), indices);
      else if (context.mode !== 'generate') context.expect(isDefined, outsideDomain(name, elements), indices);
      else if (context.undecided(domain(...elements), undefined, indices).constant !== 1) {
        const marker = context.notANumber();
        guarded = (...values) => select(domain(...values), formula(...values), marker);
      }
    }
    const resultAt = (...position: Value[]): Value => guarded(...elementsAt(position));
    if (dims.length === 0) return scalar(resultAt());
    const result = tensor(dims, resultAt);
    const isSymmetric = args.every((arg) => arg.dims.length === 0 || arg.structure === 'symmetric');
    return isSymmetric ? { ...result, structure: 'symmetric' } : result;
  };
}

const constantOf =
  (value: number): Builtin =>
  () =>
    scalar(real(value));

const notNegative: Formula = (x) => x.ge(0);
export const probability: Formula = (x) => x.ge(0).and(x.le(1));
const withinOne: Formula = (x) => x.ge(-1).and(x.le(1));
const notPole: Formula = (x) => x.gt(0).or(floor(x).ne(x));

/** With no argument, Stan's `log2()` and `log10()` are the natural logarithms of 2 and 10. */
function logarithm(base: number): Builtin {
  const ofElements = elementwise((x) => log(x).mul(1 / Math.log(base)), notNegative);
  return (call) => (call.args.length === 0 ? scalar(real(Math.log(base))) : ofElements(call));
}

/** The function for positive arguments is cheaper, and the one that exact updates recognise. */
function withPositiveCase(positive: Formula, anywhere: Formula, domain?: Formula): Builtin {
  return (call) => {
    const isPositive = (x: Value): boolean => call.context.environment.intervals.proves(x.gt(0));
    return elementwise((x) => (isPositive(x) ? positive(x) : anywhere(x)), domain)(call);
  };
}

/** Stan rounds halves away from zero, and the IR's `round` to the even neighbour. */
function roundAway(x: Value): Value {
  const whole = floor(abs(x));
  return withSignOf(x, whole.add(toReal(abs(x).sub(whole).ge(0.5))));
}

function isWhole(x: Value): Value {
  return isPrimitive(x, 'convert') || Number.isInteger(x.constant) ? bool(true) : floor(x).eq(x);
}

export const power: Builtin = elementwise(special.pow, (base, exponent) => base.ge(0).or(isWhole(exponent)));

export const ELEMENTWISE = {
  pi: constantOf(Math.PI),
  e: constantOf(Math.E),
  sqrt2: constantOf(Math.SQRT2),
  not_a_number: ({ context }) => scalar(context.notANumber()),
  positive_infinity: constantOf(Infinity),
  negative_infinity: constantOf(-Infinity),
  machine_precision: constantOf(Number.EPSILON),

  abs: elementwise(abs),
  sqrt: elementwise(sqrt, notNegative),
  cbrt: elementwise(special.cbrt),
  square: elementwise(square),
  inv: elementwise(inverse),
  inv_sqrt: elementwise((x) => inverse(sqrt(x)), notNegative),
  inv_square: elementwise((x) => inverse(square(x))),
  pow: power,
  hypot: elementwise((x, y) => sqrt(square(x).add(square(y)))),
  fma: elementwise((x, y, z) => x.mul(y).add(z)),

  floor: elementwise(floor),
  ceil: elementwise((x) => floor(x.neg()).neg()),
  round: elementwise(roundAway),
  trunc: elementwise((x) => withSignOf(x, floor(abs(x)))),
  fmin: elementwise(min),
  fmax: elementwise(max),
  fdim: elementwise((x, y) => max(x.sub(y), 0)),
  fmod: elementwise(special.fmod, (_, y) => y.ne(0)),
  step: elementwise((x) => toReal(x.ge(0))),
  int_step: elementwise((x) => toI32(x.gt(0))),
  to_int: elementwise(toI32, (x) => abs(toReal(x)).le(2e9)),
  is_nan: ({ context, args }) => scalar(toI32(context.isMissing(toReal(args[0].at())))),
  is_inf({ context, args }) {
    const x = toReal(args[0].at());
    return scalar(select(context.isMissing(x), 0, toI32(isOrdinary(x).not())));
  },

  exp: elementwise(exp),
  exp2: elementwise((x) => exp(x.mul(Math.LN2))),
  expm1: elementwise(special.expm1),
  log: elementwise(log, notNegative),
  log2: logarithm(2),
  log10: logarithm(10),
  log1p: elementwise(special.log1p, (x) => x.ge(-1)),
  log1m: elementwise(special.log1m, (x) => x.le(1)),
  log1p_exp: elementwise(special.log1pExp),
  log1m_exp: elementwise(special.log1mExp, (x) => x.le(0)),
  log_diff_exp: elementwise(special.logDiffExp, (x, y) => x.ge(y)),
  lmultiply: elementwise(
    (x, y) => x.mul(log(y)),
    (_, y) => y.ge(0),
  ),

  sin: elementwise(special.sin),
  cos: elementwise(special.cos),
  tan: elementwise(special.tan),
  asin: elementwise(special.asin, withinOne),
  acos: elementwise(special.acos, withinOne),
  atan: elementwise(special.atan),
  atan2: elementwise(special.atan2),
  sinh: elementwise(special.sinh),
  cosh: elementwise(special.cosh),
  tanh: elementwise(special.tanh),
  asinh: elementwise(special.asinh),
  acosh: elementwise(special.acosh, (x) => x.ge(1)),
  atanh: elementwise(special.atanh, withinOne),

  logit: elementwise(special.logit, probability),
  inv_logit: elementwise(special.invLogit),
  log_inv_logit: elementwise(special.logInvLogit),
  log1m_inv_logit: elementwise(special.log1mInvLogit),
  inv_cloglog: elementwise((x) => special.expm1(exp(x).neg()).neg()),
  erf: elementwise(special.erf),
  erfc: elementwise(special.erfc),
  Phi: elementwise(special.Phi),
  // The cubic of Bowling et al. (2009), by which Stan defines it.
  Phi_approx: elementwise((x) => special.invLogit(x.mul(square(x).mul(0.07056).add(1.5976)))),
  inv_Phi: elementwise(special.invPhi, probability),

  lgamma: withPositiveCase(special.lgamma, special.lgammaAnywhere),
  digamma: withPositiveCase(special.digamma, special.digammaAnywhere, notPole),
  trigamma: withPositiveCase(special.trigamma, special.trigammaAnywhere),
  tgamma: elementwise(special.tgamma, notPole),
  lbeta: elementwise(special.lbeta, (a, b) => a.ge(0).and(b.ge(0))),
  lchoose: elementwise(special.lchoose, (n, k) =>
    k
      .ge(-1)
      .and(n.ge(-1))
      .and(k.le(n.add(1))),
  ),
  choose: elementwise(
    (n, k) => select(k.le(n), toI32(round(exp(special.lchoose(n, min(k, n))))), 0),
    (n, k) =>
      n
        .ge(0)
        .and(k.ge(0))
        .and(special.lchoose(n, min(k, n)).le(Math.log(2e9))),
  ),
} satisfies Builtins;
