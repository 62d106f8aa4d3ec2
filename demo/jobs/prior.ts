/** Weighs millions of draws from a uniform prior, and moves the result to other priors. */

import {
  compile,
  type HistogramRequest,
  type ImportanceFit,
  importance,
  type ProposalHistogram,
  reweight,
} from 'tearless';
import type { Context } from '../worker/protocol.ts';
import SOURCE from './binomial-sums.stan?raw';
import { type Summarized, summarized } from './fits.ts';

/** The prior of theta1 is Beta(1 + successes, 1 + failures). */
export interface Prior {
  readonly successes: number;
  readonly failures: number;
}

interface Input {
  readonly data: Readonly<Record<'n1' | 'n2' | 'y', readonly number[]>>;
  readonly prior: Prior;
  readonly proposals: number;
  readonly seed: number;
}

/** Under the uniform prior: the prior itself, the posterior, and the posterior on the logit scale. */
export interface Weighed {
  readonly histograms: readonly ProposalHistogram[];
  readonly proposals: number;
}

interface Result extends Summarized {
  readonly logEvidence: number;
  readonly weightEss: number;
}

const DRAWS = 100_000;
const UNIT_SQUARE: HistogramRequest = { x: 'theta1', y: 'theta2', bins: 100, xRange: [0, 1], yRange: [0, 1] };
const HISTOGRAMS: HistogramRequest[] = [
  { ...UNIT_SQUARE, weighted: false },
  UNIT_SQUARE,
  { x: 'logit1', y: 'logit2', bins: 100, xRange: [-5, 5], yRange: [-3, 7] },
];

let latest: { readonly key: string; readonly fit: ImportanceFit } | undefined;

async function uniformFit(
  { data, proposals, seed }: Input,
  { options, send }: Context<Weighed>,
): Promise<ImportanceFit> {
  const key = JSON.stringify([data, proposals, seed, options.backend]);
  if (latest?.key === key) return latest.fit;
  const fit = await importance(compile(SOURCE), {
    ...options,
    data: { ...data, successes: 0, failures: 0 },
    seed,
    proposals,
    draws: DRAWS,
    histograms: HISTOGRAMS,
    onProgress(progress) {
      options.onProgress(progress);
      if (progress.histograms) send({ histograms: progress.histograms, proposals: progress.completed });
    },
  });
  latest = { key, fit };
  return fit;
}

export async function priorToPosterior(input: Input, context: Context<Weighed>): Promise<Result> {
  const fit = await uniformFit(input, context);
  context.send({ histograms: fit.histograms, proposals: fit.proposals });
  const { prior } = input;
  const isUniform = prior.successes === 0 && prior.failures === 0;
  const moved = isUniform ? fit : await reweight(fit, { data: { ...prior }, signal: context.options.signal });
  // Reweighting is always on the CPU, and is a small part of the work.
  const place = { backend: fit.backend, precision: fit.precision };
  return { ...summarized(moved), ...place, logEvidence: moved.logEvidence ?? NaN, weightEss: moved.weightEss };
}
