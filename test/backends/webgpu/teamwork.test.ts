import { describe, expect, test, vi } from 'vitest';
import { Channel } from '../../../src/backends/webgpu/channel.ts';
import { asIndependent } from '../../../src/backends/webgpu/independence.ts';
import { teamworkFor } from '../../../src/backends/webgpu/teamwork.ts';
import { compile, sample } from '../../../src/index.ts';
import * as ir from '../../../src/ir/index.ts';
import { codesOf } from '../../support/fits.ts';
import { runIn } from '../../support/index.ts';

const programOf = (build) => ir.schedule(ir.kernel('test', build), ir.GPU_TARGET);

describe.each(['node', 'wgpu glsl', 'wgpu spirv'])('in %s', (place) => {
  const check = (name, ...args) => runIn(place, 'test/backends/webgpu/teams.ts', name, ...args);

  test.each([1, 4])('%i workgroups to a lane get what the reference evaluator gets', async (workgroups) => {
    // More sums than are gathered at once would take Mesa most of a minute to compile.
    const { sharedLoops, result, expected } = await check('miniatureChain', workgroups, place === 'node' ? 33 : 2);
    expect([sharedLoops, result]).toEqual([3, expected]);
    expect(new Set(expected[0]).size).toBeGreaterThan(4);
  });

  if (place !== 'node') return;

  test('shaders that take turns keep the contract of a workspace', () => check('contract', 4));

  test.each([1, 4])('random kernels stay right with %i workgroups to a lane', async (workgroups) => {
    expect((await check('randomKernels', workgroups, { runs: 3, seed: 5 })).sharedLoops).toBeGreaterThan(3);
  });
});

const data = new ir.Table('input', 'real', 1000);

test.each([
  ['a sum', true, (total, _, row) => total.add(data.at(row))],
  ['a sum by group', true, (_, array, row) => array.add(row.rem(5), data.at(row))],
  ['a recurrence', false, (total, _, row) => total.set(total.get().mul(0.5).add(data.at(row)))],
  ['an alternating sum', false, (total, _, row) => total.set(data.at(row).sub(total.get()))],
  ['a sum with a floor', false, (total, _, row) => total.set(ir.max(total.get().add(data.at(row)), 0))],
  ['a last value', false, (total, _, row) => total.set(data.at(row))],
  ['a sum that stops growing', false, (total, _, row) => ir.when(total.get().lt(9), () => total.add(data.at(row)))],
  ['a running sum', false, (_, array, row) => array.set(row.add(1), array.get(row).add(data.at(row)))],
  [
    'a sum of running sums',
    false,
    (total, array, row) => {
      total.add(data.at(row));
      array.add(row.rem(5), total.get());
    },
  ],
])('the iterations of %s are independent: %s', (_, expected, iteration) => {
  const program = programOf(() => {
    const [total, array] = [ir.variable(0), new ir.Store('state', 'real', 1001)];
    ir.forRange(0, 1000, (row) => iteration(total, array, row));
    array.set(0, total.get());
  });
  const loop = program.body.find(({ kind }) => kind === 'loop');
  expect(asIndependent(loop, program) !== undefined).toBe(expected);
});

test('the fewer the lanes and the more the rows, the more workgroups a lane gets', () => {
  const workgroups = (rows, lanes) => {
    const [values, result] = [new ir.Table('input', 'real', rows), new ir.Store('state', 'real', 1)];
    const sum = () => ir.sumOver(0, rows, (row) => ir.exp(values.at(row)));
    return teamworkFor(
      programOf(() => result.set(0, sum())),
      lanes,
    )?.workgroups;
  };
  expect([4, 16, 1000, 8192].map((lanes) => workgroups(100_000, lanes))).toEqual([16, 4, 1, undefined]);
  expect([4000, 40].map((rows) => workgroups(rows, 4))).toEqual([1, undefined]);
});

test('four HMC chains on 100,000 rows, with effects of groups, have over 1,024 threads, and pass the check', async () => {
  const model = compile(`
    transformed data {
      array[100000] int y; array[100000] int group; vector[100000] x;
      for (i in 1:100000) { x[i] = sin(i); group[i] = 1 + i % 40; y[i] = sin(3.0 * i * i) < 0.3 * x[i]; }
    }
    parameters { real slope; vector[40] level; }
    model { slope ~ normal(0, 1); level ~ normal(0, 1); y ~ bernoulli_logit(level[group] + slope * x); }`);
  const dispatch = vi.spyOn(Channel.prototype, 'dispatch');
  const fit = await sample(model, { backend: 'webgpu', method: 'hmc', seed: 1, chains: 4, warmup: 0, draws: 2 });
  expect([fit.backend, codesOf(fit).includes('fallback')]).toEqual(['webgpu', false]);
  // The last submission of several dispatches is the sampler's.
  const [, , { workgroups }] = dispatch.mock.calls.findLast(({ length }) => length > 2);
  expect(64 * workgroups[0] * workgroups[1]).toBeGreaterThanOrEqual(1024);
});
