/** Predicts the time of a job on a GPU and on the CPU, from its work and their measured speeds. */

import type { GpuBackend } from '../../backends/backend.ts';
import { openCpu } from '../../backends/cpu/index.ts';
import { TearlessError } from '../../errors.ts';
import { schedule, stage } from '../../ir/index.ts';
import { showCount } from '../../plain-values.ts';
import type { Work } from './choose.ts';
import { measureLatency, measureRates, type Rates } from './speed.ts';

interface Prediction {
  readonly gpuIsQuicker: boolean;
  readonly reason: string;
}

/** A guess at what a driver takes to compile a job's shaders. */
const COMPILING_SECONDS = 0.5;
/** However short a job is, the host waits for the device about this often: to start, to tune, and for its results. */
const WAITS = 20;
/** It also waits after each dispatch, and those last up to this long where waiting is costly. */
const DISPATCH_SECONDS = 0.25;

/** Each is made once, so a job gets the same answer for as long as the process lives. */
const measurements = new Map<string, Promise<unknown>>();

function once<Result>(name: string, measure: () => Promise<Result>): Promise<Result> {
  const measurement = measurements.get(name) ?? measure();
  measurements.set(name, measurement);
  measurement.catch(() => measurements.delete(name));
  return measurement as Promise<Result>;
}

/** A device is bound either by all the work, or by the chain of operations in one lane. */
function computingSeconds({ operations, lanes = Infinity }: Work, { rate, laneRate }: Rates): number {
  return Math.max(operations / rate, operations / lanes / laneRate);
}

const show = (seconds: number): string => `${seconds < 10 ? Number(seconds.toPrecision(2)) : showCount(seconds)} s`;

export function predict(work: Work, gpu: GpuBackend, threads: number): Promise<Prediction> {
  return compare(work, gpu, threads).catch((error) => {
    if (!(error instanceof TearlessError)) throw error;
    return { gpuIsQuicker: false, reason: `${gpu.adapter} could not be measured: ${error.message}` };
  });
}

async function compare(work: Work, gpu: GpuBackend, threads: number): Promise<Prediction> {
  const thread = await once('cpu', async () => measureRates(await openCpu({ threads: 1 }), 0));
  const onCpu = computingSeconds(work, { ...thread, rate: threads * thread.rate });
  const prediction = (onGpu: number, cause: string): Prediction => ({
    gpuIsQuicker: onGpu < onCpu,
    reason:
      `The job is predicted to take ${show(onCpu)} on ${threads} ${threads === 1 ? 'thread' : 'threads'} of the CPU, ` +
      `and ${show(onGpu)} on ${gpu.adapter}${cause}.`,
  });

  const latency = await once(`latency of ${gpu.name} ${gpu.adapter}`, () => measureLatency(gpu));
  const least = COMPILING_SECONDS + WAITS * latency;
  if (least >= onCpu) return prediction(least, ' merely to compile shaders and wait for answers');

  const { rate, laneRate } = await once(`rates of ${gpu.name} ${gpu.adapter}`, () => measureRates(gpu, latency));
  const job = work.onGpu ?? work;
  const { lanes = Infinity } = job;
  const typical = work.typical && schedule(stage(work.typical()).kernel, gpu.target);
  const speedUp = (typical && (await gpu.speedUpBySharing?.(typical, lanes))) ?? 1;
  const computing = computingSeconds(job, { rate, laneRate: speedUp * laneRate });
  const isNarrow = computing > job.operations / rate;
  return prediction(
    least + computing * (1 + latency / DISPATCH_SECONDS),
    isNarrow ? `, which ${showCount(lanes)} ${lanes === 1 ? 'lane' : 'lanes'} cannot fill` : '',
  );
}
