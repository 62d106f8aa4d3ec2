/** Notices sds that a few far draws decide. The draws are sound, so this is no warning, but the summary could mislead. */

import type { Quantity } from '../../model/model.ts';
import { ownersOf } from '../../model/quantities.ts';
import { showList } from '../../plain-values.ts';
import { scalarNames } from '../../shapes.ts';
import type { Draws, SummaryRow } from '../statistics/index.ts';

/** Three times the relative error of a normal's sd at the least ESS that is accepted. */
const MAX_ERROR = 0.1;
const NAMES_SHOWN = 3;

/** The relative Monte Carlo error of the sd, by the delta method. */
function errorOfSd(draws: Draws, { mean, sd, essBulk, essTail }: SummaryRow): number {
  let fourths = 0;
  for (let at = 0; at < draws.length; at++) {
    const score = (draws[at] - mean) / sd;
    fourths += score * score * score * score;
  }
  return Math.sqrt((fourths / draws.length - 1) / (4 * Math.min(essBulk, essTail)));
}

/** What to add to a verdict, with a space before it; or nothing. */
export function noteOnTails(quantities: readonly Quantity[], rows: readonly SummaryRow[], columns: Draws[]): string {
  const owners = ownersOf(quantities);
  const heavy = scalarNames(quantities).filter(
    (_, at) => !owners[at].integer && errorOfSd(columns[at], rows[at]) > MAX_ERROR,
  );
  if (heavy.length === 0) return '';
  return ` A few far draws decide the sd of ${showList(heavy, NAMES_SHOWN)}, so it and the mcse may be well off. Quantiles are safer.`;
}
