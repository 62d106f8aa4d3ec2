/**
 * Finds posteriors that reach nearer to an end of their range than the number format can follow, as tiny shapes do.
 * The draws then pile up at the last number. That is harmless, unless a quantity such as a log tells it from the next.
 */

import { loaded } from '../../lazy.ts';
import type { BoundModel } from '../../model/model.ts';
import { ownersOf, sizeOfAll } from '../../model/quantities.ts';
import { type Draws, momentsOf, rangeOf } from '../statistics/index.ts';
import type { Engine } from './job.ts';
import type { Pile } from './piles.ts';
import { RELATIVE_SPACING } from './rounding.ts';

/** Draws are held a little above the smallest number, by a factor that depends on their rate. */
const NEAR_ZERO = { f32: 1e-30, f64: 1e-290 } as const;
const HARMLESS_SHARE = 0.002;
const MAX_PILES = 256;

function pilesOf(values: Draws, column: number, { precision }: Engine): Pile[] {
  return rangeOf(values).flatMap((end, side) => {
    const step = Math.max(2 * RELATIVE_SPACING[precision] * Math.abs(end), NEAR_ZERO[precision]);
    let count = 0;
    for (let at = 0; at < values.length; at++) if (Math.abs(values[at] - end) < step) count++;
    const isPile = count > 2 + HARMLESS_SHARE * values.length && count < values.length;
    return isPile ? [{ column, draw: values.indexOf(end), inside: side === 0 ? end + step : end - step }] : [];
  });
}

/** `columns` holds draws of each scalar, with the parameters first. If it has only those, `sdOf` speaks for the rest. */
export async function auditEdges(
  engine: Engine,
  model: BoundModel,
  columns: readonly Draws[],
  sdOf = (column: number): number => momentsOf(columns[column].filter(Number.isFinite)).sd,
): Promise<void> {
  const { parameters, quantities } = model;
  const isReal = ownersOf(quantities).map(({ integer }) => !integer);
  const size = sizeOfAll(parameters);
  if (!isReal.includes(true, size)) return;
  const own = columns.slice(0, size);
  const piles = own.flatMap((values, at) => (isReal[at] ? pilesOf(values, at, engine) : [])).slice(0, MAX_PILES);
  if (piles.length > 0) await (await loaded(import('./piles.ts'))).auditPiles(engine, model, own, piles, sdOf);
}
