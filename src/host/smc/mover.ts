/** Draws, weighs and moves particles, with the transitions of `sample` on a tempered density. */

import { vectorOf } from '../../dense.ts';
import type { Table } from '../../ir/index.ts';
import { keyFor } from '../../ir/random/index.ts';
import { isUnbounded, isUnitVector } from '../../kernels/chain/index.ts';
import { coordinatesReading, drawKernel, logDensityReading, quantitiesReading } from '../../kernels/smc/particles.ts';
import type { Path } from '../../kernels/smc/path.ts';
import { reduceDensity } from '../../model/algebra/index.ts';
import { ChainRun } from '../chains/run.ts';
import type { Sampler } from '../chains/sampler.ts';
import { wantedWarmup, warmUp } from '../chains/warmup.ts';
import type { Engine } from '../engine/index.ts';
import { momentsOf } from '../statistics/index.ts';
import { constantOf } from '../weights/stream.ts';
import { type Columns, inBatches, loadReader, pointsOf, type Reader, select, startingValues } from './lanes.ts';
import { MixingDiagnostic } from './mixing.ts';

export interface Particles {
  /** The parameters, on their declared scales. */
  readonly points: Columns;
  /** Of the posterior's density to the initial one, less `Mover.constant`. */
  readonly logRatios: Float64Array;
}

/** One temperature differs little from the last, so short windows keep the tuning up to date. */
const RETUNING = { slow: 16, final: 8 };
/** Particles in separate modes look like one wide posterior, which HMC would try to cross. They need only fill their own. */
const MAX_STEPS = 12;
/** For each temperature. An HMC iteration goes as far as dozens of any other. */
const MAX_ITERATIONS = { gradient: 32, other: 512 };
/** The reference is this many times as wide as the posterior that some chains have found. */
const REFERENCE_WIDTH = 10;
/** On a log or logit scale, a standard deviation of 2 already spans three powers of ten. */
const WIDE_ON_LOG_SCALE = 2;

export class Mover {
  /** What each particle takes at the present temperature. */
  iterations = 1;
  /** Of all the lanes so far. */
  operations = 0;
  private isTuned = false;

  private constructor(
    readonly run: ChainRun,
    private readonly path: Path,
    private readonly weigh: Reader,
    /** The part of every log ratio that depends on the data alone. */
    readonly constant: number,
  ) {}

  /** `sampler` is a plan for the path's tempered model. */
  static async open(engine: Engine, sampler: Sampler, path: Path, seed: string, lanes: number): Promise<Mover> {
    const settings = { seed, groups: 1, chainsPerGroup: lanes, maxSteps: MAX_STEPS };
    const run = await ChainRun.open(engine, sampler, settings, () => ({ record() {} }));
    const ratio = reduceDensity(path.ratio, sampler.model.parameters);
    const weigh = await loadReader(run, logDensityReading(run.layout, ratio.density));
    return new Mover(run, path, weigh, await constantOf(ratio, engine.signal));
  }

  /** Centres the reference on the posterior that some chains find, and on any region `missed` before, and widens it. */
  async fitReference(missed?: Columns): Promise<void> {
    const { run } = this;
    const { parameters, means, scales } = this.path.initial.reference;
    if (means.length === 0) return;
    this.set(this.path.temperature, [1]);
    if ((await run.start()).length > 0) return;
    await warmUp(run, wantedWarmup(run.sampler), { mayExtend: true });
    if (missed) {
      const points = await pointsOf(run);
      for (const [at, column] of points.entries()) column.set(missed[at].subarray(0, column.length / 2));
      await run.start(startingValues(run, points));
    }
    const coordinates = await (await loadReader(run, coordinatesReading(run.layout, parameters)))();
    const owners = parameters.flatMap((parameter) => Array.from({ length: parameter.freeSize }, () => parameter));
    const fitted = coordinates.map((values, at) => {
      // The coordinates of a unit vector have a direction only, which must be uniform.
      if (isUnitVector(owners[at])) return { mean: 0, sd: 1 };
      const { mean, sd } = momentsOf(values);
      // Reaching to zero and beyond takes in a mode of the other sign.
      if (isUnbounded(owners[at])) return { mean, sd: Math.hypot(REFERENCE_WIDTH * sd, mean) || 1 };
      return { mean, sd: Math.min(REFERENCE_WIDTH * sd, Math.max(2 * sd, WIDE_ON_LOG_SCALE)) || 1 };
    });
    this.set(
      means,
      fitted.map(({ mean }) => mean),
    );
    this.set(
      scales,
      fitted.map(({ sd }) => sd),
    );
  }

  /** From the initial distribution. */
  async draw(count: number): Promise<Particles> {
    const { run, path } = this;
    const drawing = await run.lanes.load(drawKernel(run.layout, path.initial.draw));
    return this.particlesOf(count, ([first]) => drawing.run({ ...keyFor(run.settings.seed, 'initial'), first }));
  }

  /**
   * Tunes the transitions to a temperature, and finds how long they need. It uses copies of some particles, since
   * neither a warm-up nor a length that depends on a particle's own path leaves the distribution unchanged.
   */
  async tune(temperature: number, points: Columns, uniform: () => number): Promise<void> {
    const { run } = this;
    const { updates } = run.sampler;
    const start = run.iteration;
    this.set(this.path.temperature, [temperature]);
    const copied = vectorOf(run.lanes.count, () => Math.floor(uniform() * points[0].length));
    await run.start(startingValues(run, select(points, copied)));
    if (updates.some(({ isExact }) => !isExact)) {
      if (!this.isTuned) await warmUp(run, wantedWarmup(run.sampler) >> 2);
      // The slow phase goes on at the next temperature, so the group effects may be centred anew as the data come in.
      await run.warm('slow', RETUNING.slow, { isLastOfPhase: false });
      await run.warm('final', RETUNING.final);
    }
    this.isTuned = true;
    run.beginSampling();
    const look = async (): Promise<Columns> => [...(await pointsOf(run)), ...(await this.weigh())];
    const mixing = new MixingDiagnostic(run.sampler.model.parameters, await look());
    const most = updates.some(({ usesGradient }) => usesGradient) ? MAX_ITERATIONS.gradient : MAX_ITERATIONS.other;
    do await run.advance(Math.max(run.sampled, 1));
    while (!mixing.hasMixed(await look()) && run.sampled < most);
    this.iterations = run.sampled;
    this.operations += (run.iteration - start) * run.operations * run.lanes.count;
  }

  move(points: Columns): Promise<Particles> {
    return this.particlesOf(points[0].length, (indices) => this.moveBatch(select(points, indices)));
  }

  /** The last move, which gives every scalar of the model. */
  async finish(points: Columns): Promise<Columns> {
    const { run } = this;
    const generate = await loadReader(run, quantitiesReading(run.layout));
    return inBatches(points[0].length, run.lanes.count, async (indices) => {
      // The run's findings are of its last batch. What went wrong under a vague prior has no part in them.
      for (const { buffer } of run.layout.tallies) run.lanes.write(buffer, new Int32Array(run.lanes.count));
      await this.moveBatch(select(points, indices));
      return generate({ ...keyFor(run.settings.seed, 'quantities'), first: indices[0] });
    });
  }

  private async moveBatch(points: Columns): Promise<void> {
    const { run } = this;
    await run.start(startingValues(run, points));
    run.beginSampling();
    await run.advance(this.iterations);
    this.operations += run.sampled * run.operations * run.lanes.count;
  }

  private async particlesOf(count: number, fill: (indices: Uint32Array) => Promise<void>): Promise<Particles> {
    const [logRatios, ...points] = await inBatches(count, this.run.lanes.count, async (indices) => {
      await fill(indices);
      return [...(await this.weigh()), ...(await pointsOf(this.run))];
    });
    return { points, logRatios };
  }

  /** Kernels that are loaded later take the table's contents. */
  private set(table: Table, values: readonly number[]): void {
    table.contents = Float64Array.from(values);
    this.run.lanes.write(table, table.contents);
  }
}
