/** Starts a worker from text, in Node or in a browser. */

/** A worker without work is ended after this long, which also returns its memory. */
export const IDLE_MILLISECONDS = 5000;

interface WorkerEvents<Reply> {
  /** The first message has no replies: it says that the worker has started. */
  message(replies: readonly Reply[]): void;
  death(cause: unknown): void;
}

export interface TextWorker<Command> {
  post(commands: readonly Command[]): void;
  /** Whether the worker keeps a Node process alive. */
  setBusy(busy: boolean): void;
  terminate(): void;
}

const nodeThreads = () => globalThis.process?.getBuiltinModule?.('node:worker_threads');

/** Whether the calling thread is free to compute, having no page to keep responsive. */
export const isNode = (): boolean => nodeThreads() !== undefined;

export function coreCount(): number {
  const os = globalThis.process?.getBuiltinModule?.('node:os');
  return os?.availableParallelism() ?? globalThis.navigator?.hardwareConcurrency ?? 1;
}

/** `port` is code for the worker's end of the channel. */
function script(factory: string, port: string): string {
  return `const port = ${port};
    const receive = (${factory})((replies, transfer) => port.postMessage(replies, transfer));
    port.onmessage = (event) => receive(event.data);
    port.onmessageerror = () => { throw new Error('a message could not be read'); };
    port.postMessage([]);`;
}

/**
 * `factory` is code for a function that takes the way to send replies, and gives the way to receive commands. This
 * throws, or reports a death, where workers are missing or forbidden.
 */
export function spawn<Command, Reply>(factory: string, { message, death }: WorkerEvents<Reply>): TextWorker<Command> {
  const threads = nodeThreads();
  if (threads) {
    // The parent's flags could preload modules, or make the script a module.
    const worker = new threads.Worker(script(factory, "require('node:worker_threads').parentPort"), {
      eval: true,
      execArgv: [],
    });
    worker.on('message', message).on('messageerror', death).on('error', death);
    worker.on('exit', (code) => death(new Error(`it exited with code ${code}`)));
    return {
      post: (commands) => worker.postMessage(commands),
      setBusy: (busy) => (busy ? worker.ref() : worker.unref()),
      terminate: () => void worker.terminate(),
    };
  }
  const url = URL.createObjectURL(new Blob([script(factory, 'self')], { type: 'text/javascript' }));
  try {
    const worker = new Worker(url);
    worker.onmessage = (event) => message(event.data);
    worker.onmessageerror = () => death(new Error('a message could not be read'));
    worker.onerror = (event) => {
      event.preventDefault();
      death(new Error(event.message));
    };
    return { post: (commands) => worker.postMessage(commands), setBusy() {}, terminate: () => worker.terminate() };
  } finally {
    URL.revokeObjectURL(url);
  }
}
