/** Notices sds that a few far draws decide, which R-hat and the ESS cannot, since they go by ranks. */

import { vectorOf } from '../../dense.ts';
import type { Quantity } from '../../model/model.ts';
import { ownersOf } from '../../model/quantities.ts';
import { showList } from '../../plain-values.ts';
import { scalarNames } from '../../shapes.ts';
import type { Verdict } from '../fit/verdict.ts';
import { type Draws, momentsOf, type SummaryRow } from '../statistics/index.ts';
import { squaresAbout } from '../statistics/moments.ts';
import { WANTED_ESS } from './sizes.ts';

/** Three times the relative error of a normal's sd at the least ESS that is accepted. */
const MAX_ERROR = 0.1;
/** They give the error to about a fifth. */
const BATCHES = 16;
const NAMES_SHOWN = 3;

/** The relative Monte Carlo error of the sd, from the spread of the variance over stretches of the draws. */
function errorOfSd(draws: Draws, { mean, sd }: SummaryRow): number {
  const length = Math.floor(draws.length / BATCHES);
  const variances = vectorOf(BATCHES, (batch) => squaresAbout(draws, mean, batch * length, length, 1 / sd) / length);
  return momentsOf(variances).sd / Math.sqrt(BATCHES) / 2;
}

function heavyScalars(
  quantities: readonly Quantity[],
  rows: readonly SummaryRow[],
  columns: readonly Draws[],
): number[] {
  const owners = ownersOf(quantities);
  return [...owners.keys()].filter((at) => !owners[at].integer && errorOfSd(columns[at], rows[at]) > MAX_ERROR);
}

/** Among many elements some are always unlucky, so only most of a parameter counts. */
function coverParameter(quantities: readonly Quantity[], scalars: readonly number[]): boolean {
  const owners = ownersOf(quantities);
  return quantities.some(
    (each) => each.block === 'parameter' && scalars.filter((at) => owners[at] === each).length > each.size / 2,
  );
}

export function hasHeavyTail(
  quantities: readonly Quantity[],
  rows: readonly SummaryRow[],
  columns: readonly Draws[],
): boolean {
  return coverParameter(quantities, heavyScalars(quantities, rows, columns));
}

/**
 * No length of run cures the heaviest tails, so after a full one the verdict only names them. A shorter one may not have
 * explored them at all, and is warned of.
 */
export function judgeTails(
  quantities: readonly Quantity[],
  rows: readonly SummaryRow[],
  columns: readonly Draws[],
  verdict: Verdict,
): Verdict {
  const names = scalarNames(quantities);
  const heavy = heavyScalars(quantities, rows, columns);
  if (heavy.length === 0) return verdict;
  const listed = showList(
    heavy.map((at) => names[at]),
    NAMES_SHOWN,
  );
  const finding = `A few far draws decide the sd of ${listed}, so it and the mcse may be well off.`;
  const short = heavy.filter((at) => Math.min(rows[at].essBulk, rows[at].essTail) < WANTED_ESS);
  if (!coverParameter(quantities, short))
    return { ...verdict, message: `${verdict.message} ${finding} Quantiles are safer.` };
  const message = `${finding} So short a run can miss much of so long a tail. Ask for a larger ess, or report quantiles.`;
  return { message, warnings: [...verdict.warnings, { code: 'not-converged', message }] };
}
