/** Runs a verb's work on a back end, and starts it again elsewhere if the back end fails or f32 is not enough. */

import { type Backend, BackendFault, BackendLimit, type BackendName, LoopFault } from '../../backends/backend.ts';
import { TearlessError } from '../../errors.ts';
import type { Precision } from '../../ir/index.ts';
import type { Warning } from '../fit/warnings.ts';
import { throwIfAborted } from './abort.ts';
import { chooseBackend, type Placement, type Work } from './choose.ts';
import { Lanes } from './lanes.ts';
import type { RunOptions } from './options.ts';
import { Pacer } from './pacer.ts';

class NeedsDoublePrecision extends Error {}

/** One attempt's hold on a back end. */
export class Engine {
  /** What the user must hear about where and how the attempt ran. */
  readonly warnings: Warning[];
  private readonly opened: Lanes[] = [];
  private readonly pacers: Pacer[] = [];

  constructor(
    readonly backend: Backend,
    readonly signal: AbortSignal | undefined,
    /** Whether the user left the precision to us, and the attempt is in f32. */
    readonly mayRedoInF64: boolean,
    earlierWarnings: readonly Warning[],
    /** The most units of work, such as iterations, that the driver is trusted to finish in one dispatch. */
    private readonly maxUnits: number = Infinity,
  ) {
    this.warnings = [...earlierWarnings];
    signal?.addEventListener('abort', this.dropWork);
  }

  get name(): BackendName {
    return this.backend.name;
  }

  get precision(): Precision {
    return this.backend.target.precision;
  }

  /** The lanes are freed when the attempt ends, if not before. */
  open(count: number, lanesOfJob?: number): Lanes {
    const lanes = new Lanes(this.backend, count, this.signal, lanesOfJob);
    this.opened.push(lanes);
    return lanes;
  }

  /** `operations` is the cost of one unit of work, over all the lanes. */
  pacer(lanes: Lanes, operations: number): Pacer {
    const pacer = new Pacer(operations, this.backend.verify && lanes, this.maxUnits);
    this.pacers.push(pacer);
    return pacer;
  }

  /** The most units of work in a dispatch that may be under way. */
  get recentUnits(): number {
    return Math.max(1, ...this.pacers.flatMap(({ recent }) => recent));
  }

  /** The result of some work, or its error, once the device has passed the checks that were made of it. */
  verified<Result>(work: Promise<Result>): Promise<Result> {
    return work.finally(async () => {
      await Promise.allSettled(this.opened.map(({ underWay }) => underWay));
      if (!this.signal?.aborted) await this.backend.verify?.();
    });
  }

  /** Reports that rounding could matter. If the attempt may be redone in f64, this does not return. */
  doubtPrecision(finding: string, cure = 'Centre and scale the data.'): void {
    if (this.mayRedoInF64) throw new NeedsDoublePrecision();
    if (this.warnings.some(({ code }) => code === 'precision')) return;
    const advice = this.precision === 'f32' ? `${cure} Or run on the cpu back end with precision f64.` : cure;
    this.warnings.push({ code: 'precision', message: `Rounding may have changed the answer: ${finding}. ${advice}` });
  }

  close(): void {
    this.signal?.removeEventListener('abort', this.dropWork);
    this.dropWork();
    this.backend.dispose();
  }

  private readonly dropWork = (): void => {
    for (const lanes of this.opened) lanes.dispose();
  };
}

/**
 * The work decides whether a GPU is worth starting. A plain number counts the operations of a job that can use any
 * number of lanes. The attempt may be called several times, so it must keep its state to itself.
 */
export async function runJob<Result>(
  options: Pick<RunOptions, keyof Placement | 'signal'>,
  work: Work | number,
  attempt: (engine: Engine) => Promise<Result>,
): Promise<Result> {
  const { backend: named = 'auto', precision = 'auto', threads, signal } = options;
  const warnings: Warning[] = [];
  let placement: Placement = { backend: named, precision, threads };
  let faults = 0;
  let maxUnits = Infinity;

  for (;;) {
    throwIfAborted(signal);
    const { backend } = await chooseBackend(placement, typeof work === 'number' ? { operations: work } : work);
    const mayUseCpu = placement.backend === 'auto' || placement.backend === 'cpu';
    const mayRedoInF64 = precision === 'auto' && mayUseCpu && backend.target.precision === 'f32';
    const engine = new Engine(backend, signal, mayRedoInF64, warnings, maxUnits);
    try {
      return await engine.verified(attempt(engine));
    } catch (error) {
      throwIfAborted(signal);
      const mayMove = error instanceof BackendFault || (error instanceof BackendLimit && named !== 'webgpu');
      // A driver that cuts loops has spoilt the lanes, but may finish shorter dispatches.
      if (error instanceof LoopFault && engine.recentUnits > 1) maxUnits = Math.ceil(engine.recentUnits / 4);
      else if (mayRedoInF64 && (error instanceof NeedsDoublePrecision || isRunError(error))) {
        // What looks impossible in f32 may only have been rounded away. A job inside another passes its doubts on.
        placement = { ...placement, backend: 'cpu', precision: 'f64' };
      } else if (mayMove && backend.name !== 'cpu') {
        warnings.push({ code: 'fallback', message: `The run moved from ${backend.name} to the CPU. ${error.message}` });
        placement = { ...placement, backend: 'cpu' };
      } else if (error instanceof BackendFault && ++faults <= 2) {
        // New workers give the same result. If they fail as well, the calling thread does.
        if (faults === 2) placement = { ...placement, threads: 1 };
      } else throw error;
    } finally {
      engine.close();
    }
  }
}

/** Does work in f64 on the CPU, wherever the rest of the run takes place. */
export function inDoublePrecision<Result>(
  { threads, signal }: Pick<RunOptions, 'threads' | 'signal'>,
  work: (engine: Engine) => Promise<Result>,
): Promise<Result> {
  return runJob({ backend: 'cpu', precision: 'f64', threads, signal }, 0, work);
}

const isRunError = (error: unknown): boolean => error instanceof TearlessError && error.code === 'run';
