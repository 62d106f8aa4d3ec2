/** Whether draws that pile up at the end of their range make any other quantity wrong. Few runs load this. */

import { kernel, Store, u32 } from '../../ir/index.ts';
import { Random } from '../../ir/random/index.ts';
import { forEachScalar } from '../../kernels/chain/recorders.ts';
import type { BoundModel } from '../../model/model.ts';
import { ownersOf, perLanePoint, sizeOfAll } from '../../model/quantities.ts';
import { scalarNames } from '../../shapes.ts';
import type { Draws } from '../statistics/index.ts';
import type { Engine } from './job.ts';
import { prepared, runExactly } from './lanes.ts';
import { MAX_QUANTITY_ERROR } from './rounding.ts';

export interface Pile {
  readonly column: number;
  /** One of its draws, and a value just inside the pile. */
  readonly draw: number;
  readonly inside: number;
}

/** `own` holds the draws of the parameters. */
export async function auditPiles(
  engine: Engine,
  model: BoundModel,
  own: readonly Draws[],
  piles: readonly Pile[],
  sdOf: (column: number) => number,
): Promise<void> {
  const { parameters, quantities } = model;
  const owners = ownersOf(quantities);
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
  const outputs = new Store('state', 'real', owners.length);
  const probe = kernel('edges', () => {
    const random = new Random([0, 0, 0, 0].map(u32), [0, 0, 0].map(u32));
    forEachScalar(model, point, random, (column, value) => outputs.set(column, value));
  });
  const [results] = await runExactly(await prepared(probe, lanes, engine.signal), [outputs], {
    lanes,
    signal: engine.signal,
  });

  const names = scalarNames(quantities);
  for (let at = own.length; at < owners.length; at++) {
    const allowed = MAX_QUANTITY_ERROR * sdOf(at);
    const pile = piles.find((_, order) => {
      const [atEnd, inside] = results.subarray(at * lanes + 2 * order);
      return !owners[at].integer && Math.abs(atEnd - inside) > allowed + 1e-5 * Math.abs(inside);
    });
    if (!pile) continue;
    const name = names[pile.column];
    engine.doubtPrecision(
      `many draws of ${name} lie too near the end of its range for ${engine.precision} to give ${names[at]}`,
      `Declare the log or the logit of ${name} as the parameter, or give it a prior that keeps it from the end.`,
    );
  }
}
