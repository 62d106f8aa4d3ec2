/** Finds places outside the draws that may hold real mass, by a rough measure that errs toward suspicion. */

import { SCOPE } from '../../kernels/witness/search.ts';
import { momentsOf } from '../statistics/index.ts';
import { AS_GIVEN, LANES, type LaneSettings, type LaneState, type Searcher } from './searcher.ts';

/** Radii about zero, about the draws, and about their mirror image. Each spans a factor of four. */
const SHELLS = [
  { origin: 0, radii: [0.001, 0.03, 0.5, 2, 8, 32, 128, 1000] },
  { origin: 1, radii: [0.1, 1, 4, 16, 64, 256, 4000] },
  { origin: -1, radii: [1] },
];
/** Half the lanes start this hot, to get past ripples. The others stay in the basin that they start in. */
const FIRST_TEMPERATURE = 0.01;
/** Lanes that run among the draws, to show what a place that holds all the mass measures. */
const CONTROLS = 8;
const EXCLUDED: LaneSettings = { ...AS_GIVEN, excluded: 1 };

/** Sweeps over the coordinates that settle the widths, and as many as are of any use. */
const SWEEPS = { enough: 24, most: 100 };
/** Of the density, by each lane. */
const EVALUATIONS = { fewest: 16, most: 20_000 };
/** The log of the least share of the mass, or of the variance, that is worth a closer look. */
const LOG_MIN_SHARE = -7;
/** A lane this near the edge of the covered region was only stopped on its way in. */
const NEAR_EDGE = 1.3;

/** Where the density may run a solver or a long loop, absurd values could make it take very long. */
const MAX_RADIUS_IF_SLOW = 8;

function distantSettings(maxRadius: number): LaneSettings[] {
  const settings = [SCOPE.all, SCOPE.parameter, SCOPE.coordinate].flatMap((scope) =>
    SHELLS.flatMap(({ origin, radii }) =>
      radii.map((radius) => ({ ...EXCLUDED, scope, origin, radius: Math.min(radius, maxRadius) })),
    ),
  );
  return settings.map((each, at) =>
    at % 2 === 1 && each.radius > 1 ? { ...each, firstTemperature: FIRST_TEMPERATURE } : each,
  );
}

interface Findings {
  /** Every lane that ended well outside the draws, the most massive first. */
  readonly outside: readonly LaneState[];
  /** Those of them that may matter. */
  readonly suspects: readonly LaneState[];
}

export class Suspects {
  /** Whether the work allowed brings a lane to rest, and measures its widths. */
  readonly isThorough: boolean;
  private readonly sizes: Record<'candidates' | 'steps', number>;

  constructor(
    private readonly searcher: Searcher,
    private readonly typical: readonly LaneState[],
    operations: number,
    private readonly mayBeSlow: boolean,
  ) {
    const affordable = Math.floor(operations / (LANES * searcher.operations));
    const evaluations = mayBeSlow
      ? EVALUATIONS.fewest
      : Math.max(EVALUATIONS.fewest, Math.min(affordable, EVALUATIONS.most));
    const steps = Math.min(Math.floor(0.75 * evaluations), SWEEPS.most * searcher.realSize);
    this.sizes = { candidates: evaluations - steps, steps };
    this.isThorough = steps >= SWEEPS.enough * searcher.realSize;
  }

  /** From distant points, and from some given ones. */
  search(given: readonly Float64Array[]): Promise<Findings> {
    const distant = distantSettings(this.mayBeSlow ? MAX_RADIUS_IF_SLOW : Infinity);
    const kept = given.slice(0, LANES - CONTROLS - distant.length);
    const settings = [...kept.map(() => EXCLUDED), ...distant, ...distant].slice(0, LANES - CONTROLS);
    const points = settings.map((_, lane) => kept[lane] ?? this.typical[lane % this.typical.length].point);
    return this.run(points, settings, this.sizes.candidates);
  }

  /** From the given points alone. */
  measure(states: readonly LaneState[]): Promise<Findings> {
    const points = states.slice(0, LANES - CONTROLS).map(({ point }) => point);
    const settings = points.map(() => EXCLUDED);
    return this.run(points, settings, 1);
  }

  private async run(
    points: readonly Float64Array[],
    settings: readonly LaneSettings[],
    candidates: number,
  ): Promise<Findings> {
    const { searcher } = this;
    const controls = Array.from({ length: CONTROLS }, (_, at) => this.typical[at % this.typical.length].point);
    const states = await searcher.run([...controls, ...points], [...controls.map(() => AS_GIVEN), ...settings], {
      ...this.sizes,
      candidates,
    });
    const whole = momentsOf(Float64Array.from(states.splice(0, CONTROLS), ({ logMass }) => logMass));
    const importanceOf = (state: LaneState): number =>
      state.logMass - whole.mean + Math.log1p(searcher.distanceOf(state) ** 2);
    const outside = states
      .filter((state) => searcher.isOutside(state, NEAR_EDGE))
      .sort((a, b) => importanceOf(b) - importanceOf(a));
    return { outside, suspects: outside.filter((state) => importanceOf(state) > LOG_MIN_SHARE - 2 * whole.sd) };
  }
}
