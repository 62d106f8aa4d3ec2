/** Checks and times each back end that this machine has. The command `tearless check` and the demo both run it. */

import { type BackendName, type BackendStatus, type Progress, TearlessError } from '../index.ts';
import type { Finding } from './report.ts';
import { TRIALS } from './trials.ts';

interface SelfCheckOptions {
  readonly seed: number | string;
  /** With 'auto', every available one is tried. */
  readonly backend: BackendName | 'auto';
  /** False leaves out the timings. */
  readonly benchmark?: boolean;
  readonly signal: AbortSignal;
  onProgress(progress: Progress): void;
}

export async function* selfCheck(
  statuses: readonly BackendStatus[],
  { seed, backend: chosen, benchmark = true, signal, onProgress }: SelfCheckOptions,
): AsyncGenerator<Finding> {
  const backends = statuses.filter(({ name, available }) => (chosen === 'auto' ? available : name === chosen));
  const trials = TRIALS.filter(({ kind }) => benchmark || kind === 'check');
  const tasks = backends
    .toReversed()
    .flatMap(({ name }) =>
      trials.filter(({ except }) => except !== name).map((trial) => ({ ...trial, backend: name })),
    );
  for (const [completed, { kind, title, backend, run }] of tasks.entries()) {
    onProgress({ phase: kind === 'check' ? 'checking' : 'timing', completed, total: tasks.length });
    const verdict = await run({ backend, signal, seed }).catch((error) => {
      if (!(error instanceof TearlessError) || error.code === 'aborted') throw error;
      return { passed: false, text: error.message };
    });
    yield { kind, title, backend, ...verdict };
  }
}
