/** Says what is doubtful about the fit of one data set, from its own chains alone. */

import type { Finding } from '../../kernels/chain/index.ts';
import type { Quantity } from '../../model/model.ts';
import { ownersOf } from '../../model/quantities.ts';
import { scalarNames } from '../../shapes.ts';
import { type Comparison, maxLogDensityError } from '../chains/audit.ts';
import { checkScales } from '../chains/diagnosis.ts';
import type { ChainRun } from '../chains/run.ts';
import { MAX_QUANTITY_ERROR } from '../engine/index.ts';
import type { SummaryRow } from '../statistics/index.ts';
import { PROBLEM_KINDS, type Problem } from './records.ts';

export type Trouble = Omit<Problem, 'dataset'>;

/**
 * A study makes these tests thousands of times, so they are looser than those of one fit. The halves of a sound chain
 * with an ESS of 200 reach this R-hat about once in 200,000 times, as then a chi-square of one degree must pass 21.
 */
const MAX_RHAT = 1.1;
/** Below this, the draws that give a rank are no longer independent. */
const MIN_ESS = 25;

const DIVERGED = 'HMC trajectories diverged, so the results may be biased.';

/** Just above the smallest normal f32. */
const SMALLEST_F32 = 1e-36;
/** A few steps from one f32 to the next, as a share of the number. */
const F32_BLUR = 2 ** -21;

/** What is known of one scalar in one data set. */
export interface Posterior {
  readonly truth: number;
  readonly summary: SummaryRow;
  /** A few nearly independent draws. */
  readonly spaced: readonly number[];
}

/** Whether f32 cannot tell which side of the truth the draws are on, as where a posterior piles up against a bound. */
function blursTruth({ truth, summary, spaced }: Posterior): boolean {
  const size = Math.abs(truth);
  // An element that a constraint fixes, such as the diagonal of a correlation matrix, always equals its truth.
  if (size === 0 || summary.sd === 0) return false;
  let close = 0;
  for (let at = 0; at < spaced.length; at++) if (Math.abs(spaced[at] - truth) < F32_BLUR * size) close++;
  return size < SMALLEST_F32 || close > 1;
}

export class Judge {
  private readonly names: readonly string[];
  private readonly owners: readonly Quantity[];
  private readonly found = new Map<number, Trouble[]>();

  constructor(
    private readonly run: ChainRun,
    findings: readonly Finding[],
    private readonly audit: Comparison | undefined,
  ) {
    this.names = scalarNames(run.sampler.model.quantities);
    this.owners = ownersOf(run.sampler.model.quantities);
    for (const { code, message, groups } of findings) {
      const kind = code === 'solver-failures' ? 'not-converged' : code;
      // The message about divergences describes the worst group, and so depends on the block.
      const trouble = { kind, message: kind === 'divergences' ? DIVERGED : message };
      for (const group of groups) this.found.set(group, [...(this.found.get(group) ?? []), trouble]);
    }
  }

  /** At most one of each kind, the worst first. */
  troublesOf(group: number, posteriors: readonly Posterior[]): Trouble[] {
    const rows = posteriors.map(({ summary }) => summary);
    const { model } = this.run.sampler;
    const troubles = [...(this.found.get(group) ?? [])];
    const doubtPrecision = (finding: string): void => {
      troubles.push({ kind: 'precision', message: `${finding}.` });
    };
    const drifts = checkScales({ precision: this.run.layout.precision, doubtPrecision }, model, rows, this.names);
    for (const message of [drifts[0]?.message, this.poorMixing(rows)]) {
      if (message) troubles.push({ kind: 'not-converged', message });
    }
    const rounding = this.audit && this.rounding(this.audit, group, posteriors);
    if (rounding) doubtPrecision(rounding);
    if (troubles.length === 0) return troubles;
    return PROBLEM_KINDS.flatMap((kind) => troubles.find((trouble) => trouble.kind === kind) ?? []);
  }

  /** Only parameters are judged, and the ESS of an integer is not: one that seldom changes has little to show. */
  private poorMixing(rows: readonly SummaryRow[]): string | undefined {
    let frozen: Quantity | undefined;
    let column = 0;
    for (const parameter of this.run.sampler.model.parameters) {
      let hasMoved = parameter.integer || parameter.freeSize === 0;
      for (const end = column + parameter.size; column < end; column++) {
        const { mean, sd, rhat, essBulk } = rows[column];
        const name = this.names[column];
        if (!Number.isFinite(mean + sd)) return `Some draws of ${name} are not finite.`;
        if (rhat > MAX_RHAT) return `R-hat of ${name} is ${rhat.toFixed(2)}.`;
        if (essBulk < MIN_ESS && !parameter.integer) return `${name} has only ${Math.floor(essBulk)} effective draws.`;
        hasMoved ||= sd > 0;
      }
      if (!hasMoved) frozen ??= parameter;
    }
    return frozen && `The chains never moved in ${frozen.name}.`;
  }

  private rounding(
    { changes, quantities }: Comparison,
    group: number,
    posteriors: readonly Posterior[],
  ): string | undefined {
    const { lanes, chainsPerGroup } = this.run.layout;
    const lane = group * chainsPerGroup;
    if (!(Math.abs(changes.rounded[lane] - changes.precise[lane]) <= maxLogDensityError(this.run.sampler))) {
      return 'Differences in the log density are not the same in f32 and f64';
    }
    const { names, owners } = this;
    const blurred = owners.findIndex(
      ({ block, integer }, column) => block === 'parameter' && !integer && blursTruth(posteriors[column]),
    );
    if (blurred >= 0) return `In f32, draws of ${names[blurred]} cannot be told from its truth`;
    const differing = owners.findIndex(({ block, integer }, column) => {
      if (block === 'parameter' || integer) return false;
      const [rounded, precise] = [quantities.rounded, quantities.precise].map(
        (values) => values[column * lanes + lane],
      );
      const [{ truth }, { sd }] = [posteriors[column], posteriors[column].summary];
      const isFixed = Number.isNaN(truth) ? sd === 0 : Math.abs(precise - truth) <= 1e-12 * Math.abs(truth);
      return Math.abs(rounded - precise) > (isFixed ? 1e-5 * Math.abs(precise) + 1e-30 : MAX_QUANTITY_ERROR * sd);
    });
    return differing >= 0 ? `${names[differing]} differs in f32 and f64` : undefined;
  }
}
