/** A program for a bundler: it sums the lane indices on two threads, and disposes of nothing. */

import { openCpu } from '../../../src/backends/cpu/index.ts';
import { kernel, laneIndex, Store, schedule } from '../../../src/ir/index.ts';

openCpu({ threads: 2 }).then(async (backend) => {
  const store = new Store('state', 'i32', 1);
  const indices = kernel('indices', () => store.set(0, laneIndex()));
  const workspace = backend.allocate(100);
  await workspace.run(await backend.compile(schedule(indices, backend.target)));
  console.log(String(await workspace.sumLanes(store)));
});
