import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import {
  addToTarget,
  array,
  build,
  choleskyFactorCorr,
  constant,
  dist,
  forRange,
  int,
  local,
  math,
  ordered,
  positiveOrdered,
  real,
  rowVector,
  simplex,
  type Term,
  type Value,
  vector,
  when,
  whileTrue,
} from 'tearless/builder';
import { expect, test } from 'vitest';
import { compile } from '../../../src/language/model.ts';
import { refusal, withoutPositions } from '../support.ts';

function expectTwins(built: unknown, source: string) {
  expect(withoutPositions(built)).toEqual(withoutPositions(compile(source)));
}

const adding = (value: Value) =>
  build()
    .model(() => addToTarget(value))
    .compile();

test.each(['toothpaste', 'birth-weight', 'normal-model', 'gamma-regression'])(
  '%s has the tree of its Stan twin',
  async (name) => {
    const { default: built } = await import(`../../../examples/builder/${name}.ts`);
    expectTwins(built, readFileSync(`examples/cases/${name}/model.stan`, 'utf8'));
  },
);

test('every type and statement has the tree of its Stan twin', () => {
  const built = build()
    .data({ N: int(), i: array('N', array(2, int({ lower: 0 }))) })
    .parameters(({ N }) => ({
      w: simplex(N.plus(1)),
      o: ordered(2),
      q: positiveOrdered(2),
      L: choleskyFactorCorr(2),
      r: rowVector('N', { offset: -1, multiplier: N.greaterThan(1).choose(1, 2) }),
    }))
    .transformedParameters({ mu: vector('N') }, ({ N, mu, r }) => forRange(1, N, (n) => mu.at(n).set(r.at(n))))
    .model(({ N, i, mu, w, o }) => [
      o.follows(dist.std_normal().truncated({ lower: 0 })),
      forRange(1, N, (n) =>
        forRange(1, 2, (j) =>
          when(j.equals(1), i.at(n, j).follows(dist.poisson(1)), addToTarget(dist.poisson(2).lpdf(j))),
        ),
      ),
      local(int().is(0), (count) => whileTrue(count.lessThan(3), count.set(count.plus(1)))),
      addToTarget(dist.normal(w.at({ from: 2 }), 1).lccdf(mu.at([1, 2]))),
    ])
    .generatedQuantities(({ N, w }) => ({ counts: array(N.plus(1), int()).is(dist.multinomial(w).rng(9)) }))
    .compile();
  expectTwins(
    built,
    `data { int N; array[N, 2] int<lower=0> i; }
    parameters {
      simplex[N + 1] w; ordered[2] o; positive_ordered[2] q; cholesky_factor_corr[2] L;
      row_vector<offset=-1, multiplier=(N > 1 ? 1 : 2)>[N] r;
    }
    transformed parameters { vector[N] mu; for (i2 in 1:N) mu[i2] = r[i2]; }
    model {
      o ~ std_normal() T[0, ];
      for (i2 in 1:N) for (i3 in 1:2) if (i3 == 1) i[i2, i3] ~ poisson(1); else target += poisson_lpmf(i3 | 2);
      { int local = 0; while (local < 3) local = local + 1; }
      target += normal_lccdf(mu[{1, 2}] | w[2:], 1);
    }
    generated quantities { array[N + 1] int counts = multinomial_rng(w, 9); }`,
  );
});

test('an expression keeps its grouping, with whatever brackets that takes', () => {
  const OPERATORS = {
    plus: '+',
    minus: '-',
    times: '*',
    elementTimes: '.*',
    quotient: '%/%',
    remainder: '%',
    lessThan: '<',
    atMost: '<=',
    greaterThan: '>',
    atLeast: '>=',
    equals: '==',
    differsFrom: '!=',
    and: '&&',
    or: '||',
  };
  const { node } = fc.letrec<{ node: [Term, string] }>((tie) => ({
    node: fc.oneof(
      { maxDepth: 4 },
      fc.integer({ min: -3, max: 3 }).map((value) => [constant(value), `(${value})`]),
      fc
        .tuple(tie('node'), fc.constantFrom(...Object.entries(OPERATORS)), tie('node'))
        .map(([a, [method, symbol], b]) => [a[0][method as 'plus'](b[0]), `(${a[1]} ${symbol} ${b[1]})`]),
      fc
        .tuple(tie('node'), tie('node'), tie('node'))
        .map(([a, b, c]) => [a[0].pow(b[0]).pow(c[0]).atMost(1), `((${a[1]} ^ ${b[1]}) ^ ${c[1]} <= 1)`]),
      fc
        .tuple(tie('node'), tie('node'), tie('node'))
        .map(([a, b, c]) => [a[0].choose(b[0], c[0]), `(${a[1]} ? ${b[1]} : ${c[1]})`]),
      tie('node').map((a) => [a[0].negated().not(), `(!(-${a[1]}))`]),
    ),
  }));
  fc.assert(
    fc.property(node, ([term, text]) => expectTwins(adding(term), `model { target += ${text}; }`)),
    { seed: 1, numRuns: 300 },
  );
});

test('division is real, even of two ints', () => {
  const sum = constant(1).over(2).plus(constant(3).elementOver(4)).plus(constant(5).over(0.5));
  expectTwins(adding(sum), 'model { target += 1 * 1.0 / 2 + 3 * 1.0 ./ 4 + 5 / 0.5; }');
});

test('numbers of every size are written exactly', () => {
  expectTwins(
    adding([2 ** 31, 1e21, 1e-7, 0.1 + 0.2, -Infinity]),
    'model { target += {2147483648., 1e21, 1e-7, 0.30000000000000004, negative_infinity()}; }',
  );
});

test('__proto__ is an ordinary name', () => {
  const built = build()
    .parameters(Object.fromEntries([['__proto__', real()]]))
    .model(({ __proto__ }) => __proto__.follows(dist.std_normal()));
  expectTwins(built.compile(), 'parameters { real __proto__; } model { __proto__ ~ std_normal(); }');
});

test('mistakes in plain JavaScript are explained', () => {
  const start = build().parameters({ p: real() });
  const mistakes: [() => unknown, string][] = [
    [() => start.model(({ p }) => p.follows(dist.normal(p * 2, 1))), "operators do not work on 'p'"],
    [() => start.model(({ p, q }) => p.follows(dist.normal(q, 1))), 'was given undefined'],
    [() => start.model(({ p }) => p.follows(dist.normal)), 'expected a distribution'],
    [() => start.model(() => {}).compile(), 'expected a statement'],
    [() => start.model(({ p }) => p.follows(dist.poisson(1))).compile(), 'p ~ poisson(1);'],
    [() => start.parameters({ 'a; real b': real() }), 'cannot name a variable'],
    [() => real({ lowr: 0 } as never), "Did you mean 'lower'?"],
    [() => math.exp(Number.NaN), 'was given NaN'],
  ];
  for (const [mistake, message] of mistakes) expect(refusal(mistake).message).toContain(message);
});

test('the example of the manual gives the Stan text that the manual shows', async () => {
  const manual = readFileSync('docs/builder.md', 'utf8');
  const [example, source] = ['ts', 'stan'].map((language) => manual.split(`\`\`\`${language}\n`)[1].split('```')[0]);
  expect(readFileSync('examples/builder/toothpaste.ts', 'utf8')).toContain(example);
  expect((await import('../../../examples/builder/toothpaste.ts')).default.source).toBe(source);
});

test('a wrong name, key or shape is a compile error', () => {
  const { stdout, status } = spawnSync(
    process.execPath,
    ['node_modules/typescript/bin/tsc', '-p', 'test/language/builder'],
    { encoding: 'utf8' },
  );
  expect(stdout).toBe('');
  expect(status).toBe(0);
});
