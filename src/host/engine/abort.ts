/** Stopping a run: the error, and the pauses that let a signal be heard. */

import { TearlessError } from '../../errors.ts';

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new TearlessError('aborted', 'The run was stopped.', { cause: signal.reason });
}

const MILLISECONDS_BETWEEN_PAUSES = 50;
let lastPause = performance.now();

/** Lets timers, signals and painting happen. Awaiting work that is done in this thread would starve them. */
export async function checkIn(signal: AbortSignal | undefined): Promise<void> {
  if (performance.now() - lastPause > MILLISECONDS_BETWEEN_PAUSES) {
    // Unlike a timer, a message is not delayed, even in a background tab.
    const { port1, port2 } = new MessageChannel();
    await new Promise((resolve) => {
      port1.onmessage = resolve;
      port2.postMessage(0);
    });
    port1.close();
    lastPause = performance.now();
  }
  throwIfAborted(signal);
}
