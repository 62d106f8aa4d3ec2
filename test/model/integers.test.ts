import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bind, generate, logDensity } from './harness.ts';

const OVERFLOW = /^Line \d+, .*not fit in an int/;
const data = { a: 12_000_000, b: 365, big: [2e9, 2e9, -2e9, 7], many: Array(40).fill(1e8) };
const DATA = 'data { int a; int b; array[4] int big; array[40] int many; }';

const OVERFLOWING = [
  'int r = a * b;',
  'int r = big[1] + big[2];',
  'int r = big[3] - big[1];',
  'int r = 2000000000 + 2000000000;',
  'int r = (b + 2000000000) + 2000000000;',
  'int r = -(-2147483647 - 1);',
  'int r = abs(-2147483647 - 1);',
  'int r = (-2147483647 - 1) %/% (364 - b);',
  'int r = sum(many);',
  'int r = prod(many);',
  'int r = cumulative_sum(big)[4];',
  'int r = 0; for (i in 1:40) r += many[i];',
  'int r = 0; for (i in 1:4) for (j in 1:10) r = r + many[j];',
  'int r = 1; for (i in 1:40) r *= 2;',
  'int r = 0; while (r >= 0) r += a;',
];

test.each(OVERFLOWING)('%s is an error in every block', (code) => {
  const inBlock = (text) => bind(`${DATA}\n${text}`, data);
  expect(() => inBlock(`transformed data { ${code} }`)).toThrow(OVERFLOW);
  const inModel = `parameters { real x; } model { ${code} x ~ normal(r, 1); }`;
  expect(() => logDensity(inBlock(inModel), { x: 0 })).toThrow(OVERFLOW);
  expect(() => generate(inBlock(`generated quantities { ${code} }`), {})).toThrow(OVERFLOW);
});

test('the error shows the true result where the data decide it', () => {
  expect(() => bind(`${DATA} transformed data { real r = a * b; }`, data)).toThrow(/is 4380000000,/);
});

test.each([
  ['int r = sum(big[2:]);', 7],
  ['int r = 2147483646 + (b > 0);', 2 ** 31 - 1],
  ['int r = b > 400 ? a * b : 1;', 1],
  ['real r = 1.0 * a * b;', 4.38e9],
])('%s fits', (code, expected) => {
  expect(generate(bind(`${DATA} generated quantities { ${code} }`, data), {}).r).toEqual([expected]);
});

test('arithmetic on parameters is exact, or an error', () => {
  const operations = { '+': (j, k) => j + k, '-': (j, k) => j - k, '*': (j, k) => j * k };
  const bounded = 'int<lower=-2147483647, upper=2147483647>';
  const integers = fc.oneof(fc.integer({ min: 1 - 2 ** 31 }), fc.integer({ min: -60_000, max: 60_000 }));
  for (const [operator, exact] of Object.entries(operations)) {
    const model = bind(`parameters { ${bounded} j, k; } generated quantities { int r = j ${operator} k; }`);
    const property = fc.property(integers, integers, (j, k) => {
      const result = Number(exact(BigInt(j), BigInt(k)));
      if ((result | 0) === result) expect(generate(model, { j, k }).r[0] + 0).toBe(result);
      else expect(() => generate(model, { j, k })).toThrow(OVERFLOW);
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
  }
});

test('what bounds prove costs a kernel nothing', () => {
  const model = bind('parameters { array[50] int<lower=0, upper=1> z; } model { target += 2 * sum(z) - z[1] * 3; }');
  expect(model.density.prelude).toEqual([]);
});
