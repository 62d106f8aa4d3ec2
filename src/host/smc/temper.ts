/** The sampler of Del Moral, Doucet and Jasra (2006): weigh, resample and move, in small steps of temperature. */

import { TearlessError } from '../../errors.ts';
import { hostUniform } from '../../ir/random/index.ts';
import { showCount } from '../../plain-values.ts';
import { rangeOf } from '../statistics/index.ts';
import { shuffle } from '../weights/repeats.ts';
import { jump } from './jumps.ts';
import { type Columns, evenlySpaced, select } from './lanes.ts';
import type { Mover } from './mover.ts';
import type { UnconstrainedPosterior } from './posterior.ts';
import { type Estimate, Replicates, replicateOf } from './replicates.ts';

export interface Tempered {
  /** Of every scalar of the model, in random order. */
  readonly draws: Columns;
  /** The replicate that each draw comes from. */
  readonly replicates: Uint32Array;
  readonly logEvidence: Estimate;
  readonly temperatures: readonly number[];
  /** Whether the last jumps still changed the shares of the modes. */
  readonly isDrifting: boolean;
}

export interface TemperingStep {
  readonly temperature: number;
  readonly points: Columns;
}

/** Each step leaves the weights this share of the particles as their effective size (Jasra et al. 2011). */
const RELATIVE_ESS = 0.5;
/** The log of the least step, which f32 still holds. */
const LOG_MIN_STEP = -80;
const BISECTIONS = 14;
/** So many particles give a step to a few percent. */
const MAX_CONSULTED = 8192;
/** Enough for a thousand parameters that the data each narrow a hundred-thousandfold. */
const MAX_TEMPERATURES = 1000;
/** Of moves and jumps at the end. Separate modes that the mixture fits take two. */
const MAX_CYCLES = 6;

/** The largest step, up to `room`, whose weights keep their effective size. Impossible particles are lost at any. */
export function nextStep(logRatios: Float64Array, room: number): number {
  const all = logRatios.filter(Number.isFinite);
  const [possible] = select([all], evenlySpaced(all.length, MAX_CONSULTED));
  const [, most] = rangeOf(possible);
  const isSmallEnough = (step: number): boolean => {
    let [sum, squares] = [0, 0];
    for (let at = 0; at < possible.length; at++) {
      const weight = Math.exp(step * (possible[at] - most));
      sum += weight;
      squares += weight * weight;
    }
    return sum * sum >= RELATIVE_ESS * possible.length * squares;
  };
  if (isSmallEnough(room)) return room;
  let [low, high] = [LOG_MIN_STEP, Math.log(room)];
  for (let round = 0; round < BISECTIONS; round++) {
    const middle = (low + high) / 2;
    if (isSmallEnough(Math.exp(middle))) low = middle;
    else high = middle;
  }
  return Math.exp(low);
}

export async function temper(
  mover: Mover,
  posterior: UnconstrainedPosterior | undefined,
  sizes: { readonly particles: number; readonly draws: number },
  afterStep: (step: TemperingStep) => void,
): Promise<Tempered> {
  const { run } = mover;
  const uniform = hostUniform(run.settings.seed, 'resampling');
  const replicates = new Replicates(sizes.particles, uniform);
  let { points, logRatios } = await mover.draw(sizes.particles);
  const temperatures: number[] = [];
  for (let temperature = 0; temperature < 1; ) {
    await run.lanes.throwFaults(run.sampler.model.faults);
    afterStep({ temperature, points });
    if (!logRatios.some(Number.isFinite)) throw allImpossible(sizes.particles);
    if (temperatures.length === MAX_TEMPERATURES) throw endless(temperature);
    const step = nextStep(logRatios, 1 - temperature);
    temperature = step === 1 - temperature ? 1 : temperature + step;
    temperatures.push(temperature);
    const ancestors = replicates.resample(logRatios.map((each) => (Number.isFinite(each) ? step * each : -Infinity)));
    points = select(points, ancestors);
    await mover.tune(temperature, points, uniform);
    ({ points, logRatios } = await mover.move(points));
  }
  afterStep({ temperature: 1, points });
  const ancestors = shuffle(replicates.pool(sizes.draws), uniform);
  const sources = ancestors.map((ancestor) => replicateOf(ancestor, sizes.particles));
  points = select(points, ancestors);
  // A mode that few particles reached is fitted badly at first. Each move spreads the draws that have jumped there.
  let isDrifting = true;
  for (let cycle = 0; isDrifting && cycle < MAX_CYCLES; cycle++) {
    ({ points } = await mover.move(points));
    isDrifting = posterior !== undefined && (await jump(posterior, points, sources, uniform));
    if (isDrifting) await mover.tune(1, points, uniform);
  }
  const draws = await mover.finish(points);
  await run.lanes.throwFaults(run.sampler.model.faults);
  const { value, error } = replicates.logEvidence;
  return {
    draws,
    replicates: sources,
    logEvidence: { value: value + mover.constant, error },
    temperatures,
    isDrifting,
  };
}

const allImpossible = (particles: number): TearlessError =>
  new TearlessError(
    'run',
    `The model's density is zero at all ${showCount(particles)} initial particles. Check that the data are possible ` +
      'under the model, declare the bounds that it implies, or use more particles.',
  );

const endless = (temperature: number): TearlessError =>
  new TearlessError(
    'run',
    `After ${showCount(MAX_TEMPERATURES)} steps the temperature is still ${temperature.toPrecision(2)}. The posterior ` +
      'may be improper, or the priors far too vague.',
  );
