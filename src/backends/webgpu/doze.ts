/**
 * While it waits for the GPU, Dawn polls on every turn of Node's event loop, which keeps a core busy. Short naps
 * between the turns give that core back, to the user or to a software adapter.
 */

/** Small readbacks return sooner than this, and should not wait for a nap. */
const WAKEFUL_MILLISECONDS = 2;
/** Half a percent of a usual dispatch, and all that other work on the event loop is held up by. */
const NAP_MILLISECONDS = 0.25;

let waits = 0;
let napping = false;
let wakefulUntil = 0;
let bell: Int32Array | undefined;

function nap(): void {
  napping = waits > 0;
  if (!napping) return;
  // Nothing ever rings it: this is the only way to sleep without yielding to the poll.
  bell ??= new Int32Array(new SharedArrayBuffer(4));
  if (performance.now() > wakefulUntil) Atomics.wait(bell, 0, 0, NAP_MILLISECONDS);
  setImmediate(nap);
}

export function dozeUntil<Result>(wait: Promise<Result>): Promise<Result> {
  // Work that is queued behind other work will not return soon.
  if (waits++ === 0) wakefulUntil = performance.now() + WAKEFUL_MILLISECONDS;
  if (!napping) nap();
  return wait.finally(() => waits--);
}
