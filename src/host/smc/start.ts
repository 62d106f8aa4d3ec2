/** Chooses the initial distribution, by trying the prior first. */

import { kernel, laneIndex, Store, u32 } from '../../ir/index.ts';
import { Random } from '../../ir/random/index.ts';
import { isUnbounded } from '../../kernels/chain/index.ts';
import { type InitialDistribution, initialDistribution } from '../../kernels/smc/initial.ts';
import { record, valuesAt } from '../../kernels/weights/record.ts';
import type { BoundModel, Parameter } from '../../model/model.ts';
import { ownersOf, sizeOfAll } from '../../model/quantities.ts';
import { prepared, runExactly } from '../engine/index.ts';
import { rangeOf } from '../statistics/index.ts';
import { columnsOf } from './lanes.ts';

const TRIALS = 512;
/** The magnitudes whose squares f32 can hold. */
const [SMALLEST, LARGEST] = [1e-19, 1e19];
/** So few draws change the evidence by less than its error. */
const HARMLESS_SHARE = 0.005;

/** Whether more than a few draws are too small, too large or too near a bound for f32 to tell them apart. */
function outrunsRange(values: Float64Array): boolean {
  const rounded = Float32Array.from(values, (x) =>
    Math.abs(x) < SMALLEST ? 0 : Math.max(-LARGEST, Math.min(x, LARGEST)),
  );
  const [least, most] = rangeOf(rounded);
  return (
    least < most &&
    [least, most].some((end) => rounded.filter((x) => x === end).length > HARMLESS_SHARE * values.length)
  );
}

/** The real parameters of which that is true, given the draws of each scalar. */
export function outOfRange({ parameters }: BoundModel, draws: readonly Float64Array[]): Parameter[] {
  return ownersOf(parameters).filter(({ integer }, at) => !integer && outrunsRange(draws[at]));
}

/**
 * Most draws of a prior such as gamma(0.001, 0.001) underflow, and the tempering would then bias the evidence. Such a
 * parameter starts from the reference instead, and its prior is brought in with the likelihood.
 */
export async function chooseInitial(
  model: BoundModel,
  signal?: AbortSignal,
  unusable: readonly Parameter[] = [],
): Promise<InitialDistribution> {
  const initial = initialDistribution(model, unusable);
  const output = new Store('state', 'real', sizeOfAll(model.parameters));
  const trial = kernel('trial', () => {
    const random = new Random([0, 0, 0, 0].map(u32), [laneIndex(), u32(0), u32(0)]);
    record(output, model.parameters, valuesAt(model, initial.draw(random)));
  });
  const [words] = await runExactly(await prepared(trial, TRIALS, signal), [output], { lanes: TRIALS, signal });
  const culprits = outOfRange(model, columnsOf(words, TRIALS)).filter(
    (each) => !initial.reference.parameters.includes(each),
  );
  // A scale that overflows takes its effects with it, and they are sound once it is.
  const culprit = culprits.find((each) => !isUnbounded(each)) ?? culprits[0];
  return culprit ? chooseInitial(model, signal, [...unusable, culprit]) : initial;
}
