/** Kernels that the CPU back end's tests share, in Node and in a browser. */

import { type CpuOptions, openCpu } from '../../../src/backends/cpu/index.ts';
import * as ir from '../../../src/ir/index.ts';
import { checkContract, checkRandomKernels, compileKernel } from '../programs.ts';

/** Runs a kernel once, and returns the store that it is given. */
export async function runOnce(options: CpuOptions, lanes: number, store: ir.Store, build: () => void) {
  const backend = await openCpu(options);
  const workspace = backend.allocate(lanes);
  try {
    await workspace.run(await compileKernel(backend, build));
    return await workspace.read(store);
  } finally {
    workspace.dispose();
  }
}

/** A chaotic walk of a length that depends on the lane, so that a difference in any last bit would show. */
export function walk(options: CpuOptions, lanes: number) {
  const ends = new ir.Store('state', 'real', 1);
  return runOnce(options, lanes, ends, () => {
    const x = ir.variable(ir.toReal(ir.laneIndex()).mul(0.007).add(0.3));
    ir.forRange(0, ir.laneIndex().rem(7).add(60), () => {
      const grown = ir.exp(ir.log(x.get().add(1)).mul(3)).add(ir.sqrt(x.get()));
      ir.when(
        grown.lt(4),
        () => x.set(grown.div(3)),
        () => x.set(grown.sub(ir.floor(grown))),
      );
    });
    ends.set(0, x.get());
  });
}

/** Runs every check on two threads, and counts the browser's workers that answered. */
export async function checkInBrowser() {
  const answered = new Set();
  globalThis.Worker = class extends Worker {
    constructor(url, options) {
      super(url, options);
      this.addEventListener('message', ({ data }) => data.length > 0 && answered.add(this));
    }
  };
  const backend = await openCpu({ threads: 2 });
  await checkContract(backend);
  // Abandoning work, as one of those checks does, replaces the workers.
  answered.clear();
  await checkRandomKernels(backend, { runs: 5 });
  return { workers: answered.size, ends: await walk({ threads: 2 }, 50) };
}

/** The page may have two workers already, so this asks for three. */
export async function walkWithWorkersForbidden() {
  const policy = { httpEquiv: 'Content-Security-Policy', content: "worker-src 'none'" };
  document.head.append(Object.assign(document.createElement('meta'), policy));
  const refusal = new Promise((resolve) => document.addEventListener('securitypolicyviolation', resolve));
  const [ends] = await Promise.all([walk({ threads: 3 }, 48), refusal]);
  return ends;
}
