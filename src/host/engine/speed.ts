/** Measures a back end with a small kernel that draws normals, as samplers do. */

import type { Backend } from '../../backends/backend.ts';
import {
  argument,
  forRange,
  kernel,
  laneIndex,
  operationCount,
  Store,
  schedule,
  u32,
  variable,
} from '../../ir/index.ts';
import { keyArguments, keyFor, Random } from '../../ir/random/index.ts';

/** In operations a second. */
export interface Rates {
  /** Of one lane, when there are too few to fill the device. */
  readonly laneRate: number;
  /** Over all lanes, when there are plenty. */
  readonly rate: number;
}

/** A vector of the CPU; and enough for a large GPU, or for the widest blocks of one thread. */
const LANES = { few: 4, gpu: 2 ** 16, cpu: 2 ** 6 };
/** A timing must exceed the latency by this, and by the latency again, since some browsers answer only on a timer. */
const MIN_SECONDS = 0.01;
/** Half of what some drivers allow a lane. */
const MAX_ITERATIONS = 2 ** 15;
const MAX_GROWTH = 16;

interface Probe {
  /** Of one lane, in one iteration. */
  readonly operations: number;
  secondsOf(iterations: number): Promise<number>;
}

async function withProbe<Result>(
  backend: Backend,
  lanes: number,
  use: (probe: Probe) => Promise<Result>,
): Promise<Result> {
  const probe = kernel('speed', () => {
    const sum = variable(0);
    forRange(0, argument('iterations', 'i32'), (iteration) => {
      const random = new Random(keyArguments(), [laneIndex(), iteration, u32(0)]);
      for (let word = 0; word < 4; word++) sum.add(random.normal());
    });
    new Store('state', 'real', 1).set(0, sum.get());
  });
  const program = schedule(probe, backend.target);
  const executable = await backend.compile(program);
  const workspace = backend.allocate(lanes);
  const secondsOf = async (iterations: number): Promise<number> => {
    const started = performance.now();
    await workspace.run(executable, { ...keyFor(0, 'speed'), iterations });
    return (performance.now() - started) / 1000;
  };
  return use({ operations: operationCount(program.body), secondsOf }).finally(() => workspace.dispose());
}

/** The seconds from asking for no work at all to hearing that it is done. The first run pays for making buffers. */
export function measureLatency(backend: Backend): Promise<number> {
  return withProbe(backend, LANES.few, async ({ secondsOf }) => Math.min(await secondsOf(0), await secondsOf(0)));
}

/** Takes about a tenth of a second, or twenty times the latency. */
export async function measureRates(backend: Backend, latency: number): Promise<Rates> {
  const wanted = Math.max(MIN_SECONDS, latency);
  const rateOf = (lanes: number, first: number): Promise<number> =>
    withProbe(backend, lanes, async ({ operations, secondsOf }) => {
      const timeOf = async (iterations: number): Promise<number> =>
        Math.max((await secondsOf(iterations)) - latency, wanted / MAX_GROWTH);
      let [iterations, seconds] = [first, await timeOf(first)];
      // The first run is never the last: code gets quicker, and a GPU's clock rises, as they are used.
      do {
        iterations = Math.min(Math.ceil((2 * wanted * iterations) / seconds), MAX_ITERATIONS);
        seconds = await timeOf(iterations);
      } while (seconds < wanted && iterations < MAX_ITERATIONS);
      return (operations * iterations) / seconds;
    });
  const lanes = backend.name === 'cpu' ? LANES.cpu : LANES.gpu;
  return {
    laneRate: await rateOf(LANES.few, 4096),
    rate: lanes * (await rateOf(lanes, backend.name === 'cpu' ? 1024 : 4)),
  };
}
