/** Says in plain words whether chains can be trusted. */

import { showCount, showList } from '../../plain-values.ts';
import { elementCount, scalarNames } from '../../shapes.ts';
import type { SummaryRow } from '../statistics/index.ts';
import type { Variable } from './variables.ts';
import type { Warning } from './warnings.ts';

/** The least ESS, and the limit on R-hat. */
export interface Standard {
  readonly ess: number;
  readonly rhat: number;
}

/** By Vehtari et al. (2021). */
export const ADVISED: Standard = { ess: 400, rhat: 1.01 };
/** At this R-hat the spread between chains equals that within them. */
const RHAT_OF_SEPARATE_CHAINS = Math.SQRT2;
const NAMES_SHOWN = 3;

export interface Verdict {
  readonly message: string;
  readonly warnings: readonly Warning[];
}

/** A model's parameter says how many free coordinates it has. A simplex of one element has none, and cannot move. */
type Judged = Variable & { readonly freeSize?: number };

interface Scalar extends SummaryRow {
  readonly name: string;
  /** The lesser of the bulk and tail ESS that exist. A discrete variable often has no tail ESS. */
  readonly ess: number;
  readonly owner: Judged;
}

function listOf(scalars: readonly Scalar[], detail: (scalar: Scalar) => string = () => ''): string {
  const shown = scalars.map((scalar) => scalar.name + detail(scalar));
  return showList(shown, NAMES_SHOWN);
}

const showRhat = (rhat: number): string => (rhat === Infinity ? 'infinite' : rhat.toFixed(3));
/** Rounded down, so that a size just short of a threshold does not seem to reach it. */
const showSize = (size: number): string => showCount(Math.floor(size));

/** `rows` follow `scalarNames(variables)`. A constant is not judged. */
export function judgeConvergence(
  variables: readonly Judged[],
  rows: readonly SummaryRow[],
  standard = ADVISED,
): Verdict {
  const names = scalarNames(variables);
  const owners = variables.flatMap((variable) => Array.from({ length: elementCount(variable.dims) }, () => variable));
  const scalars = rows.map((row, at): Scalar => {
    const ess = Number.isNaN(row.essTail) ? row.essBulk : Math.min(row.essBulk, row.essTail);
    return { ...row, name: names[at], ess, owner: owners[at] };
  });
  const byRhat = scalars.filter(({ rhat }) => !Number.isNaN(rhat)).sort((a, b) => b.rhat - a.rhat);
  const byEss = scalars.filter(({ ess }) => !Number.isNaN(ess)).sort((a, b) => a.ess - b.ess);
  const largestRhat = byRhat[0]?.rhat ?? NaN;
  const smallestEss = byEss[0]?.ess ?? NaN;

  const parameters = scalars.filter(
    ({ owner }) => owner.block === 'parameter' && !owner.integer && owner.freeSize !== 0,
  );
  const unmixed = byRhat.filter(({ rhat }) => rhat >= standard.rhat);
  const scarce = byEss.filter(({ ess }) => ess < standard.ess);
  const broken = parameters.filter(({ mean }) => !Number.isFinite(mean));
  // A constraint can fix some elements, such as the diagonal of a correlation matrix, but not all of them.
  const moving = new Set(parameters.filter(({ sd }) => sd !== 0).map(({ owner }) => owner));
  const frozen = parameters.filter(({ owner }) => !moving.has(owner));
  const unjudged = scalars.filter(({ mean, sd, ess }) => Number.isFinite(mean) && sd !== 0 && Number.isNaN(ess));
  const findings: [readonly Scalar[], string][] = [
    [broken, `Some draws of ${listOf(broken)} are not finite; the posterior may be improper.`],
    [frozen, `The chains never moved in ${listOf(frozen)}.`],
    [
      unmixed,
      `The chains disagree: R-hat should be below ${standard.rhat}, and is not for ${listOf(unmixed, ({ rhat }) => ` (${showRhat(rhat)})`)}.`,
    ],
    [
      scarce,
      `There are fewer than ${showSize(standard.ess)} effective draws of ${listOf(scarce, ({ ess }) => ` (${showSize(ess)})`)}.`,
    ],
    [unjudged, `The chains are too short to judge ${listOf(unjudged)}.`],
  ];
  const problems = findings.filter(([affected]) => affected.length > 0).map(([, sentence]) => sentence);

  if (problems.length === 0) {
    const figures = `R-hat is at most ${showRhat(largestRhat)}, with at least ${showSize(smallestEss)} effective draws`;
    const message =
      byRhat.length > 0 ? `The chains agree: ${figures}.` : 'Nothing varies, so there is nothing to judge.';
    return { message, warnings: [] };
  }
  // Chains split evenly between two values have no R-hat, since their folded draws are constant.
  const areApart = largestRhat >= RHAT_OF_SEPARATE_CHAINS || scarce.some(({ rhat }) => Number.isNaN(rhat));
  const advice =
    areApart || frozen.length + broken.length > 0
      ? 'Do not use these results. The chains may be stuck or in separate modes: check that the priors are proper and the parameters identified, or try a longer warm-up or another method.'
      : 'Run longer chains, try another method, or reparameterise the model.';
  const message = [...problems, advice].join(' ');
  return { message, warnings: [{ code: 'not-converged', message }] };
}
