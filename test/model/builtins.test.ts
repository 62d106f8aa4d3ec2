import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { SOURCE_LIMITS } from '../../src/language/limits.ts';
import { compile } from '../../src/language/model.ts';
import { MODEL_LIMITS } from '../../src/model/limits.ts';
import { showCount } from '../../src/plain-values.ts';
import { cases, inputs, n } from './fixtures/builtins.json';
import { bind, errorsOff, flat, generate, generateLanes, logDensity } from './harness.ts';

const INPUTS = `real x; real y; vector[3] v; vector[3] w; row_vector[3] r; vector[3] p; vector[20] many;
  matrix[3, 3] A; matrix[3, 2] B; matrix[8, 8] G; matrix[3, 3] S; matrix[8, 8] T; matrix[3, 3] L;`;

const shapeOf = (value) => (Array.isArray(value) ? [value.length, ...shapeOf(value[0])] : []);

/** A declaration of `result` that has the expression's type and the expected value's shape. */
function declarationFor(expression, expected) {
  const printed = compile(`data { array[3] int n; ${INPUTS} } model { print(${expression}); }`).program.model[0];
  const { base, arrayDimensions } = printed.parts[0].type;
  const [outer, inner] = [shapeOf(expected).slice(0, arrayDimensions), shapeOf(expected).slice(arrayDimensions)];
  const element = base + (inner.length > 0 ? `[${inner}]` : '');
  return `${outer.length > 0 ? `array[${outer}] ` : ''}${element} result = ${expression};`;
}

function expectNear(actual, expected) {
  expect(actual).toEqual(flat(expected).map((value) => expect.closeTo(value, 9 - Math.log10(1 + Math.abs(value)))));
}

describe('built-in functions agree with NumPy and SciPy', () => {
  it.each(cases)('%s', (expression, expected) => {
    const declaration = declarationFor(expression, expected);
    const ofParameters = `data { array[3] int n; } parameters { ${INPUTS} } generated quantities { ${declaration} }`;
    expectNear(generate(bind(ofParameters, { n }), inputs).result, expected);
  });

  it.each(cases.filter(([expression]) => /[GT]\b|many/.test(expression)))('%s, on data', (expression, expected) => {
    const source = `data { array[3] int n; ${INPUTS} } generated quantities { ${declarationFor(expression, expected)} }`;
    expectNear(generate(bind(source, { n, ...inputs }), {}).result, expected);
  });

  it('target()', () => {
    const model = bind('parameters { real x; } model { target += x; target += 2 * target(); }');
    expect(logDensity(model, { x: 5 })).toBe(15);
  });
});

describe('draws', () => {
  it('take scalars, containers and arrays of vectors', () => {
    const model = bind(`parameters { real a; } generated quantities {
      array[2] real pair = normal_rng([a, 10], 1);
      array[2] vector[2] vectors = multi_normal_rng({[0, 0], [a, 5]}, [[4, 1], [1, 1]]);
      array[2] int counts = multinomial_rng([0.25, 0.75]', 8);
      int category = categorical_logit_rng([0, log(3)]');
      vector[2] shares = dirichlet_rng([1, a]');
      matrix[2, 2] factor = lkj_corr_cholesky_rng(2, 1);
      real walk = 0;
      for (k in 1:20) if (bernoulli_rng(0.5)) walk += 1;
    }`);
    const draws = generateLanes(model, { a: 3 }, 400);
    const checks = [
      [draws.pair.map(([first, second]) => (first - 3) * (second - 10) + second), 10],
      [draws.vectors.map((each) => (each[2] - 3) * each[3]), 1],
      [draws.counts.map(([first]) => first), 2],
      [draws.category.flat(), 1.75],
      [draws.shares.map(([first]) => first), 0.25],
      [draws.factor.map((each) => each[2] ** 2), 1 / 3],
      [draws.walk.map(([steps]) => (steps - 10) ** 2), 5],
    ];
    for (const [values, expected] of checks) expect(errorsOff(values, expected)).toBeLessThan(4);
  });

  it('in transformed data follow the seed, and differ between statements', () => {
    const source = `transformed data { real a = normal_rng(0, 1); real b = normal_rng(0, 1); }
      generated quantities { vector[2] both = [a, b]'; }`;
    const [first, again, other] = [1, 1, 2].map((seed) => generate(bind(source, {}, { seed }), {}).both);
    expect(again).toEqual(first);
    expect(new Set([...first, ...other]).size).toBe(4);
  });
});

describe('the lists of the language', () => {
  const page = readFileSync(new URL('../../docs/language.md', import.meta.url), 'utf8');
  const section = (title) => page.split(`## ${title}\n`)[1].split('\n## ')[0];

  it('are those in the manual', () => {
    const limits = Array.from(section('Limits').matchAll(/\| +([\d,]+) +\|/g), ([, number]) => number);
    expect(limits).toEqual([...Object.values(SOURCE_LIMITS), ...Object.values(MODEL_LIMITS)].map(showCount));
  });
});
