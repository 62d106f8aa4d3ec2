/** The rising factorial, as a product, which is exact for whole numbers and has no poles. */

import { abs, clamp, max, toI32 } from '../elementary.ts';
import { defineFunction, type IrFunction } from '../function.ts';
import { variable } from '../memory.ts';
import { HUGE, type Target } from '../primitives.ts';
import { forRange } from '../trace.ts';
import { real, type Value } from '../value.ts';

/** The product, and its derivative. Both saturate. */
function product([x, count]: readonly Value[], { precision }: Target): Value[] {
  const [value, slope] = [1, 0].map(variable);
  forRange(0, toI32(count), (k) => {
    const factor = x.add(k);
    const room = real(HUGE[precision]).div(max(abs(factor), 1));
    const [before, slopeBefore] = [value, slope].map((each) => clamp(each.get(), room.neg(), room));
    slope.set(slopeBefore.mul(factor).add(before));
    value.set(before.mul(factor));
  });
  return [value.get(), slope.get()];
}

const risingFactorialSlope: IrFunction = defineFunction({
  name: 'risingFactorialSlope',
  body: (args, target) => product(args, target)[1],
  partials: () => [undefined, undefined],
});

/** x (x + 1) … (x + count - 1). */
export const risingFactorial: IrFunction = defineFunction({
  name: 'risingFactorial',
  body: (args, target) => product(args, target)[0],
  partials: ([x, count]) => [risingFactorialSlope(x, count), undefined],
});
