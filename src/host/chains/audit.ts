/** The precision audit of a run of chains: does f32 see the same posterior as f64 where the chains stand? */

import {
  argument,
  type Kernel,
  kernel,
  laneIndex,
  type NumberArray,
  Store,
  schedule,
  select,
  Table,
  u32,
  unsaturate,
} from '../../ir/index.ts';
import { keyArguments, keyFor, Random } from '../../ir/random/index.ts';
import { needsDifferences, rowwiseChange } from '../../kernels/chain/index.ts';
import { forEachScalar } from '../../kernels/chain/recorders.ts';
import { evaluateDensity } from '../../model/density.ts';
import type { Point } from '../../model/model.ts';
import { widthOf } from '../../model/quantities.ts';
import { scalarNames } from '../../shapes.ts';
import { distorted, type Engine, MAX_LOG_DENSITY_ERROR, prepared, runExactly } from '../engine/index.ts';
import { momentsOf } from '../statistics/index.ts';
import type { StagedRun } from './run.ts';
import type { Sampler } from './sampler.ts';

const AUDITED_CHAINS = 64;
/** Exact draws do not weigh one density against another, so only gross errors in it tell against them. */
const MAX_LOG_DENSITY_ERROR_FOR_GIBBS = 0.5;

/** Audits a run at points from `valuesOf`, and reports what it finds to the engine. */
export type Audit = (values: readonly NumberArray[]) => Promise<void>;

/** For a run of one group. */
export async function loadAudit(engine: Engine, run: StagedRun): Promise<Audit> {
  const count = Math.min(run.lanes.count, AUDITED_CHAINS);
  if (engine.precision === 'f64' || count < 2) return async () => {};
  const compare = await loadComparison(engine, run, count);
  return async (values) => {
    const [here, there] = [0, 1].map((shift) =>
      values.map((words) => firstChains(words, run.lanes.count, count, shift)),
    );
    report(engine, run.sampler, await compare(here, there));
  };
}

function report(engine: Engine, sampler: Sampler, { changes, quantities }: Comparison): void {
  const count = changes.rounded.length;
  const error = typicalError(changes.rounded, changes.precise);
  if (error > maxLogDensityError(sampler)) {
    engine.doubtPrecision(`differences in the log density are off by about ${error.toPrecision(2)} in f32`);
  }
  const hasTies = sampler.model.parameters.some(({ freeSize, size, integer }) => !integer && freeSize < size);
  for (const [column, name] of scalarNames(sampler.model.quantities).entries()) {
    const [rounded, precise] = [quantities.rounded, quantities.precise].map((all) =>
      Float64Array.from(all.subarray(column * count, (column + 1) * count)),
    );
    const finding = distorted(name, rounded, precise);
    if (finding && !(hasTies && isTiedDown(precise))) engine.doubtPrecision(finding);
  }
}

/** Whether a quantity is 0 or 1 but for the rounding of the draws themselves, as the sum of a simplex is. */
function isTiedDown(values: Float64Array): boolean {
  const { mean, sd } = momentsOf(values);
  return sd > 1e-10 && sd < 1e-6 && Math.min(Math.abs(mean), Math.abs(mean - 1)) < 1e-6;
}

/** The median, since a branch now and then falls differently in the two precisions. */
function typicalError(rounded: NumberArray, precise: NumberArray): number {
  const errors = Float64Array.from(rounded, (value, at) => Math.abs(value - precise[at])).sort();
  return errors[errors.length >> 1];
}

export function maxLogDensityError({ updates }: Sampler): number {
  return updates.every(({ isExact }) => isExact) ? MAX_LOG_DENSITY_ERROR_FOR_GIBBS : MAX_LOG_DENSITY_ERROR;
}

/** The values of the first `count` chains, taken round by `shift`. */
function firstChains(words: NumberArray, lanes: number, count: number, shift: number): NumberArray {
  const valueAt = (_: unknown, at: number): number => words[Math.floor(at / count) * lanes + ((at + shift) % count)];
  return Float64Array.from({ length: (words.length / lanes) * count }, valueAt);
}

/** The change in the log density from one point to another, and every scalar at the first, with the lane fastest. */
export type Comparison = Readonly<Record<'changes' | 'quantities', { rounded: NumberArray; precise: NumberArray }>>;

/** Evaluates pairs of points, laid out as by `valuesOf`, on the engine and in f64. Call it once. */
type Compare = (here: readonly NumberArray[], there: readonly NumberArray[]) => Promise<Comparison>;

export async function loadComparison(
  engine: Engine,
  { sampler, settings, lanes: chains }: StagedRun,
  count: number,
): Promise<Compare> {
  const { parameters, faults } = sampler.model;
  const tables = [0, 1].map(() =>
    parameters.map(({ symbol, size }) => new Table('input', symbol.type, size, { perLane: true })),
  );
  const [first, second] = tables.map((own): Point => new Map(parameters.map((each, order) => [each, own[order].at])));
  const { audit, changes, quantities } = auditKernel(sampler, first, second);
  const args = { ...keyFor(settings.seed, 'audit'), firstLane: settings.firstLane ?? 0 };
  const lanes = engine.open(count, settings.lanesOfJob);
  const staged = await prepared(audit, count, engine.signal, chains.staged);
  const program = await lanes.loadProgram(schedule(staged, engine.backend.target));

  return async (...points) => {
    const values = points.flat();
    for (const [order, table] of tables.flat().entries()) {
      table.contents = table.type === 'real' ? new Float64Array(values[order]) : new Int32Array(values[order]);
      lanes.write(table, table.contents);
    }
    const [, ...single] = await Promise.all([program.run(args), lanes.read(changes), lanes.read(quantities)]);
    // A study reports faults by data set.
    if (settings.lanesOfJob === undefined) await lanes.throwFaults(faults);
    lanes.dispose();
    const double = await runExactly(staged, [changes, quantities], {
      lanes: count,
      args,
      signal: engine.signal,
      // A study's verdict on a data set must not depend on the size of its block.
      compiled: faults.mayBeSlow || settings.lanesOfJob !== undefined,
    });
    return {
      changes: { rounded: single[0], precise: double[0] },
      quantities: {
        rounded: Float64Array.from(single[1], (value) => unsaturate(value, engine.precision)),
        precise: double[1].map((value) => unsaturate(value, 'f64')),
      },
    };
  };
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
    const random = new Random(keyArguments(), [laneIndex().add(argument('firstLane', 'i32')), u32(0), u32(0)]);
    forEachScalar(model, here, random, (column, value) => quantities.set(column, value));
  });
  return { audit, changes, quantities };
}
