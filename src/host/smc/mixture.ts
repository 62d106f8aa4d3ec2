/** A mixture fitted to draws, with a component for each cluster: a normal for the reals, and frequencies for integers. */

import { vectorOf } from '../../dense.ts';
import { FittedNormal } from '../statistics/fitted-normal.ts';
import { RESAMPLERS, rangeOf } from '../statistics/index.ts';
import { clustersOf } from './clusters.ts';
import { assign, type Columns, select } from './lanes.ts';

/** The share of the values that equals each. */
export function frequenciesOf(values: Float64Array): Map<number, number> {
  const shares = new Map<number, number>();
  for (const value of values) shares.set(value, (shares.get(value) ?? 0) + 1 / values.length);
  return shares;
}

class Component {
  /** Of the draws that it was fitted to. */
  readonly count: number;
  readonly normal: FittedNormal;
  private readonly integers: Columns;
  private readonly frequencies: readonly Map<number, number>[];

  constructor(
    positions: Columns,
    private readonly realSize: number,
  ) {
    this.count = positions[0].length;
    this.normal = new FittedNormal(positions.slice(0, realSize));
    this.integers = positions.slice(realSize);
    this.frequencies = this.integers.map(frequenciesOf);
  }

  draw(count: number, uniform: () => number): Columns {
    const integers = this.integers.map((seen) => vectorOf(count, () => seen[Math.floor(uniform() * seen.length)]));
    return [...this.normal.draw(count, uniform), ...integers];
  }

  logDensities(positions: Columns): Float64Array {
    const logs = this.normal.logDensities(positions.slice(0, this.realSize));
    for (const [order, shares] of this.frequencies.entries()) {
      const values = positions[this.realSize + order];
      for (let at = 0; at < logs.length; at++) logs[at] += Math.log(shares.get(values[at]) ?? 0);
    }
    return logs;
  }
}

export class FittedMixture {
  private readonly components: readonly Component[];
  private readonly weights: readonly number[];

  /** The columns are the posterior's log density, then `realSize` real coordinates, and then the integers. */
  constructor([heights, ...positions]: Columns, realSize: number) {
    // Modes with one centre differ in height. Within a mode, the root of the fall from the peak is about normal.
    const [, peak] = rangeOf(heights);
    this.components = clustersOf([...positions.slice(0, realSize), heights.map((height) => Math.sqrt(peak - height))])
      .map((members) => new Component(select(positions, members), realSize))
      .filter(({ normal }) => Number.isFinite(normal.logVolume));
    const total = this.components.reduce((sum, { count }) => sum + count, 0);
    // A mode's share of the draws may be far too low, so half the weight is spread evenly.
    this.weights = this.components.map(({ count }) => (count / total + 1 / this.size) / 2);
  }

  /** The number of components. A cluster of draws that are all alike has none. */
  get size(): number {
    return this.components.length;
  }

  draw(count: number, uniform: () => number): Columns {
    const owners = RESAMPLERS.multinomial(this.weights, count, uniform);
    let positions: Columns | undefined;
    for (const [order, component] of this.components.entries()) {
      const places = [...owners.keys()].filter((at) => owners[at] === order);
      const drawn = component.draw(places.length, uniform);
      positions ??= drawn.map(() => new Float64Array(count));
      assign(positions, places, drawn);
    }
    return positions ?? [];
  }

  logDensities(positions: Columns): Float64Array {
    const parts = this.components.map((component) => component.logDensities(positions));
    return vectorOf(parts[0].length, (at) => {
      let [most, sum] = [-Number.MAX_VALUE, 0];
      for (const part of parts) most = Math.max(most, part[at]);
      for (let order = 0; order < parts.length; order++) sum += this.weights[order] * Math.exp(parts[order][at] - most);
      return most + Math.log(sum);
    });
  }
}
