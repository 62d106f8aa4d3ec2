/** Brings expressions of the model to a chain's present point, inside loops too. */

import { type Elements, forRange, localArray, type Rewriter, slice, type Value } from '../../ir/index.ts';
import type { Focus } from '../../model/algebra/focus.ts';
import { atPoint } from '../../model/density.ts';
import type { Point } from '../../model/model.ts';
import type { Chain } from '../chain/index.ts';

/** Emits the prelude's checks and what the roots need of it, and returns the rewriter for them. */
export function atPresent(chain: Chain, roots: readonly Value[]): Rewriter {
  const rewriter = atPoint(chain.point());
  rewriter.block(slice(chain.density.prelude, roots).block);
  return rewriter;
}

/** The present point, with `changes` added to the elements of the focus. */
export function shiftedPoint(chain: Chain, focus: Focus, changes: Elements): Point {
  const point = new Map(chain.point());
  for (const parameter of focus.parameters) {
    const shifted = localArray(parameter.size);
    forRange(0, parameter.size, (place) => {
      shifted.set(place, chain.get(parameter, place).add(changes(focus.placeOf(parameter.symbol.at(place)))));
    });
    point.set(parameter, shifted.snapshot());
  }
  return point;
}
