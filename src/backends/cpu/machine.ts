/** Holds the memories of slices and carries out their commands, in a worker or in the calling thread. */

/** `bytes` is how large the slice's memory must be by now. */
export type Command = { readonly slice: number; readonly bytes: number } & Action;

export type Action =
  | { readonly kind: 'write'; readonly address: number; readonly data: ArrayBuffer }
  | { readonly kind: 'load'; readonly kernel: number; readonly module: WebAssembly.Module }
  | {
      readonly kind: 'run';
      readonly kernel: number;
      readonly frame: ArrayBuffer;
      readonly scratch: number;
      readonly firstLane: number;
      readonly lanes: number;
      readonly groupLanes: number;
    }
  /** The first `length` bytes of each of `blocks` blocks, which are `stride` bytes apart. */
  | {
      readonly kind: 'read';
      readonly address: number;
      readonly blocks: number;
      readonly stride: number;
      readonly length: number;
    }
  /** Takes effect at once, ahead of the slice's other commands. */
  | { readonly kind: 'close' };

/** Each `run` and `read` gets one reply, in order. After a failure, the slice is silent. */
export type Reply = { readonly slice: number } & ({ readonly data: ArrayBuffer | null } | { readonly failure: string });

type Job<Kind> = Extract<Action, { kind: Kind }>;
type RunGroup = (scratch: number, lane: number, firstLane: number, lastLane: number) => void;

interface Slice {
  readonly queue: Exclude<Command, Job<'close'>>[];
  readonly kernels: Map<number, RunGroup>;
  memory?: WebAssembly.Memory;
  /** Of the run at the head of the queue. */
  lanesDone: number;
  failed?: boolean;
}

const PAGE_BYTES = 65536;
/** How long one slice works before other slices, and a `close`, get their turn. */
const TURN_MILLISECONDS = 20;

/** A call per group: an engine swaps in optimised code only between calls. False if time ran out first. */
function run(slice: Slice, { kernel, scratch, firstLane, lanes, groupLanes }: Job<'run'>, deadline: number): boolean {
  const runGroup = slice.kernels.get(kernel) as RunGroup;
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

function write(memory: WebAssembly.Memory, address: number, data: ArrayBuffer): void {
  new Uint8Array(memory.buffer, address, data.byteLength).set(new Uint8Array(data));
}

function read(memory: WebAssembly.Memory, { address, blocks, stride, length }: Job<'read'>): ArrayBuffer {
  const data = new Uint8Array(blocks * length);
  const whole = length === stride;
  for (let block = 0; block < (whole ? 1 : blocks); block++) {
    data.set(new Uint8Array(memory.buffer, address + block * stride, whole ? data.length : length), block * length);
  }
  return data.buffer;
}

function takeTurn(id: number, slice: Slice, replies: Reply[]): void {
  const deadline = performance.now() + TURN_MILLISECONDS;
  for (; slice.queue.length > 0; slice.queue.shift()) {
    const [command] = slice.queue;
    const pages = Math.ceil(command.bytes / PAGE_BYTES);
    slice.memory ??= new WebAssembly.Memory({ initial: pages });
    const { memory } = slice;
    const missingPages = pages - memory.buffer.byteLength / PAGE_BYTES;
    if (missingPages > 0) memory.grow(missingPages);

    if (command.kind === 'write') write(memory, command.address, command.data);
    else if (command.kind === 'load') {
      const { exports } = new WebAssembly.Instance(command.module, { host: { memory } });
      slice.kernels.set(command.kernel, exports.run as RunGroup);
    } else if (command.kind === 'read') replies.push({ slice: id, data: read(memory, command) });
    else {
      write(memory, command.scratch, command.frame);
      if (!run(slice, command, deadline)) return;
      replies.push({ slice: id, data: null });
    }
  }
}

/** Takes the way to send replies, and gives the way to receive commands. */
export default function createMachine(
  send: (replies: Reply[], transfer: ArrayBuffer[]) => void,
): (commands: readonly Command[]) => void {
  const slices = new Map<number, Slice>();
  let scheduled = false;

  function schedule(): void {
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

  function work(): void {
    scheduled = false;
    const replies: Reply[] = [];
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
    const transfer = replies.flatMap((reply) => ('data' in reply && reply.data) || []);
    if (replies.length > 0) send(replies, transfer);
  }

  return (commands) => {
    for (const command of commands) {
      if (!slices.has(command.slice)) slices.set(command.slice, { queue: [], kernels: new Map(), lanesDone: 0 });
      if (command.kind === 'close') slices.delete(command.slice);
      else slices.get(command.slice)?.queue.push(command);
    }
    schedule();
  };
}
