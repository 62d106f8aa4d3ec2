/** Runs the search kernel on the CPU, and knows which region the draws under test cover. */

import { schedule, unsaturate } from '../../ir/index.ts';
import { keyFor, type Seed } from '../../ir/random/index.ts';
import { RECIPE, SCOPE, SearchKernel } from '../../kernels/witness/search.ts';
import { type Engine, type Lanes, prepared, type Runnable } from '../engine/index.ts';
import { momentsOf, rangeOf } from '../statistics/index.ts';
import type { Subject } from './index.ts';

/** Where one lane has ended. */
export interface Visit {
  /** On the declared scales. */
  readonly point: Float64Array;
  readonly position: Float64Array;
  /** On the unconstrained scale, and up to a constant. */
  readonly logDensity: number;
  /** The log density plus the logs of the widths: a rough log mass of the place, up to a constant. */
  readonly logMass: number;
}

export type Recipe = Readonly<Record<(typeof RECIPE)[number], number>>;

export const LANES = 64;
export const AS_GIVEN: Recipe = { scope: SCOPE.none, radius: 0, origin: 1, firstTemperature: 1, excluded: 0 };
/** An integer that the draws never change is given this sd, so that any other value is far away. */
const MIN_INTEGER_SCALE = 0.05;
/** The covered region reaches this many times as far as the farthest draw. */
const MARGIN = 1.5;

export const columnsOf = (rows: readonly Float64Array[]): Float64Array[] =>
  Array.from(rows[0], (_, at) => Float64Array.from(rows, (row) => row[at]));

export class Searcher {
  private centre: Float64Array = new Float64Array(0);
  private scale = new Float64Array(0);
  private limits = { distance: Infinity, logDensity: Infinity };
  private dispatches = 0;

  private constructor(
    private readonly engine: Engine,
    private readonly seed: Seed,
    private readonly search: SearchKernel,
    private readonly lanes: Lanes,
    private readonly runnable: Runnable,
  ) {}

  static async load(engine: Engine, { model, density, seed, staged }: Subject): Promise<Searcher> {
    const search = new SearchKernel(model, density);
    const lanes = engine.open(LANES);
    const program = schedule(await prepared(search.kernel, LANES, engine.signal, staged), engine.backend.target);
    lanes.write(search.scale, new Float64Array(search.scale.length).fill(1));
    return new Searcher(engine, seed, search, lanes, await lanes.loadProgram(program));
  }

  /** The real coordinates, which come before the integers. */
  get realSize(): number {
    return this.search.coordinates.realSize;
  }

  /** Of one step in one lane. */
  get operations(): number {
    return this.runnable.operations;
  }

  /** Takes the centre and the scales from the typical draws, and the edge of the region from the extreme ones too. */
  cover(typical: readonly Visit[], extreme: readonly Visit[]): void {
    const { lanes, search } = this;
    const moments = columnsOf(typical.map(({ position }) => position)).map((column) => momentsOf(column));
    this.centre = Float64Array.from(moments, ({ mean }) => mean);
    this.scale = Float64Array.from(moments, ({ sd }, at) =>
      at < this.realSize ? sd || 1 : Math.max(sd, MIN_INTEGER_SCALE),
    );
    const all = [...typical, ...extreme];
    const [, farthest] = rangeOf(Float64Array.from(all, (visit) => this.distanceOf(visit)));
    const heights = Float64Array.from(all, ({ logDensity }) => logDensity);
    const { mean, sd } = momentsOf(heights.subarray(0, typical.length));
    // The peak of a normal is half its dimension above its draws.
    const peak = Math.max(rangeOf(heights)[1], mean + this.realSize / 2);
    this.limits = { distance: MARGIN * farthest, logDensity: peak + 2 * (1 + sd) };
    lanes.write(search.centre, this.centre);
    lanes.write(search.scale, this.scale);
    lanes.write(search.limits, Float64Array.of(this.limits.distance ** 4, this.limits.logDensity));
  }

  /** The 4-norm of the standard scores, which notices one coordinate that is far off as well as many that are a little. */
  distanceOf({ position }: Visit, from = this.centre): number {
    return position.reduce((sum, x, at) => sum + ((x - from[at]) / this.scale[at]) ** 4, 0) ** 0.25;
  }

  /** Whether a visit is further out than the region reaches, by a factor; or higher, as in a spike among the draws. */
  isOutside(visit: Visit, factor = 1): boolean {
    const { distance, logDensity } = this.limits;
    return (
      visit.logDensity > logDensity || (visit.logDensity > -Infinity && this.distanceOf(visit) > factor * distance)
    );
  }

  /** Moves nothing. */
  async evaluate(points: readonly Float64Array[]): Promise<Visit[]> {
    const visits: Visit[] = [];
    for (let first = 0; first < points.length; first += LANES) {
      visits.push(...(await this.run(points.slice(first, first + LANES), [AS_GIVEN], { candidates: 1, steps: 0 })));
    }
    return visits;
  }

  /** A lane for each point. The recipes are taken in turn. */
  async run(
    points: readonly Float64Array[],
    recipes: readonly Recipe[],
    sizes: Record<'candidates' | 'steps', number>,
  ): Promise<Visit[]> {
    const { lanes, search, engine } = this;
    const laneFastest = (length: number, wordOf: (lane: number, at: number) => number): Float64Array =>
      new Float64Array(length * LANES).map((_, word) => wordOf(word % LANES, Math.floor(word / LANES)));
    lanes.write(
      search.point,
      laneFastest(search.point.length, (lane, at) => points[lane % points.length][at]),
    );
    lanes.write(
      search.recipe,
      laneFastest(RECIPE.length, (lane, at) => recipes[lane % recipes.length][RECIPE[at]]),
    );
    await this.runnable.run({ ...keyFor(this.seed, `witness ${this.dispatches++}`), ...sizes });
    const read = await Promise.all([search.point, search.position, search.results].map((store) => lanes.read(store)));
    return points.map((_, lane) => {
      const [point, position, [height, logVolume]] = read.map((words) =>
        new Float64Array(words.length / LANES).map((_, at) => words[at * LANES + lane]),
      );
      const logDensity = unsaturate(height, engine.precision);
      return { point, position, logDensity, logMass: logDensity + logVolume };
    });
  }
}
