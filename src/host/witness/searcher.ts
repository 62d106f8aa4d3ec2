/** Runs the search kernel on the CPU, and knows which region the draws under test cover. */

import { generateAhead } from '../../backends/cpu/index.ts';
import { transpose } from '../../dense.ts';
import { type Program, type Store, schedule, unsaturate } from '../../ir/index.ts';
import { keyFor, type Seed } from '../../ir/random/index.ts';
import { SCOPE, SETTINGS, SearchKernel } from '../../kernels/witness/search.ts';
import { type Engine, type Lanes, prepared, type Runnable } from '../engine/index.ts';
import { columnsOf } from '../smc/lanes.ts';
import { momentsOf, rangeOf } from '../statistics/index.ts';
import type { Subject } from './subject.ts';

/** Where one lane has ended. */
export interface LaneState {
  /** On the declared scales. */
  readonly point: Float64Array;
  readonly position: Float64Array;
  /** On the unconstrained scale, and up to a constant. */
  readonly logDensity: number;
  /** The log density plus the logs of the widths: a rough log mass of the place, up to a constant. */
  readonly logMass: number;
}

export type LaneSettings = Readonly<Record<(typeof SETTINGS)[number], number>>;

export const LANES = 64;
export const AS_GIVEN: LaneSettings = { scope: SCOPE.none, radius: 0, origin: 1, firstTemperature: 1, excluded: 0 };
/** An integer that the draws never change is given this sd, so that any other value is far away. */
const MIN_INTEGER_SCALE = 0.05;
/** The covered region reaches this many times as far as the farthest draw. */
const MARGIN = 1.5;

export interface Search {
  readonly kernel: SearchKernel;
  readonly program: Program;
}

export async function buildSearch(
  { precision, signal }: Engine,
  { model, density, staged }: Pick<Subject, 'model' | 'density' | 'staged'>,
): Promise<Search> {
  const kernel = new SearchKernel(model, density);
  const program = schedule(await prepared(kernel.kernel, LANES, signal, staged), { precision, finiteOnly: false });
  generateAhead(program, LANES);
  return { kernel, program };
}

export class Searcher {
  private centre: Float64Array = new Float64Array(0);
  private scale = new Float64Array(0);
  private limits = { distance: Infinity, logDensity: Infinity };
  private rounds = 0;

  private constructor(
    private readonly engine: Engine,
    private readonly seed: Seed,
    private readonly search: SearchKernel,
    private readonly lanes: Lanes,
    private readonly runnable: Runnable,
  ) {}

  static async load(engine: Engine, subject: Subject): Promise<Searcher> {
    const { kernel, program } = subject.search ?? (await buildSearch(engine, subject));
    const lanes = engine.open(LANES);
    lanes.write(kernel.scale, new Float64Array(kernel.scale.length).fill(1));
    return new Searcher(engine, subject.seed, kernel, lanes, await lanes.loadProgram(program));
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
  cover(typical: readonly LaneState[], extreme: readonly LaneState[]): void {
    const { lanes, search } = this;
    const moments = transpose(typical.map(({ position }) => position)).map((column) => momentsOf(column));
    this.centre = Float64Array.from(moments, ({ mean }) => mean);
    this.scale = Float64Array.from(moments, ({ sd }, at) =>
      at < this.realSize ? sd || 1 : Math.max(sd, MIN_INTEGER_SCALE),
    );
    const all = [...typical, ...extreme];
    const [, farthest] = rangeOf(Float64Array.from(all, (state) => this.distanceOf(state)));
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
  distanceOf({ position }: LaneState, from = this.centre): number {
    let sum = 0;
    for (let at = 0; at < position.length; at++) {
      const score = (position[at] - from[at]) / this.scale[at];
      sum += score * score * score * score;
    }
    return sum ** 0.25;
  }

  /** Whether a state is further out than the region reaches, by a factor; or higher, as in a spike among the draws. */
  isOutside(state: LaneState, factor = 1): boolean {
    const { distance, logDensity } = this.limits;
    return (
      state.logDensity > logDensity || (state.logDensity > -Infinity && this.distanceOf(state) > factor * distance)
    );
  }

  /** Moves nothing. */
  async evaluate(points: readonly Float64Array[], isUnconstrained = false): Promise<LaneState[]> {
    const states: LaneState[] = [];
    for (let first = 0; first < points.length; first += LANES) {
      states.push(
        ...(await this.run(
          points.slice(first, first + LANES),
          [AS_GIVEN],
          { candidates: 1, steps: 0 },
          isUnconstrained,
        )),
      );
    }
    return states;
  }

  /** A lane for each point. The settings are taken in turn. */
  async run(
    points: readonly Float64Array[],
    settings: readonly LaneSettings[],
    sizes: Record<'candidates' | 'steps', number>,
    isUnconstrained = false,
  ): Promise<LaneState[]> {
    const { lanes, search, engine } = this;
    const laneFastest = (rows: readonly ArrayLike<number>[]): Float64Array => {
      const words = new Float64Array(rows[0].length * LANES);
      for (let word = 0; word < words.length; word++)
        words[word] = rows[(word % LANES) % rows.length][Math.floor(word / LANES)];
      return words;
    };
    lanes.write(isUnconstrained ? search.position : search.point, laneFastest(points));
    lanes.write(search.settings, laneFastest(settings.map((each) => SETTINGS.map((name) => each[name]))));
    await this.runnable.run({
      ...keyFor(this.seed, 'witness'),
      ...sizes,
      round: this.rounds++,
      isUnconstrained: Number(isUnconstrained),
    });
    const read = async (store: Store): Promise<Float64Array[]> => columnsOf(await lanes.read(store), LANES);
    const [ends, positions] = [transpose(await read(search.point)), transpose(await read(search.position))];
    const [heights, logVolumes] = await read(search.results);
    return points.map((_, lane) => {
      const logDensity = unsaturate(heights[lane], engine.precision);
      return { point: ends[lane], position: positions[lane], logDensity, logMass: logDensity + logVolumes[lane] };
    });
  }
}
