/** Decides whether a region that the draws miss would change the summary, and says so in the user's own parameters. */

import { ownersOf } from '../../model/quantities.ts';
import { scalarNames } from '../../shapes.ts';
import { momentsOf } from '../statistics/index.ts';
import { adviceOnModes } from './labels.ts';
import type { Subject } from './subject.ts';

/** Leaving a region out matters if it holds this share, moves a mean by this many sds, or adds this much to a variance. */
const MATTERS = { share: 0.04, shift: 0.04, variance: 0.15 };
/** A value of an integer that was never drawn then matters from a chance of one in 300. */
const MIN_INTEGER_SD = 0.15;

export interface Missing {
  readonly message: string;
  /** Draws from the region, as a column for each scalar of the parameters. */
  readonly points: readonly Float64Array[];
}

/** Nothing if it does not matter. `share` is the region's, of it and the draws together. */
export function reportOn(
  { model: { parameters }, draws, advice }: Subject,
  region: readonly Float64Array[],
  share: number,
): Missing | undefined {
  const owners = ownersOf(parameters);
  const scalars = scalarNames(parameters).map((name, at) => {
    const [here, there] = [momentsOf(draws[at]), momentsOf(region[at])];
    const sd = owners[at].integer ? Math.max(here.sd, MIN_INTEGER_SD) : here.sd || Infinity;
    const shift = Math.abs(there.mean - here.mean) / sd;
    return { name, here, there, shift, variance: shift ** 2 + (there.sd / sd) ** 2 };
  });
  const most = (measure: (scalar: (typeof scalars)[number]) => number) =>
    scalars.reduce((a, b) => (measure(b) > measure(a) ? b : a));
  const { name, here, there, variance } = most((scalar) => scalar.variance);
  const { shift } = most((scalar) => scalar.shift);
  if (!(share > MATTERS.share || share * shift > MATTERS.shift || share * variance > MATTERS.variance))
    return undefined;

  const show = ({ mean, sd }: typeof here): string => `${Number(mean.toPrecision(3))} ± ${Number(sd.toPrecision(2))}`;
  const amount = share > 0.99 ? 'nearly all' : `about ${Number((100 * share).toPrecision(1))}%`;
  const message =
    `The draws miss a region that may hold ${amount} of the posterior. ` +
    `There ${name} is ${show(there)}, and in the draws it is ${show(here)}. ` +
    (adviceOnModes(parameters, [draws, region], advice) ?? advice);
  return { message, points: region };
}
