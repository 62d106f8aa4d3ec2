/** A run's proposals: which they are, where they are made, and how any of them is made again. */

import { kernel, operationCount, REFERENCE_TARGET, Store, schedule, stage, unsaturate } from '../../ir/index.ts';
import { keyFor, type Seed } from '../../ir/random/index.ts';
import type { Proposal } from '../../kernels/weights/proposal.ts';
import { type RegenerateKernel, regenerateKernel } from '../../kernels/weights/regenerate.ts';
import { weighKernel } from '../../kernels/weights/weigh.ts';
import type { BoundModel } from '../../model/model.ts';
import { sizeOfAll } from '../../model/quantities.ts';
import { type Engine, type RunOptions, runExactly } from '../engine/index.ts';
import { TileRunner } from './tiles.ts';

/** What fixes every proposal, on any back end. */
export interface Source {
  readonly model: BoundModel;
  readonly proposal: Proposal;
  readonly groupSize: number;
  readonly seed: Seed;
}

/** A rough count for one proposal, if it is needed to choose a back end. */
export function operationsOf({ proposal }: Source, { backend = 'auto' }: Pick<RunOptions, 'backend'>): number {
  if (backend !== 'auto') return 0;
  return operationCount(schedule(stage(weighKernel(proposal, 1).kernel).kernel, REFERENCE_TARGET).body);
}

/** What must be added to every log weight that a kernel gives. */
export async function constantOf(
  { constant: value }: Pick<Proposal, 'constant'>,
  signal: AbortSignal | undefined,
): Promise<number> {
  const store = new Store('state', 'real', 1);
  const [[constant]] = await runExactly(
    kernel('constant', () => store.set(0, value)),
    [store],
    { signal },
  );
  return constant;
}

export interface Regenerated {
  /** One for each element of each quantity that was asked for. */
  readonly columns: readonly Float64Array[];
  /** Less the constant; -Infinity where the weight is zero. */
  readonly logWeights: Float64Array;
  /** Of rejection sampling: how far up the envelope each proposal lies. */
  readonly heights: Float64Array;
}

export const placesWithWeight = (logWeights: Float64Array): number[] =>
  [...logWeights.keys()].filter((at) => logWeights[at] > -Infinity);

export class Stream implements Source {
  readonly model: BoundModel;
  readonly proposal: Proposal;
  readonly groupSize: number;
  readonly seed: Seed;
  readonly key: Readonly<Record<string, number>>;
  private loading: Promise<TileRunner<RegenerateKernel>> | undefined;

  constructor(
    source: Source,
    readonly engine: Engine,
  ) {
    this.model = source.model;
    this.proposal = source.proposal;
    this.groupSize = source.groupSize;
    this.seed = source.seed;
    this.key = keyFor(source.seed, 'proposals');
  }

  readonly decode = (value: number): number => unsaturate(value, this.engine.precision);

  /** Transformed and generated quantities are NaN where the weight is zero. */
  async regenerate(indices: ArrayLike<number>, wanted: 'parameters' | 'quantities'): Promise<Regenerated> {
    const runner = await this.regenerator();
    const { built } = runner;
    const newColumn = (): Float64Array => new Float64Array(indices.length);
    const columns = Array.from({ length: sizeOfAll(this.model[wanted]) }, newColumn);
    const [logWeights, heights] = [newColumn(), newColumn()];
    const parameterSize = sizeOfAll(this.model.parameters);
    const tiles = { count: indices.length, length: 1, startOf: (at: number) => indices[at], end: Infinity };
    const args = { ...this.key, generate: Number(wanted === 'quantities') };
    await runner.run(tiles, [built.values, built.weighing], args, ({ first, count, stride, outputs }) => {
      const [values, weighing] = outputs;
      for (let lane = 0; lane < count; lane++) {
        logWeights[first + lane] = this.decode(weighing[lane]);
        heights[first + lane] = weighing[stride + lane];
      }
      for (const [element, column] of columns.entries()) {
        for (let lane = 0; lane < count; lane++) {
          const known = element < parameterSize || logWeights[first + lane] > -Infinity;
          column[first + lane] = known ? this.decode(values[element * stride + lane]) : NaN;
        }
      }
    });
    return { columns, logWeights, heights };
  }

  regenerator(): Promise<TileRunner<RegenerateKernel>> {
    const { engine, model, proposal, groupSize } = this;
    this.loading ??= TileRunner.load(engine, regenerateKernel(model, proposal, groupSize), model.faults);
    return this.loading;
  }
}

export function consecutive(first: number, count: number): Float64Array {
  const indices = new Float64Array(count);
  for (let at = 0; at < count; at++) indices[at] = first + at;
  return indices;
}
