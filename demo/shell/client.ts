/** Calls jobs in the worker, and replaces the worker if it dies or will not stop. */

import type { Progress } from 'tearless';
import type { Jobs } from '../worker/main.ts';
import type { BackendChoice, Context, Failure, Reply, Request } from '../worker/protocol.ts';

export type JobName = keyof Jobs;
export type InputOf<Name extends JobName> = Parameters<Jobs[Name]>[0];
export type UpdateOf<Name extends JobName> = Parameters<Jobs[Name]>[1] extends Context<infer Update> ? Update : never;
export type ResultOf<Name extends JobName> = Awaited<ReturnType<Jobs[Name]>>;

type Ending<Result> =
  { readonly kind: 'result'; readonly result: Result } | { readonly kind: 'failure'; readonly failure: Failure };

interface CallOptions<Update> {
  readonly backend?: BackendChoice;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
  readonly onUpdate?: (update: Update) => void;
}

const listeners = new Map<number, (reply: Reply) => void>();
let worker: Worker | undefined;
let lastId = 0;

/** Fails every job that is under way. The next job starts a new worker. */
export function endWorker(code: Failure['code'], message: string): void {
  worker?.terminate();
  worker = undefined;
  const failure = { code, message, position: undefined };
  for (const listener of [...listeners.values()]) listener({ kind: 'failure', failure });
}

function post(request: Request): void {
  if (!worker) {
    worker = new Worker(new URL('../worker/main.ts', import.meta.url), { type: 'module' });
    worker.onmessage = ({ data }: MessageEvent<Reply & { id: number }>) => listeners.get(data.id)?.(data);
    worker.onerror = ({ message = 'it could not be loaded' }) => endWorker('bug', `The worker failed: ${message}.`);
  }
  worker.postMessage(request);
}

export function call<Name extends JobName>(
  job: Name,
  input: InputOf<Name>,
  { backend = 'auto', signal, onProgress, onUpdate }: CallOptions<UpdateOf<Name>> = {},
): Promise<Ending<ResultOf<Name>>> {
  const id = ++lastId;
  signal?.addEventListener('abort', () => listeners.has(id) && post({ kind: 'abort', id }));
  return new Promise((resolve) => {
    listeners.set(id, (reply) => {
      if (reply.kind === 'result' || reply.kind === 'failure') {
        listeners.delete(id);
        resolve(reply as Ending<ResultOf<Name>>);
      } else if (signal?.aborted) return;
      else if (reply.kind === 'progress') onProgress?.(reply.progress);
      else onUpdate?.(reply.update as UpdateOf<Name>);
    });
    post({ kind: 'start', id, job, input, backend });
  });
}
