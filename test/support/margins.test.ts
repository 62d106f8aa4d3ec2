import { expect, test } from 'vitest';
import { expectMoments, variates } from './chains.ts';
import { assertMean } from './sampling.ts';

const random = variates('margins');
const right = random.many(2000, () => random.normal());
const CHECKS = [(draws) => expectMoments(draws, { mean: 0, sd: 1 }), (draws) => assertMean('the draws', draws, 0)];

test.each(CHECKS)('a check of draws passes right ones, and not once a few have blown up or all have moved', (check) => {
  check(right);
  for (const wrong of [[1e6], [1e6, 2e6, 3e6], [NaN], [Infinity]]) expect(() => check([...right, ...wrong])).toThrow();
  expect(() => check(right.map((x) => x + 0.2))).toThrow();
});
