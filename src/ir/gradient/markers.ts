/** What lets an algorithm supply its own derivative, in place of the one that reverse mode would find. */

import { defineFunction, type IrFunction, isCall } from '../function.ts';
import { isPrimitive } from '../simplify.ts';
import { real, type Value } from '../value.ts';

/** Its argument, which differentiation takes for a constant. */
export const detached: IrFunction = defineFunction({
  name: 'detached',
  body: ([x]) => x,
  partials: () => [real(0)],
  fold: (x) => x,
});

const differentiating = defineFunction({ name: 'differentiating', body: () => real(0), partials: () => [] });

/** A condition for `when` that holds only in code that is being differentiated. */
export const whileDifferentiating = (): Value => differentiating().ne(0);

export const isWhileDifferentiating = (value: Value): boolean =>
  isPrimitive(value, 'ne') && isCall(value.args[0], differentiating);
