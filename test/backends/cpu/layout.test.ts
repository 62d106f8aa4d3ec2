import fc from 'fast-check';
import { expect, it } from 'vitest';
import { divideLanes, fromBlocks, inKernelType, toBlocks } from '../../../src/backends/cpu/layout.ts';
import { HUGE, Store } from '../../../src/ir/index.ts';

it.each(['f32', 'f64'])('holds reals of any size within ±HUGE in %s, and leaves the rest alone', (precision) => {
  const huge = HUGE[precision];
  const round = precision === 'f32' ? Math.fround : Number;
  const given = Float64Array.of(huge * (1 + 1e-9), -3 * huge, Infinity, huge * (1 - 1e-7), -2.5, NaN, -0);
  const held = inKernelType(new Store('state', 'real', given.length), given, precision);
  expect([...held]).toEqual([huge, -huge, huge, ...given.subarray(3)].map(round));
});

it('puts each lane in its block, fills spare lanes with the last, and brings them all back', () => {
  const sizes = [fc.integer({ min: 1, max: 70 }), fc.integer({ min: 1, max: 4 }), fc.nat(3)];
  const property = fc.property(...sizes, fc.constantFrom(Int32Array, Float64Array), (lanes, threads, length, Type) => {
    const division = divideLanes(lanes, threads);
    const { blockLanes } = division;
    const values = Type.from({ length: length * lanes }, (_, at) => at + 1);
    const back = new Type(values.length);
    for (const range of division.ranges) {
      const data = toBlocks(values, division, range);
      const expected = [];
      for (let first = range.firstLane; first < range.firstLane + range.lanes; first += blockLanes) {
        for (let at = 0; at < length * blockLanes; at++) {
          expected.push(values[Math.floor(at / blockLanes) * lanes + Math.min(first + (at % blockLanes), lanes - 1)]);
        }
      }
      expect([...new Type(data)]).toEqual(expected);
      fromBlocks(data, back, division, range);
    }
    expect(back).toEqual(values);
  });
  fc.assert(property, { seed: 1 });
});
