/** Passes any number of particles through the lanes of a run of chains, a batch at a time. */

import { unsaturate } from '../../ir/index.ts';
import type { Reading } from '../../kernels/smc/particles.ts';
import type { Parameter } from '../../model/model.ts';
import { valuesOf } from '../chains/positions.ts';
import type { ChainRun } from '../chains/run.ts';

/** A column for each scalar, with an entry for each particle. */
export type Columns = readonly Float64Array[];

export type Reader = (args?: Readonly<Record<string, number>>) => Promise<Columns>;

export function select(columns: readonly ArrayLike<number>[], indices: ArrayLike<number>): Columns {
  return columns.map((column) => {
    const chosen = new Float64Array(indices.length);
    for (let at = 0; at < indices.length; at++) chosen[at] = column[indices[at]];
    return chosen;
  });
}

/** The inverse of `select`: puts the values at the indices. */
export function assign(columns: Columns, indices: ArrayLike<number>, values: Columns): void {
  for (const [order, column] of columns.entries()) {
    for (let at = 0; at < indices.length; at++) column[indices[at]] = values[order][at];
  }
}

/** Up to `most` of the indices below `count`. */
export function evenlySpaced(count: number, most: number): Uint32Array {
  const indices = new Uint32Array(Math.min(count, most));
  for (let at = 0; at < indices.length; at++) indices[at] = ((at + 0.5) * count) / indices.length;
  return indices;
}

/** Of words that have the lane fastest. */
export function columnsOf(words: ArrayLike<number>, lanes: number): Float64Array[] {
  const all = new Float64Array(words);
  return Array.from({ length: words.length / lanes }, (_, at) => all.subarray(at * lanes, (at + 1) * lanes));
}

export async function loadReader({ lanes, layout }: ChainRun, { kernel, output }: Reading): Promise<Reader> {
  const runnable = await lanes.load(kernel);
  return async (args) => {
    await runnable.run(args);
    const words = new Float64Array(await lanes.read(output)).map((word) => unsaturate(word, layout.precision));
    return columnsOf(words, lanes.count);
  };
}

/** Where the lanes stand, on the declared scales. */
export async function pointsOf(run: ChainRun): Promise<Columns> {
  return (await valuesOf(run)).flatMap((words) => columnsOf(words, run.lanes.count));
}

/** A point for each lane, as a run starts from them. */
export function startingValues({ layout: { lanes, model } }: ChainRun, points: Columns): Map<Parameter, Float64Array> {
  const given = new Map<Parameter, Float64Array>();
  let column = 0;
  for (const parameter of model.parameters) {
    const values = new Float64Array(parameter.size * lanes);
    for (let at = 0; at < parameter.size; at++) values.set(points[column++], at * lanes);
    given.set(parameter, values);
  }
  return given;
}

/** Joins the columns that `batch` gives for each run of `lanes` particles. The last batch wraps round to fill its lanes. */
export async function inBatches(
  count: number,
  lanes: number,
  batch: (indices: Uint32Array) => Promise<Columns>,
): Promise<Columns> {
  let joined: Float64Array[] | undefined;
  for (let first = 0; first < count; first += lanes) {
    const columns = await batch(new Uint32Array(lanes).map((_, lane) => (first + lane) % count));
    joined ??= columns.map(() => new Float64Array(count));
    for (const [at, column] of columns.entries()) joined[at].set(column.subarray(0, count - first), first);
  }
  return joined ?? [];
}
