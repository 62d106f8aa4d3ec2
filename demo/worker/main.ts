/** The worker, in which all compiling, sampling and diagnosing is done, so that the page never waits for any. */

import { findBackends, TearlessError } from 'tearless';
import * as chains from '../jobs/chains.ts';
import * as follow from '../jobs/follow.ts';
import * as machine from '../jobs/machine.ts';
import * as model from '../jobs/model.ts';
import * as modes from '../jobs/modes.ts';
import * as prior from '../jobs/prior.ts';
import * as rejection from '../jobs/rejection.ts';
import * as studies from '../jobs/studies.ts';
import { inPageWords } from '../workbench/wording.ts';
import type { Context, Failure, Reply, Request } from './protocol.ts';

const JOBS = { findBackends, ...prior, ...rejection, ...chains, ...follow, ...modes, ...studies, ...model, ...machine };
export type Jobs = typeof JOBS;

const running = new Map<number, AbortController>();

function failureOf(error: unknown): Failure {
  if (error instanceof TearlessError)
    return { code: error.code, message: inPageWords(error.message), position: error.position };
  console.error(error);
  return { code: 'bug', message: `The run failed unexpectedly: ${error}`, position: undefined };
}

async function start({ id, job, input, backend }: Request & { kind: 'start' }): Promise<void> {
  const reply = (message: Reply): void => postMessage({ id, ...message });
  const controller = new AbortController();
  const context: Context<unknown> = {
    options: {
      backend,
      signal: controller.signal,
      onProgress: ({ phase, completed, total }) => reply({ kind: 'progress', progress: { phase, completed, total } }),
    },
    send: (update) => reply({ kind: 'update', update }),
  };
  running.set(id, controller);
  try {
    reply({ kind: 'result', result: await JOBS[job as keyof Jobs](input as never, context) });
  } catch (error) {
    reply({ kind: 'failure', failure: failureOf(error) });
  } finally {
    // A job that failed may have other runs under way.
    controller.abort();
    running.delete(id);
  }
}

addEventListener('message', ({ data: request }: MessageEvent<Request>) => {
  if (request.kind === 'start') start(request);
  else running.get(request.id)?.abort();
});
