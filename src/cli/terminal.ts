/** What a running command shows and hears: a progress bar on a terminal, and Ctrl-C. */

import type { Progress } from '../host/engine/index.ts';

const BAR_WIDTH = 28;
const MILLISECONDS_BETWEEN_FRAMES = 100;
const CLEAR_LINE = '\r\x1b[K';

export interface Watch {
  readonly signal: AbortSignal;
  onProgress(progress: Progress): void;
}

export function progressLine({ phase, completed, total }: Progress): string {
  const share = total > 0 ? Math.min(completed / total, 1) : 0;
  const filled = Math.round(share * BAR_WIDTH);
  return `${'█'.repeat(filled)}${'░'.repeat(BAR_WIDTH - filled)} ${String(Math.floor(100 * share)).padStart(3)}% ${phase}`;
}

/** Runs work under the user's eye. The first Ctrl-C asks it to stop, and a second one ends the process. */
export async function watched<Result>(work: (watch: Watch) => Promise<Result>): Promise<Result> {
  const controller = new AbortController();
  const stop = (): void => controller.abort();
  process.once('SIGINT', stop).once('SIGTERM', stop);
  let lastFrame = performance.now();
  const onProgress = (progress: Progress): void => {
    if (!process.stderr.isTTY || performance.now() - lastFrame < MILLISECONDS_BETWEEN_FRAMES) return;
    lastFrame = performance.now();
    process.stderr.write(CLEAR_LINE + progressLine(progress));
  };
  try {
    return await work({ signal: controller.signal, onProgress });
  } finally {
    process.off('SIGINT', stop).off('SIGTERM', stop);
    if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE);
  }
}
