/** What the host keeps of a run while it samples. */

import type { ChainLayout } from '../../kernels/chain/index.ts';
import type { Recorder } from '../../kernels/chain/recorders.ts';
import type { Draws, SummaryRow } from '../statistics/index.ts';
import type { ChainRun, Pacing } from './run.ts';

/** What a caller may add to the pacing of a collector. */
export interface Observer extends Pick<Pacing, 'maxIterations' | 'afterDispatch'> {
  /** Whether the collector must hold some draws by the first `afterDispatch`. */
  readonly showsDraws?: boolean;
}

export interface Collector<Records extends Recorder = Recorder> {
  /** Iterations from one kept draw to the next. */
  readonly thin: number;
  recorderFor(layout: ChainLayout): Records;
  /** Forgets the draws so far. */
  clear(): void;
  collect(run: ChainRun<Records>, draws: number, observer: Observer): Promise<void>;
  /** Samples on until the run is at least this many times as long, in no more memory than it is allowed. */
  grow(run: ChainRun<Records>, factor: number, observer: Observer): Promise<void>;
  summarize(column: number): SummaryRow;
  /** Says which columns will be summarised next, from `place` on, so that workers may do several at once. */
  summarizeAhead?(columns: readonly number[], place: number, signal: AbortSignal | undefined): Promise<void>;
  nestedRhat(column: number, superchains: number): number;
  /** Every scalar's draws, if they are kept. */
  columns(): Draws[] | undefined;
  /** What the sampler noted beside each of them, laid out likewise. */
  statistics?(): Record<string, Draws>;
}
