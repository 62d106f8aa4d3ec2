/** The loops of rejection samplers. A first attempt takes the caller's spare words; only a retry pays for new ones. */

import { repeatUntil, type Value, variable, when } from '../../ir/index.ts';
import { type Bounds, isWithin } from '../distribution.ts';

/** No sampler here accepts under one attempt in twenty, so this many all fail less than once in 1e22 draws. */
const MAX_ATTEMPTS = 1000;

interface Attempt {
  readonly draw: Value;
  readonly accepted: Value;
}

/** Runs `attempt` on the `first` random numbers, and then on `fresh` ones until it accepts. The draw is a real. */
export function untilAccepted(
  first: readonly Value[],
  fresh: () => Value[],
  attempt: (numbers: Value[]) => Attempt,
): Value {
  const numbers = first.map(variable);
  const result = variable(0);
  repeatUntil(MAX_ATTEMPTS, () => {
    const { draw, accepted } = attempt(numbers.map((number) => number.get()));
    result.set(draw);
    when(accepted.not(), () => {
      for (const [at, number] of fresh().entries()) numbers[at].set(number);
    });
    return accepted;
  });
  return result.get();
}

/** An untruncated draw if one falls within the bounds, and otherwise a truncated one. Either way it is exact. */
export function drawPlainlyOr(plain: () => Value, bounds: Bounds, truncated: () => Value, attempts = 1): Value {
  const result = variable(plain());
  const isInside = (): Value => isWithin(result.get(), bounds);
  when(isInside().not(), () => {
    if (attempts > 1) {
      repeatUntil(attempts - 1, () => {
        result.set(plain());
        return isInside();
      });
    }
    when(isInside().not(), () => result.set(truncated()));
  });
  return result.get();
}
