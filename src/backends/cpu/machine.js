/**
 * Holds the memories of slices and carries out their commands, in a worker or in the calling thread.
 * A worker is started from this very text, so it is plain JavaScript that refers to nothing outside the function.
 */
export default function createMachine(send) {
  const PAGE_BYTES = 65536;
  /** How long one slice works before other slices, and a `close`, get their turn. */
  const TURN_MILLISECONDS = 20;
  const slices = new Map();
  let scheduled = false;

  function schedule() {
    if (scheduled) return;
    scheduled = true;
    if (globalThis.setImmediate) {
      globalThis.setImmediate(work);
      return;
    }
    // Browsers delay timers, by a second in a hidden tab.
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      work();
    };
    port2.postMessage(null);
  }

  /** A call per group: an engine swaps in optimised code only between calls. False if time ran out first. */
  function run(slice, { kernel, frame, scratch, firstLane, lanes, groupLanes }, deadline) {
    const runGroup = slice.kernels.get(kernel);
    write(slice, scratch, frame);
    for (let groups = 1; slice.lanesDone < lanes; groups *= 2) {
      if (performance.now() > deadline) return false;
      const end = Math.min(lanes, slice.lanesDone + groups * groupLanes);
      for (let lane = slice.lanesDone; lane < end; lane += groupLanes) {
        runGroup(scratch, lane, firstLane, firstLane + lanes - 1);
      }
      slice.lanesDone = end;
    }
    slice.lanesDone = 0;
    return true;
  }

  function write({ memory }, address, data) {
    new Uint8Array(memory.buffer, address, data.byteLength).set(new Uint8Array(data));
  }

  function read({ memory }, { address, blocks, stride, length }) {
    const data = new Uint8Array(blocks * length);
    const whole = length === stride;
    for (let block = 0; block < (whole ? 1 : blocks); block++) {
      data.set(new Uint8Array(memory.buffer, address + block * stride, whole ? data.length : length), block * length);
    }
    return data.buffer;
  }

  function takeTurn(id, slice, replies) {
    const deadline = performance.now() + TURN_MILLISECONDS;
    for (; slice.queue.length > 0; slice.queue.shift()) {
      const [command] = slice.queue;
      const pages = Math.ceil(command.bytes / PAGE_BYTES);
      slice.memory ??= new WebAssembly.Memory({ initial: pages });
      const missingPages = pages - slice.memory.buffer.byteLength / PAGE_BYTES;
      if (missingPages > 0) slice.memory.grow(missingPages);

      if (command.kind === 'write') write(slice, command.address, command.data);
      else if (command.kind === 'load') {
        const { exports } = new WebAssembly.Instance(command.module, { host: { memory: slice.memory } });
        slice.kernels.set(command.kernel, exports.run);
      } else if (command.kind === 'read') replies.push({ slice: id, data: read(slice, command) });
      else if (run(slice, command, deadline)) replies.push({ slice: id, data: null });
      else return;
    }
  }

  function work() {
    scheduled = false;
    const replies = [];
    for (const [id, slice] of slices) {
      if (slice.failed) continue;
      try {
        takeTurn(id, slice, replies);
        if (slice.queue.length > 0) schedule();
      } catch (error) {
        slice.failed = true;
        replies.push({ slice: id, failure: String(error) });
      }
    }
    const transfer = replies.flatMap((reply) => reply.data ?? []);
    if (replies.length > 0) send(replies, transfer);
  }

  return (commands) => {
    for (const command of commands) {
      if (!slices.has(command.slice)) slices.set(command.slice, { queue: [], kernels: new Map(), lanesDone: 0 });
      if (command.kind === 'close') slices.delete(command.slice);
      else slices.get(command.slice).queue.push(command);
    }
    schedule();
  };
}
