/** Judges a run of `smc` by how well its replicates agree. */

import type { Path } from '../../kernels/smc/path.ts';
import { subjectsOf } from '../../model/drawing/parameters.ts';
import { Coverage, stepOf } from '../../model/drawing/steps.ts';
import type { BoundModel } from '../../model/model.ts';
import { showCount, showList } from '../../plain-values.ts';
import { scalarNames } from '../../shapes.ts';
import type { Warning } from '../fit/index.ts';
import { momentsOf } from '../statistics/index.ts';
import { type Estimate, errorFromReplicates } from './replicates.ts';
import type { Tempered } from './temper.ts';

/**
 * What the default number of particles aims at, and what draws a warning. The ESS is of each parameter's mean, and the
 * least is that of chains. The error of tempering alone measures the spread of the replicates' weights: at a half,
 * three or four of them hold nearly all.
 */
const WANTED = { ess: 2000, temperingError: 0.25, evidenceError: 0.03 };
const TOLERATED = { ess: 400, temperingError: 0.5 };
/** More particles cannot make up for few draws. */
const DRAWS_PER_EFFECTIVE_DRAW = 5;
/** A larger error means that the draws and the mixture hardly overlap, and is not itself to be trusted. */
const MAX_BRIDGE_ERROR = 0.1;
const MAX_STANDARD_ERRORS = 4.5;
/** Tempering sums log likelihoods in f32. A difference this small changes no Bayes factor by more than 1%. */
const ROUNDING = 0.01;
const NAMES_SHOWN = 3;

export interface Verdict {
  readonly logEvidence: Estimate;
  /** How many times more particles would give the wanted precision; at most 1 if these do. */
  readonly shortfall: number;
  readonly warnings: readonly Warning[];
}

export function judge(model: BoundModel, tempered: Tempered, bridged: Estimate | undefined): Verdict {
  const { draws, replicates, logEvidence: own, isDrifting } = tempered;
  const errorOfMean = errorFromReplicates(replicates);
  const sizes = scalarNames(model.parameters)
    .map((name, at) => ({ name, ess: (momentsOf(draws[at]).sd / errorOfMean(draws[at])) ** 2 }))
    .filter(({ ess }) => !Number.isNaN(ess))
    .sort((a, b) => a.ess - b.ess);
  const second = bridged && bridged.error < MAX_BRIDGE_ERROR ? bridged : own;
  const logEvidence = second.error < own.error ? second : own;
  const allowed = MAX_STANDARD_ERRORS * Math.hypot(second.error, own.error) + ROUNDING;
  const gap = Math.abs(second.value - own.value) / allowed;

  const scarce = sizes
    .filter(({ ess }) => ess < TOLERATED.ess)
    .map(({ name, ess }) => `${name} (${showCount(Math.floor(ess))})`);
  const findings: [boolean, string][] = [
    [
      scarce.length > 0,
      `They are worth fewer than ${TOLERATED.ess} effective draws of ${showList(scarce, NAMES_SHOWN)}.`,
    ],
    [
      own.error > TOLERATED.temperingError,
      'A few of them hold nearly all the weight, so the errors shown may be far too small.',
    ],
    [isDrifting, 'The shares of the modes were still changing at the end.'],
    [gap > 1, `Their log evidence is ${own.value.toFixed(2)}, but bridge sampling gives ${second.value.toFixed(2)}.`],
  ];
  const problems = findings.flatMap(([holds, sentence]) => (holds ? sentence : []));
  const message = ['The replicates disagree.', ...problems, 'Use more particles, or less vague priors.'].join(' ');
  const shortfall = Math.max(
    Math.min(WANTED.ess, replicates.length / DRAWS_PER_EFFECTIVE_DRAW) / (sizes[0]?.ess ?? Infinity),
    (logEvidence.error / WANTED.evidenceError) ** 2,
    (own.error / WANTED.temperingError) ** 2,
    gap || 0,
    isDrifting ? 2 : 0,
  );
  return { logEvidence, shortfall, warnings: problems.length > 0 ? [{ code: 'not-converged', message }] : [] };
}

/** A parameter may have a proper prior, such as a Wishart, that cannot be drawn from. It needs no warning. */
export function priorWarnings({ density }: BoundModel, { initial }: Path): Warning[] {
  const unstated = subjectsOf(initial.reference.parameters).filter((subject) => {
    const coverage = new Coverage();
    for (const step of density.terms.flatMap((term) => stepOf(term, [subject]) ?? [])) coverage.claim(step);
    return coverage.of(subject).includes(0);
  });
  if (unstated.length === 0) return [];
  const names = showList(
    unstated.map(({ name }) => name),
    NAMES_SHOWN,
  );
  const message =
    `No statement gives ${names} a built-in prior, so the particles started from a wide fit to the posterior. ` +
    'If the prior is improper, or lacks its constant, the evidence means nothing. The draws are not affected.';
  return [{ code: 'improper-prior', message }];
}
