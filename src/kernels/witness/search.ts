/**
 * The search for mass that some draws lack. Each lane takes the best of some distant points, and tempers it by
 * Metropolis steps along one coordinate at a time, which may never enter the region that the draws cover. Its step
 * sizes end up as the widths of the place where it stands. It needs no gradient, so it is quick to build.
 */

import {
  abs,
  argument,
  copyStore,
  dataTable,
  type Elements,
  exp,
  floor,
  forRange,
  isOrdinary,
  type Kernel,
  kernel,
  laneIndex,
  localArray,
  log,
  logOfPositive,
  max,
  min,
  pin,
  real,
  Store,
  select,
  square,
  sumOver,
  Table,
  toI32,
  toReal,
  u32,
  type Value,
  variable,
  when,
} from '../../ir/index.ts';
import { hostUniform, keyArguments, Random } from '../../ir/random/index.ts';
import type { BoundModel, Density, Parameter } from '../../model/model.ts';
import { sizeOfAll } from '../../model/quantities.ts';
import { copyIf, isUnbounded } from '../chain/index.ts';
import { Coordinates } from '../weights/coordinates.ts';
import { pointAt, record, valuesAt } from '../weights/record.ts';

/** Which coordinates of a lane's given point are drawn afresh. */
export const SCOPE = { none: 0, coordinate: 1, parameter: 2, all: 3 } as const;

/**
 * The words of a lane's settings. Fresh coordinates lie about `radius` from `origin` times the draws' centre: in the
 * draws' standard deviations, unless the origin is 0. A lane that is not `excluded` may go among the draws.
 */
export const SETTINGS = ['scope', 'radius', 'origin', 'firstTemperature', 'excluded'] as const;

/** A width doubles or halves at each step at first, to cross many powers of ten, and settles toward the end. */
const GAIN = { first: 1.4, last: 0.4 };
/** In standard deviations. Its fourth power must not overflow. */
const MAX_DISTANCE = 1e7;

/** Half of the 24 bits of a uniform in f32 choose the turn of the lattice, and half the place on it. */
const LATTICE_TURNS = 2 ** 11;

/** Elements that were exactly equal would let the scale of a hierarchy fall without end. */
const JITTER = 0.02;

export class SearchKernel {
  readonly coordinates: Coordinates;
  /**
   * Its arguments are the key and a `round`; `isUnconstrained`, 1 if the lanes are given by `position` and not `point`;
   * `candidates`, the distant points that a lane tries; and `steps`, which follow them.
   */
  readonly kernel: Kernel;
  /** On the declared scales: where each lane is given, and then where it ends. */
  readonly point: Store;
  readonly position: Store;
  /** The log density where a lane ends, and the sum of the logs of its widths. */
  readonly results: Store = new Store('state', 'real', 2);
  readonly settings: Table = new Table('input', 'real', SETTINGS.length, { perLane: true });
  /** Of the draws' coordinates. */
  readonly centre: Table;
  readonly scale: Table;
  /** The region that the draws cover: the most for the sum of fourth powers of standard scores, and for the log density. */
  readonly limits: Table = new Table('input', 'real', 2);

  constructor(
    private readonly model: BoundModel,
    private readonly density: Density,
  ) {
    this.coordinates = new Coordinates(model.parameters);
    const { size } = this.coordinates;
    this.point = new Store('state', 'real', sizeOfAll(model.parameters));
    this.position = new Store('state', 'real', size);
    [this.centre, this.scale] = [new Table('input', 'real', size), new Table('input', 'real', size)];
    this.kernel = kernel('search', () => this.emit());
  }

  private word(name: (typeof SETTINGS)[number]): Value {
    return this.settings.at(SETTINGS.indexOf(name));
  }

  private emit(): void {
    const { model, coordinates, position, centre, scale, limits } = this;
    const { realSize } = coordinates;
    const [candidates, steps] = [argument('candidates', 'i32'), argument('steps', 'i32')];
    const random = new Random(keyArguments(), [laneIndex(), argument('round', 'u32'), u32(0)]);
    const [given, trial, widths] = [0, 1, 2].map(() => localArray(position.length));
    const fromPoint = (): void => coordinates.write(pointAt(model.parameters, this.point.snapshot()), position);
    when(argument('isUnconstrained', 'i32').eq(0), fromPoint);
    copyStore(position, given);
    forRange(0, position.length, (at) => widths.set(at, scale.at(at)));
    const height = variable(real(-Infinity));

    forRange(0, candidates.add(steps), (turn) => {
      const uniforms = [0, 1, 2, 3].map(() => random.uniform());
      const [isScreening, step] = [turn.lt(candidates), max(turn.sub(candidates), 0)];
      const moved = step.rem(Math.max(realSize, 1));
      const stepAlong = (): void => {
        copyStore(position, trial);
        if (realSize > 0) trial.add(moved, widths.get(moved).mul(uniforms[0].mul(2).sub(1)));
      };
      when(isScreening, () => this.drawCandidate(given, trial, uniforms), stepAlong);

      const proposal = trial.snapshot();
      const { logDensity, possible } = coordinates.evaluate(this.density, proposal);
      const score = (at: Value): Value => min(abs(proposal(at).sub(centre.at(at))).div(scale.at(at)), MAX_DISTANCE);
      const distance = sumOver(0, position.length, (at) => square(square(score(at))));
      const isAllowed = distance
        .gt(limits.at(0))
        .or(logDensity.gt(limits.at(1)))
        .or(this.word('excluded').eq(0));
      // The temperature reaches 1 half way through, so that the widths can settle.
      const progress = toReal(step).div(toReal(max(steps, 1)));
      const temperature = exp(log(this.word('firstTemperature')).mul(max(progress.mul(-2).add(1), 0)));
      const allowedFall = select(isScreening, 0, logOfPositive(uniforms[1]).div(temperature));
      const accepted = possible
        .and(isOrdinary(logDensity))
        .and(isAllowed)
        .and(logDensity.sub(height.get()).gt(allowedFall));
      pin(accepted, logDensity);

      // Until steps have measured it, a place is taken to be as wide as it is far.
      const guessWidths = (): void =>
        forRange(0, realSize, (at) =>
          widths.set(at, select(accepted, scale.at(at).mul(score(at).add(1)), widths.get(at))),
        );
      const gain = progress.mul(GAIN.last - GAIN.first).add(GAIN.first);
      when(isScreening, guessWidths, () =>
        widths.set(moved, widths.get(moved).mul(exp(gain.mul(toReal(accepted).sub(0.5))))),
      );
      copyIf(accepted, trial, position);
      height.set(select(accepted, logDensity, height.get()));
    });

    const found = widths.snapshot();
    this.results.set(0, height.get());
    this.results.set(
      1,
      sumOver(0, realSize, (at) => log(found(at))),
    );
    record(this.point, model.parameters, valuesAt(model, coordinates.pointAt(position.snapshot()).point));
  }

  private drawCandidate(given: Store, trial: Store, [where, far, signs, spin]: readonly Value[]): void {
    const { owners, realSize } = this.coordinates;
    const parameters = [...new Set(owners)];
    const column = (valueFor: (owner: Parameter) => number): Elements =>
      dataTable(Float64Array.from(owners, valueFor)).at;
    const order = column((owner) => parameters.indexOf(owner));
    const isBounded = column((owner) => Number(!isUnbounded(owner)));
    // One uniform gives a point of a lattice, which fills space as well as many would, at a fraction of the cost.
    const seeds = hostUniform(0, 'lattice');
    const generators = column(() => LATTICE_TURNS * (1 + seeds()));
    const fractionOf = (x: Value): Value => x.sub(floor(x));
    const [scope, origin] = [this.word('scope'), this.word('origin')];
    const radius = this.word('radius').mul(exp(far.sub(0.5).mul(Math.log(4))));
    const choice = (count: number): Value => floor(where.mul(count));

    forRange(0, owners.length, (at) => {
      const uniform = fractionOf(spin.mul(generators(at)));
      // Half the candidates move a parameter's elements as one, since that is how the modes of a vector often differ.
      const sign = select(fractionOf(signs.mul(generators(toI32(order(at))))).lt(0.5), -1, 1);
      const noise = uniform.mul(3).sub(1.5);
      const direction = select(signs.lt(0.5), sign.add(noise.mul(JITTER)), noise);
      const reach = radius.mul(select(origin.eq(0), 1, this.scale.at(at)));
      // A constrained coordinate is a log or a logit already.
      const offset = direction.mul(select(isBounded(at).gt(0), log(reach.add(1)).mul(2), reach));
      let fresh = origin.mul(this.centre.at(at)).add(offset);
      if (realSize < owners.length) {
        const [low, high] = (['low', 'high'] as const).map((end) => column(({ symbol }) => symbol.range[end])(at));
        fresh = select(at.lt(realSize), fresh, min(floor(uniform.mul(high.sub(low).add(1))).add(low), high));
      }
      const isChosen = scope
        .eq(SCOPE.all)
        .or(scope.eq(SCOPE.parameter).and(order(at).eq(choice(parameters.length))))
        .or(scope.eq(SCOPE.coordinate).and(toReal(at).eq(choice(owners.length))));
      trial.set(at, select(isChosen, fresh, given.get(at)));
    });
  }
}
