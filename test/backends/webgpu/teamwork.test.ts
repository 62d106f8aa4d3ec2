import { expect, test } from 'vitest';
import { Device } from '../../../src/backends/webgpu/device.ts';
import { compile } from '../../../src/backends/webgpu/executable.ts';
import { printWgsl } from '../../../src/backends/webgpu/index.ts';
import { planTeamwork } from '../../../src/backends/webgpu/teamwork.ts';
import * as ir from '../../../src/ir/index.ts';
import { runKernel, withBackend } from '../gpu-checks.ts';
import { checkRandomKernels } from '../programs.ts';

const TARGET = { precision: 'f32', finiteOnly: true } as const;
const isTeam = (build, lanes) => printWgsl(ir.schedule(ir.kernel('test', build), TARGET), lanes).includes('Barrier');

/**
 * A chain in miniature: long reductions of every kind, under a loop and a branch in which lanes differ, reading state,
 * a small array and a scratch array that change between them. Its reals are small integers, exact in any order.
 */
function chain(rows: number) {
  const data = ir.dataTable(Float64Array.from({ length: rows }, (_, row) => ((row * row) % 7) - 3));
  const state = new ir.Store('state', 'real', 40);
  const build = () => {
    const [small, large] = [ir.localArray(5), ir.localArray(300)];
    const lane = ir.laneIndex();
    ir.forRange(0, 4, (outer) => {
      ir.repeatUntil(lane.add(1), (step) => {
        for (const array of [small, large])
          ir.forRange(0, array.length, (at) => array.set(at, at.add(step).add(outer).rem(3)));
        const [fromSmall, fromLarge, fromState] = [small, large, state].map((store) => store.snapshot());
        const term = (row) =>
          data
            .at(row)
            .mul(fromSmall(row.rem(5)))
            .add(fromLarge(row.rem(300)))
            .add(fromState(row.rem(40)));
        const results = [
          ...Array.from({ length: 37 }, (_, at) => ir.sumOver(0, rows, (row) => ir.min(term(row), at - 5))),
          ir.minOver(0, rows, term),
          ir.maxOver(0, rows, term),
          ir.toReal(ir.allOver(0, rows, (row) => term(row).gt(-5))),
        ];
        ir.pin(...results);
        for (const [at, result] of results.entries()) state.set(at, ir.toI32(result).rem(11));
        ir.when(state.get(lane).gt(3), () =>
          state.set(0, ir.toI32(ir.sumOver(0, rows, (row) => ir.abs(data.at(row).sub(step)))).rem(13)),
        );
        return state.get(1).lt(-8);
      });
    });
  };
  return { build, state };
}

test('a team gets what a lone invocation and the reference evaluator get', async () => {
  const { build, state } = chain(4001);
  const lanes = 3;
  expect([isTeam(build, lanes), isTeam(build, Infinity)]).toEqual([true, false]);
  const expected = ir.evaluate(ir.schedule(ir.kernel('test', build), TARGET), { lanes }).get(state);
  expect(new Set(expected).size).toBeGreaterThan(8);
  await withBackend('webgpu', async (backend) => {
    const asTeam = { ...backend, compile: (program) => backend.compile(program, lanes) };
    for (const form of [backend, asTeam]) {
      expect(await runKernel(form, lanes, build, [state])).toEqual([Float32Array.from(expected)]);
    }
  });
});

test('random kernels stay right with every reduction shared', async () => {
  const device = await Device.acquire();
  let sharedLoops = 0;
  const compileAsTeam = (program) => {
    const plan = planTeamwork(program, () => true);
    sharedLoops += plan.shared.size;
    return compile(device, program, plan);
  };
  await withBackend('webgpu', (backend) =>
    checkRandomKernels({ ...backend, compile: compileAsTeam }, { runs: 4, seed: 5 }),
  );
  device.release();
  expect(sharedLoops).toBeGreaterThan(4);
});

test('teams are for few lanes and many rows', () => {
  const sum = (rows) => {
    const data = new ir.Table('input', 'real', rows);
    const result = new ir.Store('state', 'real', 1);
    return () =>
      result.set(
        0,
        ir.sumOver(0, rows, (row) => ir.exp(data.at(row))),
      );
  };
  expect(isTeam(sum(100_000), 4)).toBe(true);
  expect(isTeam(sum(100_000), 1000)).toBe(true);
  expect(isTeam(sum(100_000), 8192)).toBe(false);
  expect(isTeam(sum(40), 4)).toBe(false);
});
