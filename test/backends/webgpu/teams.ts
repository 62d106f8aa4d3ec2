/** Kernels whose rows are shared out, as a lone invocation, a workgroup and several run them. It runs in Deno too. */

import { Device } from '../../../src/backends/webgpu/device.ts';
import { compile } from '../../../src/backends/webgpu/executable.ts';
import { planTeamwork } from '../../../src/backends/webgpu/teamwork.ts';
import * as ir from '../../../src/ir/index.ts';
import { runKernel, withBackend } from '../gpu-checks.ts';
import { checkContract, checkRandomKernels } from '../programs.ts';

/** Does some work on a back end that shares every loop that it can, and says how many that was. */
async function sharingEverything(workgroups: number, work) {
  const device = await Device.acquire();
  let sharedLoops = 0;
  const compileShared = (program) => {
    const plan = planTeamwork(program, workgroups, true);
    sharedLoops += plan.shared.size;
    return compile(device, program, plan);
  };
  const result = await withBackend('webgpu', (backend) => work({ ...backend, compile: compileShared }));
  device.release();
  return { sharedLoops, result };
}

export const contract = (workgroups: number) => sharingEverything(workgroups, checkContract);
export const randomKernels = (workgroups: number, options) =>
  sharingEverything(workgroups, (backend) => checkRandomKernels(backend, options));

/**
 * A chain in miniature: long reductions of every kind, and sums by group, under a loop and a branch in which lanes
 * differ. They use state, a small array and a scratch array that change between them. Its reals are small integers,
 * exact in any order.
 */
export async function miniatureChain(workgroups: number, sums: number) {
  const [rows, lanes] = [1501, 3];
  const data = ir.dataTable(Float64Array.from({ length: rows }, (_, row) => ((row * row) % 7) - 3));
  const state = new ir.Store('state', 'real', 40);
  const counts = new ir.Store('state', 'i32', 5);
  const build = () => {
    const [small, large] = [ir.localArray(5), ir.localArray(300)];
    const lane = ir.laneIndex();
    ir.repeatUntil(lane.mul(5).add(2), (step) => {
      for (const array of [small, large]) ir.forRange(0, array.length, (at) => array.set(at, at.add(step).rem(3)));
      ir.forRange(0, rows, (row) => {
        large.add(row.mul(7).rem(300), data.at(row).mul(small.get(row.rem(5))));
        ir.when(data.at(row).gt(0), () => counts.add(row.add(lane).rem(5), 1));
      });
      const [fromSmall, fromLarge, fromState] = [small, large, state].map((store) => store.snapshot());
      const term = (row) =>
        ir.total([data.at(row).mul(fromSmall(row.rem(5))), fromLarge(row.rem(300)), fromState(row.rem(40))]);
      const results = [
        ...Array.from({ length: sums }, (_, at) => ir.sumOver(0, rows, (row) => ir.min(term(row), at - 5))),
        ir.minOver(0, rows, term),
        ir.maxOver(0, rows, term),
        ir.toReal(ir.allOver(0, rows, (row) => term(row).gt(-5))),
      ];
      ir.pin(...results);
      for (const [at, result] of results.entries()) state.set(at, ir.toI32(result).rem(11));
      ir.when(state.get(lane).gt(0), () =>
        state.set(39, ir.toI32(ir.sumOver(0, rows, (row) => ir.abs(data.at(row).sub(step)))).rem(13)),
      );
      return state.get(1).lt(-9);
    });
  };
  const expected = ir.evaluate(ir.schedule(ir.kernel('test', build), ir.GPU_TARGET), { lanes });
  const found = await sharingEverything(workgroups, (backend) => runKernel(backend, lanes, build, [state, counts]));
  return { ...found, expected: [Float32Array.from(expected.get(state)), expected.get(counts)] };
}
