/** Poisson and binomial variates: a search from zero for small means, and transformed rejection (Hörmann 1993) above. */

import {
  abs,
  clamp,
  exp,
  floor,
  i32,
  log,
  max,
  min,
  real,
  repeatUntil,
  select,
  sqrt,
  square,
  toI32,
  toReal,
  type Value,
  variable,
  when,
} from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import { log1m, logPoissonMass } from '../../ir/special/index.ts';
import { untilAccepted } from './rejection.ts';

/** Hörmann's constants hold from this mean up. */
const LARGE_MEAN = 10;
/** Below LARGE_MEAN, larger counts have a probability under 1e-18. */
const LONGEST_SEARCH = 50;
/** With the offset, a draw still fits an i32. A larger rate is treated as this one. */
const LARGEST_MEAN = 2e9;
const LARGEST_OFFSET = 1e8;

interface Counts {
  readonly mean: Value;
  readonly logMassAtZero: Value;
  /** P(count + 1) / P(count). */
  ratio(count: Value): Value;
  /** The log mass of an i32, up to a constant. `gap` is the mean minus the count. */
  logMass(count: Value, gap: Value): Value;
  /** The hat, with the paper's names. `logHeight` includes the constant of `logMass`. */
  readonly hat: { readonly a: Value; readonly b: Value; readonly shift: number; readonly logHeight: Value };
  readonly largest?: Value;
}

function search({ mean, logMassAtZero, ratio }: Counts, uniform: Value): Value {
  const [rest, mass] = [uniform, exp(logMassAtZero)].map(variable);
  // If rounding leaves the masses short of the uniform, the stray draw goes where it is least seen.
  const found = variable(toI32(mean));
  repeatUntil(LONGEST_SEARCH, (count) => {
    const isFound = rest.get().le(mass.get());
    found.set(select(isFound, count, found.get()));
    rest.set(rest.get().sub(mass.get()));
    mass.set(mass.get().mul(ratio(toReal(count))));
    return isFound;
  });
  return found.get();
}

/** Works in offsets from the whole part of the mean, which f32 holds exactly however large the mean is. */
function reject({ mean, logMass, hat, largest }: Counts, random: Random, first: Value[]): Value {
  const [whole, fraction] = [toI32(mean), mean.sub(floor(mean))];
  const fresh = (): Value[] => [random.uniform(), random.uniform()];
  const offset = untilAccepted(first, fresh, ([uniform, height]) => {
    const centred = uniform.sub(0.5);
    const edge = max(real(0.5).sub(abs(centred)), 1e-10);
    const position = hat.a.mul(2).div(edge).add(hat.b).mul(centred).add(fraction.add(hat.shift));
    const draw = floor(clamp(position, -LARGEST_OFFSET, LARGEST_OFFSET));
    const count = whole.add(toI32(draw));
    const logHat = log(height.div(hat.a.div(square(edge)).add(hat.b))).add(hat.logHeight);
    const possible = largest ? count.ge(0).and(count.le(largest)) : count.ge(0);
    return { draw, accepted: possible.and(logHat.le(logMass(count, fraction.sub(draw)))) };
  });
  return whole.add(toI32(offset));
}

function drawCount(random: Random, counts: Counts): Value {
  const first = [random.uniform(), random.uniform()];
  const result = variable(i32(0));
  when(
    counts.mean.ge(LARGE_MEAN),
    () => result.set(reject(counts, random, first)),
    () => result.set(search(counts, first[0])),
  );
  return result.get();
}

export function drawPoisson(random: Random, rate: Value): Value {
  const mean = clamp(rate, 0, LARGEST_MEAN);
  const b = sqrt(max(mean, LARGE_MEAN)).mul(2.53).add(0.931);
  return drawCount(random, {
    mean,
    logMassAtZero: mean.neg(),
    ratio: (count) => mean.div(count.add(1)),
    logMass: (count, gap) => logPoissonMass(toReal(count), mean, gap),
    hat: { a: b.mul(0.02483).sub(0.059), b, shift: 0.43, logHeight: log(real(1.1328).div(b.sub(3.4)).add(1.1239)) },
  });
}

/** `failure` is 1 - `success`, for a caller who knows it better than that difference. */
export function drawBinomial(
  random: Random,
  size: Value,
  success: Value,
  failure: Value = real(1).sub(success),
): Value {
  const trials = max(toI32(size), 0);
  const p = max(min(success, failure), 0);
  const [q, mean] = [real(1).sub(p), p.mul(trials)];
  const deviation = sqrt(max(mean, LARGE_MEAN).mul(q));
  const b = deviation.mul(2.53).add(1.15);
  const logMass = (count: Value, gap: Value): Value =>
    logPoissonMass(toReal(count), mean, gap).add(logPoissonMass(toReal(trials.sub(count)), q.mul(trials), gap.neg()));
  const mode = floor(mean.add(p));
  const logHeight = log(real(5.1).div(b).add(2.83).mul(deviation)).add(logMass(toI32(mode), mean.sub(mode)));
  const rarer = drawCount(random, {
    mean,
    logMassAtZero: log1m(p).mul(trials),
    ratio: (count) => trials.sub(count).mul(p.div(q)).div(count.add(1)),
    logMass,
    hat: { a: b.mul(0.0248).add(p.mul(0.01)).sub(0.0873), b, shift: 0.5, logHeight },
    largest: trials,
  });
  return select(success.gt(failure), trials.sub(rarer), rarer);
}
