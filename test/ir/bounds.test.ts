/** What the scheduler leaves out, because of bounds or earlier writes, must change no result. */

import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Bounds } from '../../src/ir/bounds.ts';
import * as ir from '../../src/ir/index.ts';
import { uniformFrom } from '../../src/ir/random/variates.ts';
import { invLogit, log1m } from '../../src/ir/special/index.ts';
import { hostileArithmetic } from '../support/hostile.ts';

const GPU = { precision: 'f32', finiteOnly: true };
const primitivesOf = ({ body }) => ir.instructionsOf(body).flatMap((each) => each.primitive ?? []);

test('the logs of a uniform draw need no guard, and those of any number keep theirs', () => {
  const out = new ir.Store('state', 'real', 1);
  const guardsFor = (x) => {
    const sum = ir.log(x).add(log1m(x));
    const built = ir.kernel('test', () => out.set(0, ir.select(ir.isOrdinary(sum), sum, 0)));
    return primitivesOf(ir.schedule(built, GPU)).filter((name) => name === 'le' || name === 'isFinite');
  };
  expect(guardsFor(uniformFrom(ir.argument('word', 'u32')))).toEqual([]);
  expect(guardsFor(ir.argument('x', 'real'))).toEqual(['le', 'le', 'isFinite']);
});

const OPERATIONS = [
  ...['add', 'sub', 'mul', 'div', 'neg'].map((name) => (a, b) => a[name](b)),
  ...[ir.abs, ir.exp, ir.log, ir.sqrt, ir.square, invLogit, log1m].map((unary) => (a) => unary(a)),
  ir.min,
  ir.max,
  (a, b) => ir.select(a.lt(b), a, 2),
  (a, b) => ir.select(a.le(b).or(b.lt(0)), 3, b),
  (a, b) => ir.select(ir.isOrdinary(a).and(b.gt(0).not()), a, 4),
];
const CONSTANTS = [0, 1, -1, 0.1, 1e-20, 1e20, 1e-200, Infinity];
const WORDS = [0, 1, 2 ** 31, 2 ** 32 - 1];
const FINITE = [0, 1, -1, 0.3, -50, 1e-30, 1e29];

test.each([
  ['f64', ir.REFERENCE_TARGET, ir.semantics, [...FINITE, 1e300, Infinity, -Infinity, NaN]],
  ['the worst GPU', GPU, hostileArithmetic, FINITE.map(Math.fround)],
])('dropping guards changes no result in %s', (_, target, arithmetic, inputs) => {
  const steps = fc.array(fc.tuple(fc.constantFrom(...OPERATIONS), fc.nat(), fc.nat()), { maxLength: 12, size: 'max' });
  let dropped = 0;
  const property = fc.property(steps, fc.constantFrom(...CONSTANTS), (steps, constant) => {
    const values = [ir.real(constant), ir.argument('x', 'real'), uniformFrom(ir.argument('word', 'u32'))];
    for (const [operation, ...picks] of steps) values.push(operation(...picks.map((at) => values[at % values.length])));
    const out = new ir.Store('state', 'real', values.length);
    const built = ir.kernel('test', () => {
      for (const [at, value] of values.entries()) out.set(at, value);
    });
    const lean = ir.schedule(built, target);
    const blind = vi.spyOn(Bounds.prototype, 'shortcut').mockReturnValue(undefined);
    const guarded = ir.schedule(built, target);
    blind.mockRestore();
    dropped += primitivesOf(guarded).length - primitivesOf(lean).length;
    const resultOf = (program, args) => {
      try {
        return Array.from(ir.evaluate(program, { args, arithmetic }).get(out), (value) => value + 0);
      } catch {
        // The worst GPU refuses an overflow.
        return undefined;
      }
    };
    for (const args of inputs.flatMap((x) => WORDS.map((word) => ({ x, word })))) {
      const expected = resultOf(guarded, args);
      if (expected) expect(resultOf(lean, args)).toEqual(expected);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
  expect(dropped).toBeGreaterThan(1000);
});

const SIZE = 3;
const { block } = fc.letrec((tie) => ({
  block: fc.array(tie('statement'), { maxLength: 4 }),
  statement: fc.oneof(
    { maxDepth: 3 },
    fc.record({ from: fc.nat(SIZE), to: fc.nat(SIZE) }),
    fc.record({ test: fc.nat(SIZE), arms: fc.tuple(tie('block'), tie('block')) }),
    fc.record({ iterations: fc.nat(2), body: tie('block') }),
  ),
}));

test('a read finds the last write, across branches and loops', () => {
  // The position SIZE stands for one that is known only at run time.
  const interpret = (statements, cells, moving) => {
    const place = (at) => (at === SIZE ? moving : at);
    for (const { from, to, test, arms, iterations, body } of statements) {
      if (arms) interpret(arms[cells[place(test)] % 2], cells, moving);
      else if (body)
        for (let iteration = 0; iteration < iterations + moving; iteration++) interpret(body, cells, moving);
      else cells[place(to)] = (3 * cells[place(from)] + 1) % 101;
    }
    return cells;
  };
  const emit = (statements, cells, moving) => {
    const place = (at) => (at === SIZE ? moving : at);
    for (const { from, to, test, arms, iterations, body } of statements) {
      if (arms) ir.when(cells.get(place(test)).rem(2).eq(0), ...arms.map((arm) => () => emit(arm, cells, moving)));
      else if (body) ir.forRange(0, moving.add(iterations), () => emit(body, cells, moving));
      else cells.set(place(to), cells.get(place(from)).mul(3).add(1).rem(101));
    }
  };
  const property = fc.property(block, fc.nat(SIZE - 1), (statements, moving) => {
    const out = new ir.Store('state', 'i32', SIZE);
    const built = ir.kernel('test', () => {
      const cells = ir.localArray(SIZE, 'i32');
      ir.forRange(0, SIZE, (at) => cells.set(at, at));
      emit(statements, cells, ir.argument('moving', 'i32'));
      ir.forRange(0, SIZE, (at) => out.set(at, cells.get(at)));
    });
    const buffers = ir.evaluate(ir.schedule(built, ir.REFERENCE_TARGET), { args: { moving } });
    expect([...buffers.get(out)]).toEqual(interpret(statements, [0, 1, 2], moving));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
