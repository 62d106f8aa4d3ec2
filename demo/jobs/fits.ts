/** The parts of a fit that are sent to the page. A fit itself has methods, and can be very large. */

import type { Fit, Summary, Warning } from 'tearless';
import type { Outcome } from '../worker/protocol.ts';

export interface Summarized extends Outcome {
  readonly summary: Summary;
}

export function summarized(fit: Fit): Summarized {
  const { backend, precision, warnings } = fit;
  return { backend, precision, warnings, summary: fit.summary() };
}

/** At most `most` draws: the first chains whole, or if they are long, the start of the first four. */
export function firstChains(fit: Fit, name: string, most: number): Float64Array[] {
  const draws = fit.draws(name);
  const length = draws.length / fit.chains;
  const chains = Math.min(fit.chains, Math.max(4, Math.floor(most / length)));
  const kept = Math.min(length, Math.floor(most / chains));
  return Array.from({ length: chains }, (_, chain) => draws.slice(chain * length, chain * length + kept));
}

/** The warnings of several fits, each after its fit's title. */
export function titledWarnings(fits: Readonly<Record<string, Fit>>): Warning[] {
  return Object.entries(fits).flatMap(([title, fit]) =>
    fit.warnings.map(({ code, message }) => ({ code, message: `${title}: ${message}` })),
  );
}
