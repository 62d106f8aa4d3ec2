/** Computes tensors of the data once, in f64, and keeps them as tables. */

import {
  type Block,
  bool,
  dataTable,
  evaluate,
  type Memory,
  type NumberArray,
  type Program,
  REFERENCE_TARGET,
  Rewriter,
  Store,
  schedule,
  select,
  type Table,
  trace,
} from '../../ir/index.ts';
import { elementCount } from '../../shapes.ts';
import { fromElements, mapTensor, type Tensor } from '../tensor.ts';
import type { Context } from './context.ts';
import { isSharedData, probe } from './known.ts';
import { FILLERS } from './missing.ts';
import { checkElementCount, settleSize, writeTensor } from './storage.ts';
import { trackTensors } from './tracking.ts';

/** A tensor in buffers that the host can read: its numbers, and the origins of any that are missing. */
export interface Exported {
  readonly values: Store;
  readonly origins?: Store;
}

function exportTensor(context: Context, source: Tensor): Store {
  const length = elementCount(source.dims.map((size) => size.constant ?? 0));
  checkElementCount(context, length);
  const store = new Store('state', probe(source).element.type, length);
  writeTensor(store, source);
  return store;
}

/** A block that runs `build`, and exports the tensors of constant shape that it gives. */
export function traceExports(context: Context, build: () => readonly Tensor[]): { body: Block; exported: Exported[] } {
  const { block: traced, result: tensors } = trace(build);
  const { block, originsOf } = trackTensors(context.environment, traced, tensors);
  const { block: exports, result: exported } = trace(() =>
    tensors.map((source, at): Exported => {
      const originOf = originsOf[at];
      if (!originOf) return { values: exportTensor(context, source) };
      const filler = FILLERS[probe(source).element.type === 'real' ? 'real' : 'i32'];
      const filled = mapTensor(source, (element) => select(originOf(element).eq(0), element, filler));
      return { values: exportTensor(context, filled), origins: exportTensor(context, mapTensor(source, originOf)) };
    }),
  );
  const body = [...block, ...exports];
  return { body: block === traced ? body : trace(() => new Rewriter().block(body)).block, exported };
}

/** Runs a program once in f64, and throws the fault that it meets. */
export function runNow(context: Context, program: Program): Map<Memory, NumberArray> {
  const { faults } = context.environment;
  const buffers = evaluate(program);
  const fault = buffers.get(faults.store)?.[0];
  if (fault) throw faults.errorFor(fault);
  return buffers;
}

export function tableOf(context: Context, exported: Exported, buffers: ReadonlyMap<Memory, NumberArray>): Table {
  const contents = buffers.get(exported.values) ?? [];
  const table = dataTable(exported.values.type === 'real' ? Float64Array.from(contents) : Int32Array.from(contents));
  const origins = exported.origins && buffers.get(exported.origins);
  if (origins?.some(Boolean)) context.environment.missing.tables.set(table, dataTable(Int32Array.from(origins)));
  return table;
}

/** Staging handles only pure values, so an algorithm with loops is run here, once, when its inputs are data. */
export function onceIfData(context: Context, inputs: readonly Tensor[], compute: () => Tensor): Tensor {
  const isFixed = (input: Tensor): boolean => {
    const { element, indices } = probe(input);
    const isClosed = element.freeIndices.every((index) => indices.includes(index));
    return isSharedData(element) && isClosed && input.dims.every((size) => size.constant !== undefined);
  };
  if (context.mode === 'data' || context.active.constant !== 1 || !inputs.every(isFixed)) return compute();
  const changes = { mode: 'data', loops: [], copies: new Map(), survived: bool(true) } as const;
  let dims: Tensor['dims'] = [];
  const { body, exported } = context.with(changes, () =>
    traceExports(context, () => {
      const computed = compute();
      dims = computed.dims.map((size) => settleSize(context, size));
      return [{ ...computed, dims }];
    }),
  );
  const buffers = runNow(context, schedule({ name: 'once', body }, REFERENCE_TARGET));
  return fromElements(dims, tableOf(context, exported[0], buffers).at);
}
