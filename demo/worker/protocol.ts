/** What the page and its worker say to each other. */

import type { BackendStatus, Fit, Progress, TearlessError, Warning } from 'tearless';

export type BackendChoice = 'auto' | BackendStatus['name'];

/** What a job is given beside its input. */
export interface Context<Update = never> {
  /** For the verbs of tearless, to be spread into their options. */
  readonly options: {
    readonly backend: BackendChoice;
    readonly signal: AbortSignal;
    readonly onProgress: (progress: Progress) => void;
  };
  /** Sends the page something to draw before the job is done. */
  send(update: Update): void;
}

/** What every run tells the shell. */
export interface Outcome extends Pick<Fit, 'backend' | 'precision'> {
  readonly warnings: readonly Warning[];
}

export type Failure = Pick<TearlessError, 'message' | 'position'> & { readonly code: TearlessError['code'] | 'bug' };

export type Request = { readonly id: number } & (
  | { readonly kind: 'start'; readonly job: string; readonly input: unknown; readonly backend: BackendChoice }
  | { readonly kind: 'abort' }
);

export type Reply =
  | { readonly kind: 'progress'; readonly progress: Progress }
  | { readonly kind: 'update'; readonly update: unknown }
  | { readonly kind: 'result'; readonly result: unknown }
  | { readonly kind: 'failure'; readonly failure: Failure };
