/** The reference evaluator as a back end, exact or hostile, so that anything that takes a back end can run on it. */

import type { GpuBackend, GpuWorkspace } from '../../src/backends/backend.ts';
import { sampleOf } from '../../src/backends/words.ts';
import * as ir from '../../src/ir/index.ts';
import { hostileArithmetic, reassociated } from './hostile.ts';

function allocate(lanes: number, hostile: boolean): GpuWorkspace {
  const buffers = new Map<ir.Memory, ir.NumberArray>();
  const huge = ir.HUGE[hostile ? 'f32' : 'f64'];
  const bufferOf = (memory: ir.Memory) => {
    const length = memory.length * (memory.perLane ? lanes : 1);
    if (!buffers.has(memory)) {
      buffers.set(memory, hostile && memory.type === 'real' ? new Float32Array(length) : ir.zeros(memory.type, length));
      if (memory instanceof ir.Table && memory.contents) write(memory, memory.contents);
    }
    return buffers.get(memory);
  };
  const write = (memory: ir.Memory, values: ir.NumberArray) =>
    bufferOf(memory).set(memory.type === 'real' ? values.map((x) => Math.max(-huge, Math.min(x, huge))) : values);
  return {
    lanes,
    write,
    async run({ program }, given = {}) {
      program.buffers.forEach(bufferOf);
      const rounded = ({ name, type }) =>
        hostile && type === 'real' && given[name] ? Math.fround(given[name]) : given[name];
      const args = Object.fromEntries(program.arguments.map((each) => [each.name, rounded(each)]));
      ir.evaluate(program, { lanes, buffers, args, arithmetic: hostile ? hostileArithmetic : ir.semantics });
    },
    read: async (store, count = store.length) => bufferOf(store).slice(0, count * lanes),
    readLanes: async (memories, sample) => memories.map((memory) => sampleOf(bufferOf(memory), lanes, sample)),
    async sumLanes(store) {
      const sums = new Float64Array(store.length);
      for (const [at, value] of bufferOf(store).entries()) sums[Math.floor(at / lanes)] += value;
      return sums;
    },
    dispose: () => buffers.clear(),
  };
}

/** A hostile run rejects with a RangeError as soon as a kernel computes an infinity or a NaN. */
export function openEmulated(mode: 'reference' | 'hostile'): GpuBackend {
  const hostile = mode === 'hostile';
  return {
    name: hostile ? 'webgpu' : 'cpu',
    target: hostile ? { precision: 'f32', finiteOnly: true } : ir.REFERENCE_TARGET,
    adapter: `the ${mode} evaluator`,
    software: true,
    maxStateWords: 2 ** 16,
    compile: async (program) => ({ program: hostile ? reassociated(program) : program }),
    allocate: (lanes) => allocate(lanes, hostile),
    dispose() {},
  };
}
