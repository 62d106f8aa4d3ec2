/**
 * Random vectorised models, each written both as Stan and as closures. The reduced density, which is what the samplers
 * see, and its gradient must be those of the closures.
 */

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compile } from '../../../src/language/model.ts';
import { reduceDensity } from '../../../src/model/algebra/index.ts';
import { bindModel } from '../../../src/model/bind.ts';
import { evaluateGradient } from '../../../src/model/gradient.ts';
import { elementsOf, runAt } from '../../ir/gradient/support.ts';
import { mean, sum } from '../../support/arithmetic.ts';

/** Enough rows that sums by group pay. */
const N = 24;
const listOf = (length, entry) => Array.from({ length }, (_, at) => entry(at));
const DATA = {
  N,
  x: listOf(N, (at) => Math.sin(3 * at + 1)),
  y: listOf(N, (at) => 2 * Math.cos(at * at)),
  X: listOf(N, (row) => listOf(3, (column) => Math.cos(row * column + 1))),
  g: listOf(N, (at) => 1 + ((at * at + (at >> 2)) % 3)),
  h: listOf(N, (at) => 1 + ((at * at + 5 * at) % N)),
};
const HEAD = `data { int N; vector[N] x; vector[N] y; matrix[N, 3] X; array[N] int g; array[N] int h; }
  parameters { real a; real<lower=0> c; vector[3] v; vector[N] w; }`;
const POINTS = [1, 2].map((order) => listOf(5 + N, (at) => 0.8 * Math.sin(order + at * at)));

const elementwise =
  (operation) =>
  (...operands) =>
    operands.find(Array.isArray)?.map((_, at) => operation(...operands.map((each) => each[at] ?? each))) ??
    operation(...operands);
const [add, subtract, times] = [(a, b) => a + b, (a, b) => a - b, (a, b) => a * b].map(elementwise);
const [tanh, exp] = [Math.tanh, Math.exp].map(elementwise);
const gather = (values, indices) => indices.map((index) => values[index - 1]);
const DENSITIES = {
  normal: elementwise((y, mu, sigma) => -0.5 * ((y - mu) / sigma) ** 2 - Math.log(sigma)),
  cauchy: elementwise((y, mu, sigma) => -Math.log1p(((y - mu) / sigma) ** 2) - Math.log(sigma)),
};

/** `pick(n)` gives a choice below n. An expression is its text and a function of the variables. */
function modelFrom(pick) {
  const choose = (...options) => options[pick(options.length)]();
  const named = (name) => [name, (variables) => variables[name]];
  /** Each `#` of the text stands for an operand. */
  const form = (text, compute, ...operands) => [
    operands.reduce((whole, [part]) => whole.replace('#', part), text),
    (variables) => compute(...operands.map(([, find]) => find(variables))),
  ];
  const element = (values) => form('#[#]', (all, at) => all[at - 1], values, named('i'));
  const centred = (values) => form('(# - #)', subtract, values, form('mean(#)', mean, values));

  const scalar = (depth) =>
    depth === 0
      ? choose(...['a', 'c'].map((name) => () => named(name)), () => element(vector(0)))
      : choose(
          () => scalar(0),
          () => form('(# - #)', subtract, scalar(depth - 1), scalar(depth - 1)),
          () => form('(# * #)', times, scalar(depth - 1), scalar(depth - 1)),
          () => form('mean(#)', mean, vector(depth - 1)),
          () => form("(#' * # / N)", (a, b) => mean(times(a, b)), vector(depth - 1), vector(depth - 1)),
          () => form('sum(#[1:#])', (all, last) => sum(all.slice(0, last)), vector(depth - 1), named('i')),
          () => element(vector(depth - 1)),
        );
  const vector = (depth) =>
    depth === 0
      ? choose(
          ...['x', 'w'].map((name) => () => named(name)),
          () => form('#[#]', gather, named('v'), named('g')),
          () => form('(X * #)', (v) => DATA.X.map((row) => sum(times(row, v))), named('v')),
        )
      : choose(
          () => vector(0),
          () => form('(# + #)', add, vector(depth - 1), vector(depth - 1)),
          () => form('(# - #)', subtract, vector(depth - 1), scalar(depth - 1)),
          () => form('(# * #)', times, scalar(depth - 1), vector(depth - 1)),
          () => form('(# .* #)', times, vector(depth - 1), vector(depth - 1)),
          () => form('tanh(#)', tanh, vector(depth - 1)),
          () => centred(vector(depth - 1)),
          () => form('#[#]', gather, vector(depth - 1), named('h')),
        );

  const isLoop = pick(3) === 0;
  const [shape, outcome] = isLoop ? [scalar, () => element(named('y'))] : [vector, () => named('y')];
  const family = Object.keys(DENSITIES)[Number(pick(4) === 0)];
  const [text, terms] = form(
    `# ~ ${family}(#, #);`,
    DENSITIES[family],
    choose(outcome, outcome, () => shape(1)),
    shape(1 + pick(3)),
    choose(...Array(2).fill(() => named('c')), () => form('exp(tanh(#))', (z) => exp(tanh(z)), shape(1))),
  );
  const rows = isLoop ? listOf(N, (at) => at + 1) : [4];
  return {
    source: `${HEAD} model { ${isLoop ? 'for (i in 1:N)' : 'int i = 4;'} ${text} }`,
    logDensity([a, logC, ...rest]) {
      const variables = { ...DATA, a, c: Math.exp(logC), v: rest.slice(0, 3), w: rest.slice(3) };
      return logC + sum(rows.flatMap((i) => terms({ ...variables, i })));
    },
  };
}

test('random models keep their density and its gradient', () => {
  const models = fc.infiniteStream(fc.noBias(fc.nat(839))).map((choices) => {
    const model = modelFrom((count) => choices.next().value % count);
    return { ...model, [fc.toStringMethod]: () => model.source };
  });
  const check = ({ source, logDensity }) => {
    const { density, parameters } = bindModel(compile(source).program, DATA);
    const reduced = reduceDensity(density, parameters).density;
    const { rows } = runAt(POINTS, (free) => {
      const { logDensity, gradient } = evaluateGradient(reduced, parameters, free);
      return [logDensity, ...elementsOf(gradient)];
    });
    const [[height, ...gradient], [other]] = rows;
    const [point] = POINTS;
    const [here, there] = POINTS.map(logDensity);
    const size = 1 + Math.abs(here) + Math.abs(there);
    expect((height - other) / size).toBeCloseTo((here - there) / size, 9);
    for (const [axis, slope] of gradient.entries()) {
      const [above, below] = [1e-6, -1e-6].map((step) => logDensity(point.with(axis, point[axis] + step)));
      expect(slope / size).toBeCloseTo((above - below) / 2e-6 / size, 6);
    }
  };
  fc.assert(fc.property(models, check), { seed: 1, numRuns: 200, endOnFailure: true });
});
