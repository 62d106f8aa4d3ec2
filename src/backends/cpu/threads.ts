/** The threads that slices run on: a pool of workers, and the calling thread. */

import { BackendFault } from '../backend.ts';
import createMachine, { type Command, type Reply } from './machine.ts';
import machineText from './machine.ts?script';
import { IDLE_MILLISECONDS, spawn, type TextWorker } from './spawn.ts';

/** What a thread tells the owner of a slice. */
export interface SliceOwner {
  receive(data: ArrayBuffer | null): void;
  fail(fault: BackendFault): void;
  readonly waiting: boolean;
}

export class Thread {
  readonly owners = new Map<number, SliceOwner>();
  private worker: TextWorker<Command> | undefined;
  /** Undefined while the worker is starting. */
  private deliver: ((commands: readonly Command[]) => void) | undefined;
  private outbox: Command[] = [];
  private idleTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(kind: 'worker' | 'caller') {
    try {
      if (kind === 'worker') {
        this.worker = spawn<Command, Reply>(machineText, {
          message: (replies) => this.receive(replies),
          death: (cause) => this.die(cause),
        });
      }
    } catch {
      // Workers are missing or forbidden here.
    }
    if (!this.worker) this.moveToCaller();
    this.settle();
  }

  open(slice: number, owner: SliceOwner): void {
    this.owners.set(slice, owner);
    this.settle();
  }

  close(slice: number): void {
    const abandonsWork = this.owners.get(slice)?.waiting;
    if (!this.owners.delete(slice)) return;
    // A machine hears of a close only between groups, and one group may take any time.
    if (abandonsWork && this.worker && this.owners.size === 0) this.retire();
    this.outbox = this.outbox.filter((command) => command.slice !== slice);
    this.send({ kind: 'close', slice, bytes: 0 });
  }

  /** Commands that are sent together travel in one message. */
  send(command: Command): void {
    if (this.outbox.push(command) === 1) queueMicrotask(() => this.flush());
    this.settle();
  }

  private flush(): void {
    if (!this.deliver || this.outbox.length === 0) return;
    try {
      this.deliver(this.outbox.splice(0));
    } catch (cause) {
      this.die(cause);
    }
  }

  private receive(replies: readonly Reply[]): void {
    if (!this.deliver) {
      this.deliver = this.worker?.post;
      this.flush();
    }
    for (const reply of replies) {
      const owner = this.owners.get(reply.slice);
      if ('data' in reply) owner?.receive(reply.data);
      else owner?.fail(new BackendFault(`the CPU back end failed: ${reply.failure}`));
    }
    this.settle();
  }

  private die(cause: unknown): void {
    if (!this.worker) return;
    if (!this.deliver) {
      this.worker.terminate();
      this.worker = undefined;
      this.moveToCaller();
      return;
    }
    this.retire();
    const reason = cause instanceof Error ? cause.message : String(cause);
    const fault = new BackendFault(`a worker of the CPU back end died: ${reason}`, cause);
    for (const owner of [...this.owners.values()]) owner.fail(fault);
  }

  private moveToCaller(): void {
    this.deliver = createMachine((replies) => this.receive(replies));
    this.flush();
  }

  private retire(): void {
    workers.delete(this);
    this.worker?.terminate();
    this.worker = undefined;
    this.deliver = () => {};
  }

  /** A worker holds the process only while someone awaits it. */
  private settle(): void {
    this.worker?.setBusy([...this.owners.values()].some((owner) => owner.waiting));
    clearTimeout(this.idleTimer);
    if (!this.worker || this.owners.size > 0) return;
    this.idleTimer = setTimeout(() => this.retire(), IDLE_MILLISECONDS);
    this.idleTimer.unref?.();
  }
}

const workers = new Set<Thread>();
let caller: Thread | undefined;

export function callingThread(): Thread {
  caller ??= new Thread('caller');
  return caller;
}

/** The least used workers, started if need be. */
export function workerThreads(count: number): Thread[] {
  while (workers.size < count) workers.add(new Thread('worker'));
  return [...workers].sort((a, b) => a.owners.size - b.owners.size).slice(0, count);
}
