/** Random programs, each written both as Stan and as closures, must leave the same numbers behind. */

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { unsaturate } from '../../src/ir/index.ts';
import { bind, generate, logDensity } from './harness.ts';

/** Longer than any loop that is unrolled. */
const N = 10;
const MOVES = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3];

/** `pick(n)` gives a choice below n. An expression is its text and a function of the state. */
function programFrom(pick) {
  const choose = (...options) => options[pick(options.length)]();
  let names = 0;

  const index = (counters) => {
    const i = counters[pick(counters.length + 1)] ?? counters.at(-1);
    const fixed = 1 + pick(N);
    if (!i) return [`${fixed}`, () => fixed];
    return choose(
      ...Array(4).fill(() => [i, (state) => state[i]]),
      () => [`${i} - 1`, (state) => state[i] - 1],
      () => [`moves[${i}]`, (state) => MOVES[state[i] - 1]],
      () => [`${fixed}`, () => fixed],
    );
  };
  const place = (counters) => {
    const [[at, position], [row, rowAt]] = [index(counters), index(counters)];
    const [vector, scalar] = ['uv'[pick(2)], 'st'[pick(2)]];
    return choose(
      () => [scalar, (state) => [state, scalar]],
      () => [`${vector}[${at}]`, (state) => [state[vector], position(state) - 1]],
      () => [`${vector}[${at}]`, (state) => [state[vector], position(state) - 1]],
      () => [`m[${row}, ${at}]`, (state) => [state.m[rowAt(state) - 1], position(state) - 1]],
    );
  };
  const value = (counters, depth = 2) => {
    const element = () => {
      const [text, find] = place(counters);
      return [text, (state) => Reflect.get(...find(state))];
    };
    const parameter = () => {
      const [text, at] = index(counters);
      return [`x[${text}]`, (state) => state.x[at(state) - 1]];
    };
    if (depth === 0) return choose(element, parameter, parameter);
    const [[left, a], [right, b]] = [value(counters, depth - 1), value(counters, pick(depth))];
    return choose(
      parameter,
      () => [`(${left} - 0.5 * ${right})`, (state) => a(state) - 0.5 * b(state)],
      () => [`atan(${left})`, (state) => Math.atan(a(state))],
      () => [`(${left} > 0.1 ? ${right} : 0.25)`, (state) => (a(state) > 0.1 ? b(state) : 0.25)],
      () => [`first_above(u, ${left})`, (state) => state.u.find((each) => each > a(state) + 0.013) ?? -1],
      () => ['mean(v)', (state) => state.v.reduce((total, each) => total + each) / N],
    );
  };

  const block = (counters, depth) => {
    const statements = Array.from({ length: 1 + pick(3) }, () => statement(counters, depth));
    const run = (state) => statements.reduce((jump, [, step]) => jump ?? step(state), undefined);
    return [`{ ${statements.map(([text]) => text).join(' ')} }`, run];
  };
  const effect = (text, change) => [text, (state) => void change(state)];
  const statement = (counters, depth) => {
    const [[target, find], [text, compute]] = [place(counters), value(counters)];
    const [row, rowAt] = index(counters);
    const add = (state) => Reflect.set(...find(state), Reflect.get(...find(state)) + compute(state));
    const simple = [
      () => effect(`${target} = ${text};`, (state) => Reflect.set(...find(state), compute(state))),
      () => effect(`${target} += ${text};`, add),
      () => effect(`${target} = ${text} + ${target};`, add),
      () => effect(`ADD ${text};`, (state) => Reflect.set(state, 'total', state.total + compute(state))),
      () =>
        choose(
          () => effect('u = reverse(u);', (state) => state.u.reverse()),
          () => effect('v[2:N] = v[1:N - 1];', (state) => state.v.copyWithin(1, 0)),
          () =>
            effect('{ vector[N] old = u; u = v; v = old; }', (state) =>
              Object.assign(state, { u: state.v, v: state.u }),
            ),
          () => effect(`m[${row}] = u';`, (state) => Reflect.set(state.m, rowAt(state) - 1, [...state.u])),
          () =>
            effect(`v = m[:, ${row}];`, (state) =>
              Reflect.set(
                state,
                'v',
                state.m.map((each) => each[rowAt(state) - 1]),
              ),
            ),
          () =>
            effect('u[moves] = u;', (state) =>
              [...state.u].map((each, at) => Reflect.set(state.u, MOVES[at] - 1, each)),
            ),
        ),
    ];
    const jump = () => {
      const kind = ['break', 'continue'][pick(2)];
      return [`if (${text} > 0.3) ${kind};`, (state) => (compute(state) > 0.3 ? kind : undefined)];
    };
    const branch = () => {
      const [[yes, first], [no, second]] = [block(counters, depth - 1), block(counters, depth - 1)];
      return [`if (${text} < 0.2) ${yes} else ${no}`, (state) => (compute(state) < 0.2 ? first : second)(state)];
    };
    const loop = () => {
      const i = `i${names++}`;
      const outer = counters.at(-1) ?? 'N';
      const [last, lastAt] = choose(
        () => ['N', () => N],
        () => ['3', () => 3],
        () => [outer, (state) => state[outer]],
      );
      const [body, step] = block([...counters, i], depth - 1);
      const header = pick(5) ? `{ for (${i} in 2:${last}) {` : `{ int ${i} = 1; while (${i} < ${last}) { ${i} += 1;`;
      return effect(`${header} ${body} } }`, (state) => {
        for (state[i] = 2; state[i] <= lastAt(state) && step(state) !== 'break'; ) state[i]++;
      });
    };
    return choose(
      ...simple,
      ...(counters.length > 0 ? [jump] : []),
      ...(depth > 0 ? [branch, loop, loop, loop, loop] : []),
    );
  };
  return block([], 3);
}

const start = (x) => ({
  N,
  x,
  s: x[0],
  t: 0.5,
  u: [...x],
  v: x.map((each) => -each),
  m: x.map(() => [...x]),
  total: 0,
});
const DECLARATIONS = `real s = x[1]; real t = 0.5; vector[N] u = x; vector[N] v = -x; matrix[N, N] m = rep_matrix(x', N);
  real total = 0;`;
const FUNCTIONS = `functions { real first_above(vector all, real bar) {
  for (each in all) if (each > bar + 0.013) return each;
  return -1;
} }`;

describe('random programs', () => {
  const x = Array.from({ length: N }, (_, at) => Math.sin(3 * at + 1));
  const programs = fc.infiniteStream(fc.noBias(fc.nat(839))).map((choices) => {
    const [text, run] = programFrom((count) => choices.next().value % count);
    const state = start(x);
    run(state);
    return { text, state, run, [fc.toStringMethod]: () => text };
  });
  const near = (values) => [values].flat(3).map((value) => expect.closeTo(value, 8 - Math.log10(1 + Math.abs(value))));
  const settings = { seed: 1, numRuns: 40, endOnFailure: true };
  const data = 'int N; array[N] int moves;';

  it('give the right log density', () => {
    const check = ({ text, state }) => {
      const source = `${FUNCTIONS} data { ${data} } parameters { vector[N] x; }
        model { ${DECLARATIONS} ${text.replaceAll('ADD', 'target +=')} target += s + 2 * t + x' * (u + m * v); }`;
      const dot = (a, b) => a.reduce((total, each, at) => total + each * b[at], 0);
      const rest =
        dot(x, state.u) +
        dot(
          x,
          state.m.map((row) => dot(row, state.v)),
        );
      const expected = state.total + state.s + 2 * state.t + rest;
      expect([logDensity(bind(source, { N, moves: MOVES }), { x })]).toEqual(near(expected));
    };
    fc.assert(fc.property(programs, check), settings);
  });

  it('give the right transformed data', () => {
    const check = ({ text, state }) => {
      const source = `${FUNCTIONS} data { ${data} vector[N] x; }
        transformed data { ${DECLARATIONS} ${text.replaceAll('ADD', 'total +=')} }
        generated quantities { row_vector[3] scalars = [s, t, total]; array[2] vector[N] vectors = {u, v}; matrix[N, N] copy = m; }`;
      const { scalars, vectors, copy } = generate(bind(source, { N, moves: MOVES, x }), {});
      expect([...scalars, ...vectors, ...copy]).toEqual(
        near([state.s, state.t, state.total, state.u, state.v, state.m]),
      );
    };
    fc.assert(fc.property(programs, check), { ...settings, seed: settings.seed + 1 });
  });

  it('spread a NaN as JavaScript does', () => {
    const gappy = x.with(4, NaN);
    const known = (values) => values.flat(3).map((value) => (Number.isNaN(value) ? NaN : near(value)[0]));
    const check = ({ text, run }) => {
      const state = { ...start(x), v: [...gappy] };
      run(state);
      const code = `${DECLARATIONS} v = gappy; ${text}`;
      const head = `${FUNCTIONS} data { ${data} vector[N] gappy; } parameters { vector[N] x; }`;
      const modelOf = (blocks) => bind(`${head} ${blocks}`, { N, moves: MOVES, gappy });
      const { s, t, total, u, v, m } = generate(
        modelOf(`generated quantities { ${code.replaceAll('ADD', 'total +=')} }`),
        { x },
      );
      expect([s, t, total, u, v, m].flat().map((value) => unsaturate(value, 'f64'))).toEqual(
        known([state.s, state.t, state.total, state.u, state.v, state.m]),
      );
      const density = () => logDensity(modelOf(`model { ${code.replaceAll('ADD', 'target +=')} target += s; }`), { x });
      if (Number.isNaN(state.total + state.s)) expect(density).toThrow("'gappy[5]' is NaN");
      else expect([density()]).toEqual(near(state.total + state.s));
    };
    fc.assert(fc.property(programs, check), {
      ...settings,
      seed: settings.seed + 2,
      numRuns: 20,
    });
  });
});
