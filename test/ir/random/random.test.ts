import { expect, it } from 'vitest';
import * as ir from '../../../src/ir/index.ts';
import { hostUniform, keyArguments, keyFor, Random } from '../../../src/ir/random/index.ts';
import { testOnEveryDevice } from '../../support/every-device.ts';
import { assertMean } from '../../support/sampling.ts';
import { CHECKS } from './checks.ts';

testOnEveryDevice('test/ir/random/checks.ts', CHECKS);

it('uses all four words of a call', () => {
  const rotations = (draws) => {
    const results = new ir.Store('state', 'real', draws);
    const kernel = ir.kernel('draws', () => {
      const random = new Random(keyArguments(), [ir.laneIndex(), ir.u32(0), ir.u32(0)]);
      for (let at = 0; at < draws; at++) results.set(at, at % 2 ? random.uniform() : random.normal());
    });
    const { body } = ir.schedule(kernel, ir.REFERENCE_TARGET);
    return ir.instructionsOf(body).filter((each) => each.primitive === 'rotateLeft').length;
  };
  expect(rotations(4)).toBe(40);
  expect(rotations(8)).toBeLessThanOrEqual(80);
});

it('gives every seed and purpose a key of its own', () => {
  const seeds = [0, 1, -1, 0.5, 2 ** 32, 2 ** 53 - 1, 2 ** 53 - 2, '', '0', '1', 'one'];
  const keys = seeds.flatMap((seed) => ['chains', 'prior'].map((purpose) => JSON.stringify(keyFor(seed, purpose))));
  expect(new Set(keys).size).toBe(keys.length);
  expect(keyFor('one', 'prior')).toEqual(keyFor('one', 'prior'));
  expect(keyFor(-0, 'prior')).toEqual(keyFor(0, 'prior'));
});

it('gives the host uniforms that are independent in sequence and across seeds', () => {
  const [first, second] = [0, 1].map((seed) => Float64Array.from({ length: 50_000 }, hostUniform(seed, 'test')));
  expect(first.every((u) => u > 0 && u < 1)).toBe(true);
  expect(hostUniform(0, 'test')()).toBe(first[0]);
  assertMean('the draws', first, 1 / 2);
  assertMean(
    'their squares',
    first.map((u) => u * u),
    1 / 3,
  );
  assertMean(
    'successive products',
    first.subarray(1).map((u, at) => (u - 0.5) * (first[at] - 0.5)),
    0,
  );
  assertMean(
    'products across seeds',
    first.map((u, at) => (u - 0.5) * (second[at] - 0.5)),
    0,
  );
});
