/** Starts a worker that runs a machine, in Node or in a browser. */

import type { Command, Reply } from './machine.js';
import machineText from './machine.js?raw';

interface WorkerEvents {
  /** The first message has no replies: it says that the worker has started. */
  message(replies: readonly Reply[]): void;
  death(cause: unknown): void;
}

export interface MachineWorker {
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
function script(port: string): string {
  return `${String(machineText).replace('export default ', '')}
    const port = ${port};
    const receive = createMachine((replies, transfer) => port.postMessage(replies, transfer));
    port.onmessage = (event) => receive(event.data);
    port.onmessageerror = () => { throw new Error('a message could not be read'); };
    port.postMessage([]);`;
}

/** Throws, or reports a death, where workers are missing or forbidden. */
export function spawn({ message, death }: WorkerEvents): MachineWorker {
  const threads = nodeThreads();
  if (threads) {
    // The parent's flags could preload modules, or make the script a module.
    const worker = new threads.Worker(script("require('node:worker_threads').parentPort"), {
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
  const url = URL.createObjectURL(new Blob([script('self')], { type: 'text/javascript' }));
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
