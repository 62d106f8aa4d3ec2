/** Summarises the chains of many scalars on a worker per core. Each gets the row that the calling thread would give it. */

import { IDLE_MILLISECONDS, spawn, type TextWorker } from '../../backends/cpu/spawn.ts';
import { type Draws, type SummaryRow, summarizeChains } from '../statistics/index.ts';
import { checkIn } from './abort.ts';
import type { Request } from './summary-worker.ts';
import script from './summary-worker.ts?script';

/** Workers that have nothing to do. They stay for a while, since the stopping rule soon looks again. */
const idle = new Set<Summarizer>();

class Summarizer {
  private worker: TextWorker<Request> | undefined;
  private answer: (row?: SummaryRow) => void = () => {};
  private idleTimer: ReturnType<typeof setTimeout> | undefined;

  constructor() {
    try {
      this.worker = spawn<Request, SummaryRow>(script, {
        message: ([row]) => row && this.answer(row),
        death: () => this.end(),
      });
    } catch {
      // Workers are missing or forbidden here.
    }
  }

  static take(): Summarizer {
    const [summarizer = new Summarizer()] = idle;
    idle.delete(summarizer);
    clearTimeout(summarizer.idleTimer);
    summarizer.worker?.setBusy(true);
    return summarizer;
  }

  /** Without its worker, it does the work in the calling thread. */
  async summarize(draws: Draws, chains: number): Promise<SummaryRow> {
    const row = await new Promise<SummaryRow | undefined>((resolve) => {
      this.answer = resolve;
      if (this.worker) this.worker.post([{ draws, chains }]);
      else resolve(undefined);
    });
    return row ?? summarizeChains(draws, chains);
  }

  release(): void {
    if (!this.worker) return;
    this.worker.setBusy(false);
    idle.add(this);
    this.idleTimer = setTimeout(() => this.end(), IDLE_MILLISECONDS);
    this.idleTimer.unref?.();
  }

  private end(): void {
    idle.delete(this);
    this.worker?.terminate();
    this.worker = undefined;
    this.answer();
  }
}

/** `drawsOf` is called when a scalar's turn comes, so that gathering one overlaps with summarising others. */
export async function summarizeOnWorkers(
  scalars: readonly number[],
  drawsOf: (scalar: number) => Draws,
  chains: number,
  { threads, signal }: { readonly threads: number; readonly signal?: AbortSignal },
): Promise<SummaryRow[]> {
  const rows: SummaryRow[] = [];
  let next = 0;
  const work = async (): Promise<void> => {
    const summarizer = Summarizer.take();
    try {
      for (let at = next++; at < scalars.length; at = next++) {
        rows[at] = await summarizer.summarize(drawsOf(scalars[at]), chains);
        await checkIn(signal);
      }
    } finally {
      summarizer.release();
    }
  };
  await Promise.all(Array.from({ length: Math.min(threads, scalars.length) }, work));
  return rows;
}
