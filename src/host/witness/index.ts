/**
 * The witness: looks for posterior mass that a fit's draws lack, which no diagnostic of those draws can show. A cheap
 * search proposes places, and only a place that chains stay in, and that proves to hold mass, is reported.
 */

import { openCpu } from '../../backends/cpu/index.ts';
import { transpose } from '../../dense.ts';
import { isLogConcave } from '../../kernels/witness/concavity.ts';
import { sizeOfAll } from '../../model/quantities.ts';
import { freeSizeOf } from '../../model/transforms/index.ts';
import { Engine } from '../engine/index.ts';
import { type Columns, evenlySpaced, select } from '../smc/lanes.ts';
import { type Draws, momentsOf, rangeOf } from '../statistics/index.ts';
import { Explorer } from './explorer.ts';
import { type Missing, reportOn } from './report.ts';
import { LANES, type LaneState, Searcher } from './searcher.ts';
import type { Subject } from './subject.ts';
import { Suspects } from './suspects.ts';

const TYPICAL_DRAWS = 2 * LANES;
/** With fewer, the draws do not show which region they cover. */
const MIN_DRAWS = 30;
/** The search's share of the run's operations; what it takes in any case, a few hundredths of a second; and its most. */
const SEARCH = { share: 0.03, fewest: 2e8, most: 4e9 };
const MAX_EXPLORED = 2;

/** Describes what the draws miss, if they miss anything that matters. */
export async function witness({ precision, signal }: Engine, subject: Subject): Promise<Missing | undefined> {
  const { model } = subject;
  const draws = subject.draws.slice(0, sizeOfAll(model.parameters));
  if (freeSizeOf(model.parameters) === 0 || draws[0].length < MIN_DRAWS || isLogConcave(model)) return undefined;
  // A few lanes that take many steps suit a CPU. It is no job of its own: a fault of the run's GPU is the run's to handle.
  const cpu = new Engine(await openCpu({ precision, threads: 1 }), signal, false, []);
  return examine(cpu, subject, draws).finally(() => cpu.close());
}

async function examine(cpu: Engine, subject: Subject, draws: readonly Draws[]): Promise<Missing | undefined> {
  const searcher = await Searcher.load(cpu, subject);
  const [typical, extreme] = await evaluateDraws(searcher, draws);
  if (typical.length < MIN_DRAWS) return undefined;
  searcher.cover(typical, extreme);

  const { model, operations, strays = [], iterations } = subject;
  const allowed = Math.min(Math.max(SEARCH.share * operations, SEARCH.fewest), SEARCH.most);
  const finder = new Suspects(searcher, typical, allowed, model.faults.mayBeSlow);
  let { outside, suspects } = await finder.search(strays);
  const chains = (iterations ? outside : suspects).length > 0 ? await subject.chains(cpu) : undefined;
  if (!chains) return undefined;
  const explorer = new Explorer(chains, searcher);
  if (iterations) {
    // Steps along one coordinate are slow among many, or along a ridge. The run's own chains are not.
    const rested = await explorer.bringToRest(outside, iterations);
    const more = rested.length > 0 ? (await finder.measure(rested)).suspects : [];
    suspects = finder.isThorough ? [...suspects, ...more] : more;
  }
  for (let explored = 0; explored < MAX_EXPLORED && suspects.length > 0; explored++) {
    const [best] = suspects;
    const region = await explorer.explore(best, typical);
    const finding = region && reportOn(subject, region.points, region.share);
    if (finding) return finding;
    suspects = suspects.filter((other) => searcher.distanceOf(other, best.position) > searcher.distanceOf(best) / 2);
  }
  return undefined;
}

/** Some evenly spaced draws, and the least and the greatest in some of the scalars: those that reach furthest. */
async function evaluateDraws(searcher: Searcher, draws: readonly Draws[]): Promise<LaneState[][]> {
  const sample = select(draws, evenlySpaced(draws[0].length, TYPICAL_DRAWS));
  const ends = draws.flatMap((column, scalar) => {
    const { mean, sd } = momentsOf(sample[scalar]);
    return rangeOf(column).map((end) => ({ column, end, reach: Math.abs(end - mean) / sd || 0 }));
  });
  const farthest = ends.sort((a, b) => b.reach - a.reach).slice(0, LANES);
  const extreme = farthest.map(({ column, end }) => column.indexOf(end));
  const evaluate = async (columns: Columns): Promise<LaneState[]> =>
    (await searcher.evaluate(transpose([...columns]))).filter(({ logDensity }) => logDensity > -Infinity);
  return [await evaluate(sample), await evaluate(select(draws, extreme))];
}
