/** The leapfrog integrator. Its one loop holds the kernel's only evaluation of the gradient. */

import {
  bool,
  byPrecision,
  clamp,
  copyStore,
  emit,
  forRange,
  i32,
  isOrdinary,
  localArray,
  newIndex,
  type Store,
  select,
  square,
  sumOver,
  trace,
  type Value,
  variable,
  when,
} from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import type { Gradient } from '../../model/gradient.ts';
import type { Metric } from './metric.ts';

/** An error in the energy beyond this is a divergence, as in Stan. */
const DIVERGENT_ERROR = 1000;

/** A point on the unconstrained scale, with what the density is like there. */
export interface Site {
  readonly position: Store;
  /** The gradient, mixed by the metric. */
  readonly force: Store;
  /** One number. */
  readonly logDensity: Store;
}

export const localSite = (dimension: number): Site => ({
  position: localArray(dimension),
  force: localArray(dimension),
  logDensity: localArray(1),
});

export function copySite(from: Site, to: Site, copy = copyStore): void {
  for (const part of ['position', 'force', 'logDensity'] as const) copy(from[part], to[part]);
}

interface Course {
  readonly start: Site;
  /** Whether the start's force and log density must be evaluated afresh. */
  readonly stale: Value;
  readonly steps: Value;
  readonly stepSize: Value;
  readonly metric: Metric;
  gradientAt(position: Store): Gradient;
  /** Sees each step. Where it is `active`, its verdict ends the trajectory, in place of an error in the energy. */
  readonly watcher: { readonly active: Value; watch(site: Site, move: Store, possible: Value): Value };
}

interface Trajectory {
  readonly end: Site;
  /** The gain in energy, at the last point at which there was a density. */
  readonly error: Value;
  /** Whether it ran to its end. If not, it diverged or left the support. */
  readonly complete: Value;
  readonly diverged: Value;
}

export function integrate(course: Course, random: Random): Trajectory {
  const { start, metric, watcher } = course;
  const dimension = start.position.length;
  const site = localSite(dimension);
  const [momentum, strides, move] = [0, 1, 2].map(() => localArray(dimension));
  const kinetic = (): Value => {
    const momenta = momentum.snapshot();
    return sumOver(0, dimension, (at) => square(momenta(at))).mul(0.5);
  };
  copySite(start, site);
  random.forEach(dimension, (at) => momentum.set(at, random.normal()));
  forRange(0, dimension, (at) => strides.set(at, metric.scales.store.get(at).mul(course.stepSize)));
  const firstKinetic = variable(kinetic());
  // A first step that finds no density says that steps are too long; a later one has met an edge of the support.
  const error = variable(DIVERGENT_ERROR);
  const [complete, diverged] = [variable(bool(true)), variable(bool(false))];
  const halfKick = (at: Value): Value => momentum.get(at).add(strides.get(at).mul(site.force.get(at)).mul(0.5));

  // Step 0 does not move: it evaluates the start.
  const step = newIndex(select(course.stale, i32(0), 1), course.steps.add(1));
  const { block, result: ended } = trace(() => {
    when(step.gt(0), () => {
      forRange(0, dimension, (at) => {
        const kicked = halfKick(at);
        momentum.set(at, kicked);
        move.set(at, kicked.mul(strides.get(at)));
      });
      metric.displace(site.position, move.snapshot());
    });
    const { logDensity, possible, gradient } = course.gradientAt(site.position);
    site.logDensity.set(0, logDensity);
    metric.pull(site.force, gradient.snapshot());
    const stops = variable(bool(false));
    const measure = (): void => {
      const largest = byPrecision(1e15, 1e100);
      forRange(0, dimension, (at) => momentum.set(at, clamp(halfKick(at), largest.neg(), largest)));
      const gain = start.logDensity.get().sub(logDensity).add(kinetic().sub(firstKinetic.get()));
      const sound = possible.and(isOrdinary(gain));
      const diverges = possible.and(sound.and(gain.lt(DIVERGENT_ERROR)).not());
      error.set(select(sound, gain, select(possible, DIVERGENT_ERROR, error.get())));
      diverged.set(diverges);
      stops.set(diverges.or(sound.not()));
      when(watcher.active, () => stops.set(watcher.watch(site, move, sound).or(sound.not())));
      complete.set(stops.get().not());
    };
    when(step.gt(0), measure, () => copySite(site, start));
    return stops.get();
  });
  emit({ kind: 'loop', index: step, body: block, until: ended });
  return { end: site, error: error.get(), complete: complete.get(), diverged: diverged.get() };
}
