/**
 * Finds posteriors that reach nearer to an end of their range than the number format can follow, as tiny shapes do.
 * The draws then pile up at the last number. That is harmless, unless a quantity such as a log tells it from the next.
 */

import { kernel, Store, u32 } from '../../ir/index.ts';
import { Random } from '../../ir/random/index.ts';
import { forEachScalar } from '../../kernels/chain/recorders.ts';
import type { BoundModel } from '../../model/model.ts';
import { ownersOf, perLanePoint, sizeOfAll } from '../../model/quantities.ts';
import { scalarNames } from '../../shapes.ts';
import { type Draws, momentsOf, rangeOf } from '../statistics/index.ts';
import type { Engine } from './job.ts';
import { prepared, runExactly } from './lanes.ts';
import { MAX_QUANTITY_ERROR, RELATIVE_SPACING } from './rounding.ts';

/** Draws are held a little above the smallest number, by a factor that depends on their rate. */
const NEAR_ZERO = { f32: 1e-30, f64: 1e-290 } as const;
const HARMLESS_SHARE = 0.002;
const MAX_PILES = 256;

interface Pile {
  readonly column: number;
  /** One of its draws, and a value just inside the pile. */
  readonly draw: number;
  readonly inside: number;
}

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
  if (piles.length === 0) return;

  // Each pile has two lanes, which differ in one parameter and share their random numbers.
  const lanes = 2 * piles.length;
  const points = own.flatMap((values, at) =>
    piles.flatMap(({ column, draw, inside }) => [values[draw], at === column ? inside : values[draw]]),
  );
  const inputs = parameters.map((parameter, order) => {
    const start = sizeOfAll(parameters.slice(0, order)) * lanes;
    return points.slice(start, start + parameter.size * lanes);
  });
  const point = perLanePoint(parameters, inputs);
  const outputs = new Store('state', 'real', isReal.length);
  const probe = kernel('edges', () => {
    const random = new Random([0, 0, 0, 0].map(u32), [0, 0, 0].map(u32));
    forEachScalar(model, point, random, (column, value) => outputs.set(column, value));
  });
  const [results] = await runExactly(await prepared(probe, lanes, engine.signal), [outputs], {
    lanes,
    signal: engine.signal,
  });

  const names = scalarNames(quantities);
  for (let at = size; at < isReal.length; at++) {
    const allowed = MAX_QUANTITY_ERROR * sdOf(at);
    const pile = piles.find((_, order) => {
      const [atEnd, inside] = results.subarray(at * lanes + 2 * order);
      return isReal[at] && Math.abs(atEnd - inside) > allowed + 1e-5 * Math.abs(inside);
    });
    if (!pile) continue;
    const name = names[pile.column];
    engine.doubtPrecision(
      `many draws of ${name} lie too near the end of its range for ${engine.precision} to give ${names[at]}`,
      `Declare the log or the logit of ${name} as the parameter, or give it a prior that keeps it from the end.`,
    );
  }
}
