/** Runs small numerical kernels on any back end. It is safe in a browser, like the checks that are written against it. */

import { openCpu } from '../../src/backends/cpu/index.ts';
import { openGpuJs } from '../../src/backends/gpujs/index.ts';
import { openWebGpu } from '../../src/backends/webgpu/index.ts';
import * as ir from '../../src/ir/index.ts';
import { keyArguments, keyFor, Random } from '../../src/ir/random/index.ts';
import { openEmulated } from './emulated.ts';

const OPENERS = {
  reference: () => openEmulated('reference'),
  hostile: () => openEmulated('hostile'),
  'cpu f32': () => openCpu({ precision: 'f32', threads: 1 }),
  'cpu f64': () => openCpu({ precision: 'f64', threads: 1 }),
  webgpu: openWebGpu,
  gpujs: openGpuJs,
};

type DeviceName = keyof typeof OPENERS;
export const DEVICE_NAMES = Object.keys(OPENERS) as DeviceName[];

export interface Device {
  readonly name: DeviceName;
  readonly precision: ir.Precision;
  /** Gives each row `repeats` lanes in a run, and returns a column for each result of `build`. */
  map(
    rows: number[][],
    build: (row: ir.Value[], random: Random) => ir.Value[],
    repeats?: number,
  ): Promise<Float64Array[]>;
}

export type Checks = Record<string, (device: Device) => Promise<void>>;

const backends = new Map();

export async function openDevice(name: DeviceName): Promise<Device> {
  if (!backends.has(name)) backends.set(name, await OPENERS[name]());
  const backend = backends.get(name);
  const map: Device['map'] = async (rows, build, repeats = 1) => {
    const [width, lanes] = [rows[0].length, rows.length * repeats];
    const input = new ir.Table('input', 'real', rows.length * width);
    const outputs: ir.Store[] = [];
    const kernel = ir.kernel('test', () => {
      const lane = ir.laneIndex();
      const row = rows[0].map((_, at) => input.at(lane.div(repeats).mul(width).add(at)));
      for (const result of build(row, new Random(keyArguments(), [lane, ir.u32(0), ir.u32(0)]))) {
        const value = result.type === 'bool' ? ir.toI32(result) : result;
        outputs.push(new ir.Store('state', value.type, 1));
        outputs.at(-1).set(0, value);
      }
    });
    const workspace = backend.allocate(lanes);
    try {
      if (width > 0) workspace.write(input, Float64Array.from(rows.flat()));
      await workspace.run(await backend.compile(ir.schedule(kernel, backend.target)), keyFor(1, 'test'));
      return await Promise.all(outputs.map(async (store) => Float64Array.from(await workspace.read(store))));
    } finally {
      workspace.dispose();
    }
  };
  return { name, precision: backend.target.precision, map };
}

export function assert(condition: boolean, message: string) {
  if (!condition) throw new Error(message);
}

export function assertNear(label: string, actual: number, expected: number, margin: number) {
  assert(Math.abs(actual - expected) <= margin, `${label} is ${actual}, not ${expected} ± ${margin}`);
}

/** Runs one of the `CHECKS` of a module, which is named by its path from the repository's root. */
export async function runCheck(device: DeviceName, module: string, name: string) {
  const { CHECKS } = await import(/* @vite-ignore */ `${'../..'}/${module}`);
  await CHECKS[name](await openDevice(device));
}
