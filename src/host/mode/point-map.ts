/** A function from vectors to vectors, written as kernel IR and evaluated in f64 on the CPU, a point to a lane. */

import { type Elements, isOrdinary, kernel, Store, select, Table, unsaturate } from '../../ir/index.ts';
import type { Evaluation } from '../../model/density.ts';
import type { Faults } from '../../model/model.ts';
import type { Engine } from '../engine/index.ts';
import { powerOfTwoBelow, ResizableKernel } from '../engine/resizable.ts';
import { pooled, type Surface, type Vector } from './surface.ts';

/** About a twentieth of a second, and a few megabytes. */
const MAX_DISPATCH_OPERATIONS = 2e8;
const MAX_DISPATCH_WORDS = 2 ** 19;

interface Points {
  readonly count: number;
  at(point: number, element: number): number;
}

export const fromRows = (rows: readonly Vector[]): Points => ({
  count: rows.length,
  at: (point, element) => rows[point][element],
});

export const fromColumns = (columns: readonly ArrayLike<number>[]): Points => ({
  count: columns[0]?.length ?? 0,
  at: (point, element) => columns[element][point],
});

export const rowOf = (columns: readonly ArrayLike<number>[], point: number): Vector =>
  Float64Array.from(columns, (column) => column[point]);

export class PointMap {
  private constructor(
    private readonly kernel: ResizableKernel,
    private readonly inputs: Table,
    private readonly outputs: Store,
  ) {}

  static async load(
    engine: Engine,
    sizes: { inputs: number; outputs: number },
    build: (inputs: Elements, outputs: Store) => void,
  ): Promise<PointMap> {
    const inputs = new Table('input', 'real', sizes.inputs, { perLane: true });
    const outputs = new Store('state', 'real', sizes.outputs);
    const traced = kernel('map', () => build(inputs.at, outputs));
    return new PointMap(await ResizableKernel.load(engine, traced), inputs, outputs);
  }

  /** A column for each output. The kernel gets `args`, and `first`, the number of the first lane's point. */
  async run(
    points: Points,
    { args, faults }: { args?: Readonly<Record<string, number>>; faults?: Faults } = {},
  ): Promise<Float64Array[]> {
    const most = powerOfTwoBelow(
      Math.min(
        MAX_DISPATCH_OPERATIONS / this.kernel.operations,
        MAX_DISPATCH_WORDS / (this.inputs.length + this.outputs.length),
      ),
    );
    const columns = Array.from({ length: this.outputs.length }, () => new Float64Array(points.count));
    for (let first = 0; first < points.count; first += most) {
      const count = Math.min(most, points.count - first);
      const { lanes, runnable } = await this.kernel.holding(count);
      const written = new Float64Array(this.inputs.length * lanes.count);
      for (let element = 0, at = 0; element < this.inputs.length; element++) {
        // Spare lanes repeat a real point, so that they meet no fault of their own.
        for (let lane = 0; lane < lanes.count; lane++)
          written[at++] = points.at(first + Math.min(lane, count - 1), element);
      }
      lanes.write(this.inputs, written);
      await runnable.run({ ...args, first });
      if (faults) await lanes.throwFaults(faults);
      const read = await lanes.read(this.outputs);
      for (const [at, column] of columns.entries())
        column.set(read.subarray(at * lanes.count, at * lanes.count + count), first);
    }
    return columns;
  }
}

export type LogDensities = (points: Points, faults?: Faults) => Promise<Float64Array>;

export const heightsOf = (logDensities: LogDensities): Surface['heights'] =>
  pooled(async (points) => [...(await logDensities(fromRows(points)))]);

/** Compiles a log density. It gives -Infinity where the density is zero. */
export async function loadLogDensity(
  engine: Engine,
  size: number,
  evaluateAt: (coordinates: Elements) => Evaluation,
): Promise<LogDensities> {
  const map = await PointMap.load(engine, { inputs: size, outputs: 1 }, (coordinates, outputs) => {
    const { logDensity, possible } = evaluateAt(coordinates);
    outputs.set(0, select(possible.and(isOrdinary(logDensity)), logDensity, -Infinity));
  });
  return async (points, faults) => (await map.run(points, { faults }))[0].map((value) => unsaturate(value, 'f64'));
}
