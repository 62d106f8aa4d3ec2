/**
 * The coordinates in which HMC moves. Most parameters are unconstrained as in Stan. A group effect is also standardized
 * by its conditional posterior (Kleppe 2019), as if the data's likelihood of it were normal, with information I and
 * centre c:
 *
 *     precision = 1 / tau² + I        theta = (mu / tau² + I c) / precision + z / sqrt(precision)
 *
 * That is the non-centred form where the data are weak and the centred one where they are strong, for each group and
 * each value of tau. The centre is linear in the other coefficients, and in the coarser effects. Each element sees only
 * earlier ones, so the map is triangular, and the chain is exact whatever I and c are.
 */

import {
  abs,
  byPrecision,
  dataTable,
  defineFunction,
  type Elements,
  exp,
  forRange,
  i32,
  inverse,
  localArray,
  log,
  max,
  min,
  pin,
  Rewriter,
  reduceOver,
  type Store,
  select,
  sqrt,
  square,
  sumOver,
  type Table,
  total,
  type Value,
} from '../../ir/index.ts';
import { log1p } from '../../ir/special/index.ts';
import { atPoint } from '../../model/density.ts';
import { type Effect, parentsOf } from '../../model/hierarchy/index.ts';
import type { Parameter, Point } from '../../model/model.ts';
import { constrain, elementsAt, freeSizeOf, unconstrain } from '../../model/transforms/index.ts';
import { flooredLog } from '../../model/transforms/structures.ts';
import type { ChainLayout } from '../chain/index.ts';

/** More would cost about as much as a row of data, in every gradient and for every element. */
const MAX_REGRESSORS = 32;

/** The words of an element's approximation: the root of I, the constant part of c, and then its slopes. */
export const [ROOT_INFORMATION, CENTRE, SLOPES] = [0, 1, 2];

/** Its own derivative takes no further root or division. */
const shrinkageOf = defineFunction({
  name: 'shrinkage',
  body: ([ratio]) => inverse(sqrt(square(ratio).add(1))),
  partials: ([ratio], shrinkage) => [ratio.mul(shrinkage).mul(shrinkage.mul(shrinkage)).neg()],
  fold: (ratio) => 1 / Math.hypot(ratio, 1),
});

/** An effect, with its places in the arrays of a chain. */
export interface Block {
  readonly effect: Effect;
  /** Where its parameter starts among the coordinates. */
  readonly start: number;
  /** Where its elements start among those of all blocks. */
  readonly firstEffect: number;
  /** The centre is regressed on the locations, on all of each block that it crosses, and on its parents. */
  readonly crossed: readonly Block[];
  readonly parents: readonly { readonly block: Block; readonly rows: Int32Array }[];
  /** A row for each element. */
  readonly approximations: Table;
}

/** What the approximations are learned from. */
export interface Regression {
  readonly locations: Store;
  /** For each block: where the data act on each element, and how hard they pull on it for each unit of error. */
  readonly values: readonly Store[];
  readonly gains: readonly Store[];
}

interface Constrained {
  readonly point: Point;
  readonly logJacobian: Value;
  readonly regression: Regression;
}

/** Gives an element's value, or its log, from the affine map of its coordinate. */
type Solve = (block: Block, position: Value, location: Value, scale: Value) => Value;

export class Reparameterisation {
  /** In the order of their coordinates. */
  readonly parameters: readonly Parameter[];
  readonly blocks: Block[] = [];
  private readonly plain: readonly Parameter[];
  private readonly grouped: readonly Parameter[];
  /** The plain parameters that may move an effect's centre. */
  private readonly locations: Parameter[] = [];

  constructor(layout: ChainLayout, parameters: readonly Parameter[], effects: readonly Effect[]) {
    this.grouped = [...new Set(effects.map(({ parameter }) => parameter))];
    this.plain = parameters.filter((parameter) => !this.grouped.includes(parameter));
    this.parameters = [...this.plain, ...this.grouped];
    const scales = effects.flatMap(({ scale, multiplier, weight }) =>
      [scale, multiplier, weight].flatMap(({ symbols }) => symbols),
    );
    const candidates = effects.length > 0 ? this.plain.filter(({ symbol }) => !scales.includes(symbol)) : [];
    for (const parameter of candidates.sort((a, b) => a.freeSize - b.freeSize)) {
      if (this.locationCount + parameter.freeSize <= MAX_REGRESSORS) this.locations.push(parameter);
    }
    for (const effect of effects) this.blocks.push(this.blockOf(layout, effect));
  }

  get dimension(): number {
    return freeSizeOf(this.parameters);
  }

  get locationCount(): number {
    return freeSizeOf(this.locations);
  }

  get effectCount(): number {
    return this.blocks.reduce((count, { effect }) => count + effect.positions.length, 0);
  }

  startOf(parameter: Parameter): number {
    return freeSizeOf(this.parameters.slice(0, this.parameters.indexOf(parameter)));
  }

  /** The parameters at a position. The model's others are `given`. */
  constrain(position: Store, given: Point): Constrained {
    const free = position.snapshot();
    const plain = constrain(this.plain, free, given);
    const mapped = this.walk(plain.point, free, ({ start }, at, location, scale) =>
      free(at.add(start)).mul(scale).add(location),
    );
    return { ...mapped, logJacobian: plain.logJacobian.add(mapped.logJacobian) };
  }

  /** Sets the coordinates of the parameters that are not effects. */
  unconstrainPlain(point: Point, position: Store): void {
    const free = unconstrain(this.plain, point);
    forRange(0, freeSizeOf(this.plain), (at) => position.set(at, free(at)));
  }

  /** Sets those of the effects, given the others'. They change whenever the approximations do. */
  unconstrainEffects(point: Point, position: Store): void {
    if (this.blocks.length === 0) return;
    const free = localArray(position.length);
    forRange(0, freeSizeOf(this.plain), (at) => free.set(at, position.get(at)));
    for (const parameter of this.grouped) {
      const values = elementsAt(point, parameter);
      forRange(0, parameter.size, (at) => {
        const value = this.isLog(parameter) ? flooredLog(values(at)) : values(at);
        for (const store of [free, position]) store.set(at.add(this.startOf(parameter)), value);
      });
    }
    const unmapped = free.snapshot();
    this.walk(point, unmapped, ({ start }, at, location, scale) => {
      const value = unmapped(at.add(start));
      position.set(at.add(start), value.sub(location).div(scale));
      return value;
    });
  }

  private isLog(parameter: Parameter): boolean {
    return this.blocks.some(({ effect }) => effect.parameter === parameter && effect.isLog);
  }

  private blockOf(layout: ChainLayout, effect: Effect): Block {
    const parents = this.blocks.flatMap((block) => {
      const rows = parentsOf(effect, block.effect, layout.model.density.terms);
      return rows ? [{ block, rows }] : [];
    });
    let regressors = this.locationCount + parents.length;
    const fits = (size: number): boolean => {
      if (regressors + size > MAX_REGRESSORS) return false;
      regressors += size;
      return true;
    };
    const crossed = this.blocks.filter(
      (other) => !parents.some(({ block }) => block === other) && fits(other.effect.positions.length),
    );
    const approximations = layout.tuning(effect.positions.length * (SLOPES + regressors));
    const [start, firstEffect] = [this.startOf(effect.parameter), this.effectCount];
    return { effect, start, firstEffect, crossed, parents, approximations };
  }

  /** Visits the effects in order. The elements that belong to none are their own coordinates. */
  private walk(known: Point, free: Elements, solve: Solve): Constrained {
    const stores = new Map(this.grouped.map((parameter) => [parameter, this.storeFor(parameter, free)]));
    const pointNow = (): Point => {
      const point = new Map(known);
      for (const [parameter, store] of stores) {
        const values = store.snapshot();
        point.set(parameter, this.isLog(parameter) ? (at) => exp(values(at)) : values);
      }
      return point;
    };
    const locations = this.locationsAt(known, free);
    const [values, gains] = [0, 1].map(() => this.blocks.map(({ effect }) => localArray(effect.positions.length)));
    const valuesOf = (block: Block): Store => values[this.blocks.indexOf(block)];
    const logJacobians: Value[] = [];
    for (const [order, block] of this.blocks.entries()) {
      const { effect, approximations } = block;
      const count = effect.positions.length;
      const row = rowOf(effect.indices);
      const word = (at: Value | number): Value => approximations.at(row.mul(approximations.length / count).add(at));
      let [centre, next] = [word(CENTRE), SLOPES];
      for (const regressors of [locations, ...block.crossed.map(valuesOf)]) {
        const [start, elements] = [next, regressors.snapshot()];
        centre = centre.add(sumOver(0, regressors.length, (at) => word(at.add(start)).mul(elements(at))));
        next += regressors.length;
      }
      for (const { block: parent, rows } of block.parents) {
        centre = centre.add(word(next++).mul(valuesOf(parent).snapshot()(dataTable(rows).at(row))));
      }

      // The prior's sd, in sds of the likelihood, says how far the effect is shrunk.
      const priorScale = usableScale(effect);
      const ratio = priorScale.mul(effect.multiplier).mul(effect.weight).mul(word(ROOT_INFORMATION));
      const logScale = log(priorScale).sub(log1p(square(ratio)).mul(0.5));
      logJacobians.push(atPoint(pointNow()).value(reduceOver('add', effect.indices, logScale)));
      pin(logJacobians[logJacobians.length - 1]);
      const shrinkage = shrinkageOf(ratio);
      const error = centre.sub(effect.offset.add(effect.multiplier.mul(effect.mean)));
      const shift = ratio.mul(shrinkage).mul(error.mul(effect.weight).mul(word(ROOT_INFORMATION)));
      const scale = priorScale.mul(shrinkage);
      const gain = scale.mul(effect.multiplier).mul(square(effect.weight));
      const parts = [
        row,
        effect.position,
        effect.mean.add(scale.mul(shift)),
        scale,
        gain,
        effect.offset,
        effect.multiplier,
      ];
      forEachElement(effect.indices, parts, (inLoop) => {
        const [at, position, location, scale, gain, offset, multiplier] = inLoop.map(atPoint(pointNow()).value);
        pin(location, offset);
        const value = solve(block, position, location, scale);
        values[order].set(at, offset.add(multiplier.mul(value)));
        gains[order].set(at, gain);
        stores.get(effect.parameter)?.set(position, value);
      });
    }
    const logs = [...stores].filter(([parameter]) => this.isLog(parameter));
    logJacobians.push(...logs.map(([{ size }, store]) => sumOver(0, size, store.snapshot())));
    return { point: pointNow(), logJacobian: total(logJacobians), regression: { locations, values, gains } };
  }

  /** An element of an effect is zero until its turn, which is what keeps the map triangular. */
  private storeFor(parameter: Parameter, free: Elements): Store {
    const isEffect = new Int32Array(parameter.size);
    for (const { effect } of this.blocks) {
      if (effect.parameter === parameter) for (const position of effect.positions) isEffect[position] = 1;
    }
    const flags = dataTable(isEffect);
    const store = localArray(parameter.size);
    const start = this.startOf(parameter);
    const isWhole = !isEffect.includes(0);
    forRange(0, parameter.size, (at) =>
      store.set(at, isWhole ? 0 : select(flags.at(at).eq(1), 0, free(at.add(start)))),
    );
    return store;
  }

  /** A coefficient between two bounds acts by its value. A scale, or a structure, is better told by its coordinates. */
  private locationsAt(point: Point, free: Elements): Store {
    const store = localArray(this.locationCount);
    for (const [order, parameter] of this.locations.entries()) {
      const { constraint, freeSize } = parameter;
      const isBoxed = constraint.kind === 'bounds' && constraint.lower && constraint.upper;
      const start = freeSizeOf(this.locations.slice(0, order));
      forRange(0, freeSize, (at) =>
        store.set(at.add(start), isBoxed ? elementsAt(point, parameter)(at) : free(at.add(this.startOf(parameter)))),
      );
    }
    return store;
  }
}

/**
 * The prior's scale, within what floats can follow. An element that rounds to its mean has lost its prior, and the chain
 * would be trapped there. So the last sixteen floats are not stretched, and a chain is turned back as from a wall.
 */
function usableScale({ parameter, mean, scale }: Effect): Value {
  if (scale.constant !== undefined) return scale;
  // The Jacobian is summed before the elements are known.
  const mayRound = mean.constant !== 0 && !mean.symbols.includes(parameter.symbol);
  const floored = mayRound ? max(scale, abs(mean).mul(byPrecision(2 ** -20, 2 ** -49))) : scale;
  return min(floored, byPrecision(1e12, 1e100));
}

/** Counts the iterations of nested loops from zero. */
const rowOf = (indices: readonly Value[]): Value =>
  indices.reduce(
    (outer, index) => outer.mul(index.range.high - index.range.low + 1).add(index.sub(index.range.low)),
    i32(0),
  );

/** Emits the loops, and hands over the expressions with the loops' counters in them. */
function forEachElement([index, ...inner]: readonly Value[], parts: Value[], body: (parts: Value[]) => void): void {
  if (!index) {
    body(parts);
    return;
  }
  forRange(index.args[0], index.args[1], (counter) => {
    const rewriter = new Rewriter();
    forEachElement(
      inner,
      rewriter.withIndex(index, counter, () => parts.map(rewriter.value)),
      body,
    );
  });
}
