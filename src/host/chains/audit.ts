/** The precision audit of a run of chains: does f32 see the same posterior as f64 where the chains stand? */

import { type Kernel, kernel, laneIndex, type NumberArray, Store, select, Table, u32 } from '../../ir/index.ts';
import { keyArguments, keyFor, Random } from '../../ir/random/index.ts';
import { needsDifferences, rowwiseChange } from '../../kernels/chain/index.ts';
import { forEachScalar, widthOf } from '../../kernels/chain/recorders.ts';
import { evaluateDensity } from '../../model/density.ts';
import type { Point } from '../../model/model.ts';
import { type Engine, MOST_LOG_DENSITY_ERROR, runStagedExactly } from '../engine/index.ts';
import type { ChainRun, Sampler } from './run.ts';

const AUDITED_CHAINS = 16;
/** Exact draws do not weigh one density against another, so only gross errors in it tell against them. */
const MOST_LOG_DENSITY_ERROR_FOR_GIBBS = 0.5;
/** As a share of the quantity's spread over the chains. */
const MOST_QUANTITY_ERROR = 0.01;

/** The run must have one group. It reports what it finds to the engine. */
export async function auditChains(engine: Engine, run: ChainRun): Promise<void> {
  const count = Math.min(run.layout.lanes, AUDITED_CHAINS);
  if (engine.precision === 'f64' || count < 2) return;
  const { sampler } = run;
  const [here, there] = await pointsOf(run, count);
  const { audit, changes, quantities } = auditKernel(sampler, here, there);
  const args = keyFor(run.settings.seed, 'audit');

  const lanes = engine.open(count);
  await (await lanes.load(audit)).run(args);
  const single = await Promise.all([lanes.read(changes), lanes.read(quantities)]);
  lanes.dispose();
  const double = await runStagedExactly(audit, [changes, quantities], { lanes: count, args, signal: engine.signal });

  const exact = sampler.updates.every(({ kind }) => kind === 'gibbs');
  const error = typicalError(single[0], double[0]);
  if (error > (exact ? MOST_LOG_DENSITY_ERROR_FOR_GIBBS : MOST_LOG_DENSITY_ERROR)) {
    engine.doubtPrecision(`differences in the log density are off by about ${error.toPrecision(2)} in f32`);
  }
  let start = 0;
  for (const { name, size, integer } of sampler.model.quantities) {
    for (let element = 0; element < size; element++, start += count) {
      const [rounded, precise] = [single[1], double[1]].map((values) => values.subarray(start, start + count));
      const spread = Math.max(...precise) - Math.min(...precise);
      const allowed = spread > 0 ? (MOST_QUANTITY_ERROR * spread) / 4 : 1e-5 * Math.abs(precise[0]) + 1e-30;
      if (!integer && typicalError(rounded, precise) > allowed) engine.doubtPrecision(`${name} differs in f32 and f64`);
    }
  }
}

/** The median, since a random draw or a branch now and then falls differently in the two precisions. */
function typicalError(rounded: NumberArray, precise: NumberArray): number {
  const errors = Float64Array.from(rounded, (value, at) => Math.abs(value - precise[at])).sort();
  return errors[errors.length >> 1];
}

/** The points of the first chains, and for each of them the point of the next. */
async function pointsOf(run: ChainRun, count: number): Promise<Point[]> {
  const { parameters } = run.sampler.model;
  const values = await Promise.all(parameters.map((parameter) => run.read(run.layout.valuesOf(parameter))));
  return [0, 1].map(
    (shift) =>
      new Map(
        parameters.map((parameter, order) => {
          const { size, symbol } = parameter;
          const contents = parameter.integer ? new Int32Array(size * count) : new Float64Array(size * count);
          for (let at = 0; at < contents.length; at++) {
            contents[at] = values[order][Math.floor(at / count) * run.layout.lanes + ((at + shift) % count)];
          }
          return [parameter, new Table('input', symbol.type, size, { perLane: true, contents }).at];
        }),
      ),
  );
}

function auditKernel(
  { model, density }: Sampler,
  here: Point,
  there: Point,
): { audit: Kernel; changes: Store; quantities: Store } {
  const changes = new Store('state', 'real', 1);
  const quantities = new Store('state', 'real', widthOf(model));
  const audit = kernel('audit', () => {
    const long = density.terms.filter((term) => needsDifferences(term, 'f32'));
    const short = { ...density, terms: density.terms.filter((term) => !long.includes(term)) };
    const [before, after] = [here, there].map((point) => evaluateDensity(short, point));
    const change = after.logDensity.sub(before.logDensity).add(rowwiseChange(long, here, there));
    // A draw that rounds onto the edge of its support has no density to compare.
    changes.set(0, select(before.possible.and(after.possible), change, 0));
    const random = new Random(keyArguments(), [laneIndex(), u32(0), u32(0)]);
    forEachScalar(model, here, random, (column, value) => quantities.set(column, value));
  });
  return { audit, changes, quantities };
}
