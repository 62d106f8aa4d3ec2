/** Gamma variates of unit rate (Marsaglia and Tsang 2000), in a form that survives tiny shapes. */

import {
  defineFunction,
  exp,
  type IrFunction,
  inverse,
  log,
  logOfPositive,
  max,
  min,
  real,
  select,
  sqrt,
  square,
  TINY,
  type Value,
  variable,
  when,
} from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import { log1p } from '../../ir/special/index.ts';
import { untilAccepted } from './rejection.ts';

/** The variate is base × exp(logScale). The scale is 1 unless the shape is below 1, where it can underflow. */
interface GammaParts {
  readonly base: Value;
  readonly logScale: Value;
  /** exp(logScale), computed only for small shapes. */
  readonly scale: Value;
}

/** For a shape of at least 1. */
function drawBase(random: Random, shape: Value): Value {
  const d = shape.sub(1 / 3);
  const spread = inverse(sqrt(d).mul(3));
  const cubed = (w: Value): Value => d.mul(w.add(1)).mul(w.add(1).mul(w.add(1)));
  const numbers = (): Value[] => [random.normal(), random.uniform()];
  const first = numbers();
  const [z, u] = first;
  const result = variable(cubed(z.mul(spread)));
  // The log of the chance of acceptance is 3d times the remainder of log1p(w) after three terms, and so is at least
  // -z⁴ / (108 d (1 + min(w, 0))). This test needs no log, and at a shape of 100 it fails once in 3,500 draws.
  const isSure = real(1)
    .sub(u)
    .mul(d.mul(108))
    .mul(min(z.mul(spread), 0).add(1))
    .gt(z.mul(z).mul(z.mul(z)));
  when(isSure.not(), () => {
    const draw = untilAccepted(first, numbers, ([normal, uniform]) => {
      const w = normal.mul(spread);
      const threeTerms = w.add(square(w).mul(w.mul(1 / 3).sub(0.5)));
      const logChance = log1p(max(w, -0.9999)).sub(threeTerms).mul(d.mul(3));
      return { draw: cubed(w), accepted: w.gt(-1).and(logOfPositive(uniform).lt(logChance)) };
    });
    result.set(draw);
  });
  return result.get();
}

export function drawGammaParts(random: Random, shape: Value): GammaParts {
  const isSmall = shape.lt(1);
  const base = drawBase(random, select(isSmall, max(shape, 0).add(1), shape));
  if (isSmall.constant === 0) return { base, logScale: real(0), scale: real(1) };
  const [logScale, scale] = [0, 1].map(variable);
  when(isSmall, () => {
    logScale.set(logOfPositive(random.uniform()).div(shape));
    scale.set(exp(logScale.get()));
  });
  return { base, logScale: logScale.get(), scale: scale.get() };
}

/** It underflows to 0 for tiny shapes. */
export function drawGamma(random: Random, shape: Value): Value {
  const { base, scale } = drawGammaParts(random, shape);
  return base.mul(scale);
}

export function drawLogGamma(random: Random, shape: Value): Value {
  const { base, logScale } = drawGammaParts(random, shape);
  return log(base).add(logScale);
}

/** Lifts a draw that underflowed back into an open support, where its log is finite. */
export const aboveZero: IrFunction = defineFunction({
  name: 'aboveZero',
  body: ([x], { precision }) => max(x, TINY[precision]),
  partials: () => [real(1)],
});
