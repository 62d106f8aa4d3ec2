/** Makes the data and the truths of any span of data sets, in f64 on the CPU, wherever they are then fitted. */

import { openCpu } from '../../backends/cpu/index.ts';
import {
  type NumberArray,
  type Preparation,
  type Program,
  REFERENCE_TARGET,
  Store,
  schedule,
  type Table,
  unsaturate,
} from '../../ir/index.ts';
import { keyFor, type Seed } from '../../ir/random/index.ts';
import { spreadOverGroups } from '../../kernels/chain/index.ts';
import { checkPriorWasBounded, SETBACK } from '../../kernels/simulate.ts';
import type { BoundModel, Faults } from '../../model/model.ts';
import { sizeOfAll } from '../../model/quantities.ts';
import { Lanes } from '../engine/index.ts';
import type { Span } from './records.ts';

type Operation =
  | { readonly kind: 'kernel'; readonly program: Program; readonly outputs: Preparation['outputs'] }
  | { readonly kind: 'fill'; readonly table: Table; valuesOf(dataset: number): ArrayLike<number> }
  | { readonly kind: 'copy'; readonly table: Table; readonly from: Table };

interface Simulated {
  /** For every scalar of every lane, with the lane fastest; NaN where there is none. */
  readonly truths: Float64Array;
  /** For each lane, why it has no data set. */
  readonly failures: readonly (string | undefined)[];
}

const SETBACK_MESSAGES: Readonly<Record<number, string>> = {
  [SETBACK.prior]: 'No draw from the prior met the constraints of the parameters.',
  [SETBACK.data]: 'The data could not be simulated: a distribution has invalid arguments at the truth.',
};

/** A recipe of steps that fill per-lane tables, among them the data of the model that is fitted. */
export class DataSource {
  readonly setbacks = new Store('state', 'i32', 1);
  /** The table that holds the truth of each quantity that has one. */
  readonly truths = new Map<string, Table>();
  private readonly steps: Operation[] = [];

  /** `models` are the one that is fitted, and the generating program if there is one. */
  constructor(
    private readonly models: readonly BoundModel[],
    private readonly seed: Seed,
  ) {}

  /** Each kernel is scheduled once, and always compiled, so that its bits do not depend on the span. */
  run(...preparations: readonly Preparation[]): void {
    for (const { kernel, outputs } of preparations) {
      this.steps.push({ kind: 'kernel', program: schedule(kernel, REFERENCE_TARGET), outputs });
    }
  }

  fill(table: Table, valuesOf: (dataset: number) => ArrayLike<number>): void {
    this.steps.push({ kind: 'fill', table, valuesOf });
  }

  copy(from: Table, table: Table): void {
    this.steps.push({ kind: 'copy', from, table });
  }

  /** Fills the model's per-lane data, with `chains` adjacent lanes for each data set. */
  async make({ first, count }: Span, chains: number, signal: AbortSignal | undefined): Promise<Simulated> {
    for (const step of this.steps) {
      for (const { table } of step.kind === 'kernel' ? step.outputs : [step]) table.contents = undefined;
    }
    const backend = await openCpu({ precision: 'f64', threads: 1 });
    const lanes = new Lanes(backend, count * chains, signal);
    const args = { ...keyFor(this.seed, 'data sets'), firstLane: first * chains, chains };
    const shape = { groups: count, chainsPerGroup: chains };
    try {
      for (const step of this.steps) {
        if (step.kind === 'kernel') {
          await (await lanes.loadProgram(step.program)).run(args);
          for (const { store, table } of step.outputs) table.contents = await lanes.read(store);
        } else if (step.kind === 'copy') step.table.contents = arrayFor(step.table, step.from.contents ?? []);
        else {
          const words = spreadOverGroups(step.table.length, shape, (group) => step.valuesOf(first + group));
          step.table.contents = arrayFor(step.table, words);
        }
      }
      return { truths: this.gatherTruths(lanes.count), failures: await this.failuresIn(lanes) };
    } finally {
      lanes.dispose();
      backend.dispose();
    }
  }

  private gatherTruths(lanes: number): Float64Array {
    const { quantities } = this.models[0];
    const truths = new Float64Array(sizeOfAll(quantities) * lanes).fill(NaN);
    let start = 0;
    for (const { name, size } of quantities) {
      truths.set(this.truths.get(name)?.contents ?? [], start);
      start += size * lanes;
    }
    return truths.map((truth) => unsaturate(truth, 'f64'));
  }

  private async failuresIn(lanes: Lanes): Promise<(string | undefined)[]> {
    const setbacks = await lanes.read(this.setbacks);
    checkPriorWasBounded(setbacks);
    const [fitted, generator] = await Promise.all(this.models.map(({ faults }) => faultMessages(lanes, faults)));
    return Array.from(setbacks, (setback, lane) => SETBACK_MESSAGES[setback] ?? generator?.[lane] ?? fitted[lane]);
  }
}

/** For each lane, the message of the fault that it has met. */
export async function faultMessages(lanes: Lanes, faults: Faults): Promise<(string | undefined)[]> {
  return Array.from((await lanes.faultsMet(faults)) ?? [], (fault) =>
    fault ? faults.errorFor(fault).message : undefined,
  );
}

function arrayFor({ type }: Table, values: ArrayLike<number>): NumberArray {
  return type === 'i32' ? new Int32Array(values) : new Float64Array(values);
}
