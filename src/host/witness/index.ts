/**
 * The witness: looks for posterior mass that a fit's draws lack, which no diagnostic of those draws can show. A cheap
 * search proposes places, and only a place that chains stay in, and that proves to hold mass, is reported.
 */

import type { Lookups } from '../../ir/index.ts';
import type { Seed } from '../../ir/random/index.ts';
import { isLogConcave } from '../../kernels/witness/concavity.ts';
import type { BoundModel, Density } from '../../model/model.ts';
import { ownersOf, sizeOfAll } from '../../model/quantities.ts';
import { freeSizeOf } from '../../model/transforms/index.ts';
import { scalarNames } from '../../shapes.ts';
import type { ChainRun } from '../chains/run.ts';
import { type Engine, runJob } from '../engine/index.ts';
import { select } from '../smc/lanes.ts';
import { type Draws, momentsOf, rangeOf } from '../statistics/index.ts';
import { labelsNote } from './labels.ts';
import { Explorer, logMassOf } from './region.ts';
import { LANES, Searcher, transposed, type Visit } from './searcher.ts';
import { Suspects } from './suspects.ts';

export interface Subject {
  readonly model: BoundModel;
  /** The model's, reduced. */
  readonly density: Density;
  readonly seed: Seed;
  /** Tables that the run has filled already. */
  readonly staged?: Lookups;
  /** A column for each scalar, with the parameters first. */
  readonly draws: readonly Draws[];
  /** What the run took. */
  readonly operations: number;
  /** Points that the run gave up on. */
  readonly strays?: readonly Float64Array[];
  /** Chains on the posterior, which the witness may move and retune. */
  chains(): Promise<ChainRun>;
  /** How long those chains may run to bring distant lanes to rest. Without it, they are opened only for a suspect. */
  readonly iterations?: number;
}

const TYPICAL_DRAWS = 2 * LANES;
/** With fewer, the draws do not show which region they cover. */
const MIN_DRAWS = 30;
/** The search's share of the run's operations; what it takes in any case, a few hundredths of a second; and its most. */
const SEARCH = { share: 0.03, fewest: 1e8, most: 4e9 };
const MAX_EXPLORED = 2;
/** Leaving a region out matters if it holds this share, moves a mean by this many sds, or adds this much to a variance. */
const MATTERS = { share: 0.04, shift: 0.04, variance: 0.15 };
/** A value of an integer that was never drawn then matters from a chance of one in 300. */
const MIN_INTEGER_SD = 0.15;

/** Describes what the draws miss, if they miss anything that matters. */
export async function witness({ precision, signal }: Engine, subject: Subject): Promise<string | undefined> {
  const { model } = subject;
  const draws = subject.draws.slice(0, sizeOfAll(model.parameters));
  if (freeSizeOf(model.parameters) === 0 || draws[0].length < MIN_DRAWS || isLogConcave(model)) return undefined;
  return runJob({ backend: 'cpu', precision, threads: 1, signal }, 0, async (engine) => {
    const searcher = await Searcher.load(engine, subject);
    const [typical, extreme] = await visitDraws(searcher, draws);
    if (typical.length < MIN_DRAWS) return undefined;
    searcher.cover(typical, extreme);

    let suspects = await findSuspects(searcher, typical, subject);
    if (suspects.length === 0) return undefined;
    const explorer = new Explorer(await subject.chains(), searcher);
    for (let explored = 0; explored < MAX_EXPLORED && suspects.length > 0; explored++) {
      const [best] = suspects;
      const region = await explorer.explore(best, typical.length);
      const logOdds = region ? logMassOf(region, searcher.realSize) - logMassOf(typical, searcher.realSize) : -Infinity;
      const finding =
        region && describe(model, draws, transposed(region.map(({ point }) => point)), 1 / (1 + Math.exp(-logOdds)));
      if (finding) return finding;
      suspects = suspects.filter((other) => searcher.distanceOf(other, best.position) > searcher.distanceOf(best) / 2);
    }
    return undefined;
  });
}

/** Some evenly spaced draws, and the least and the greatest in some of the scalars: those that reach furthest. */
async function visitDraws(searcher: Searcher, draws: readonly Draws[]): Promise<Visit[][]> {
  const { length } = draws[0];
  const count = Math.min(length, TYPICAL_DRAWS);
  const typical = Array.from({ length: count }, (_, at) => Math.floor(((at + 0.5) * length) / count));
  const sample = select(draws, typical);
  const ends = draws.flatMap((column, scalar) => {
    const { mean, sd } = momentsOf(sample[scalar]);
    return rangeOf(column).map((end) => ({ column, end, reach: Math.abs(end - mean) / sd || 0 }));
  });
  const farthest = ends.sort((a, b) => b.reach - a.reach).slice(0, LANES);
  const visits: Visit[][] = [];
  for (const columns of [
    sample,
    select(
      draws,
      farthest.map(({ column, end }) => column.indexOf(end)),
    ),
  ]) {
    const found = await searcher.evaluate(transposed(columns));
    visits.push(found.filter(({ logDensity }) => logDensity > -Infinity));
  }
  return visits;
}

async function findSuspects(
  searcher: Searcher,
  typical: readonly Visit[],
  subject: Subject,
): Promise<readonly Visit[]> {
  const { model, operations, strays = [], iterations } = subject;
  const allowed = Math.min(Math.max(SEARCH.share * operations, SEARCH.fewest), SEARCH.most);
  const finder = new Suspects(searcher, typical, allowed, model.faults.mayBeSlow);
  const { outside, suspects } = await finder.search(strays);
  if (!iterations || outside.length === 0) return suspects;
  // Steps along one coordinate are slow among many, or along a ridge. The run's own chains are not, and are built already.
  const rested = await new Explorer(await subject.chains(), searcher).bringToRest(outside, iterations);
  const more = rested.length > 0 ? (await finder.measure(rested)).suspects : [];
  return finder.isThorough ? [...suspects, ...more] : more;
}

function describe(
  { parameters }: BoundModel,
  draws: readonly Draws[],
  region: readonly Draws[],
  share: number,
): string | undefined {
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
  const advice = labelsNote(parameters, [draws, region]) ?? 'Use smc, which gives separate modes their right shares.';
  return (
    `The draws miss a region that may hold ${amount} of the posterior. ` +
    `There ${name} is ${show(there)}, and in the draws it is ${show(here)}. ${advice}`
  );
}
