import fc from 'fast-check';
import seedrandom from 'seedrandom';
import { it } from 'vitest';
import * as ir from '../../../src/ir/index.ts';
import { expectGradient } from './support.ts';

const SIZE = 4;

/** Builds a program of every kind of value and statement. All values stay of order one. */
function randomProgram(seed, x) {
  const uniform = seedrandom(String(seed));
  const below = (count) => Math.floor(uniform() * count);
  const pick = (options) => options[below(options.length)];
  const data = ir.dataTable(Float64Array.from({ length: 7 }, () => uniform() * 2 - 1)).at;
  const shuffle = ir.dataTable(Int32Array.from({ length: 7 }, () => below(SIZE))).at;
  const arrays = [ir.localArray(SIZE), ir.localArray(SIZE), ir.localArray(1)];
  for (const array of arrays) ir.forRange(0, array.length, (at) => array.set(at, x(at).mul(uniform())));
  const cursor = ir.variable(ir.i32(0));
  const squash = (value) => value.div(ir.sqrt(ir.square(value).add(1)));

  const position = ({ counters }) => pick([ir.i32(below(SIZE)), ...counters, ...counters.map(shuffle)]);
  const bounds = (scope) =>
    pick([() => [0, 1 + below(3)], () => [1, 4], () => [0, position(scope)], () => [position(scope), SIZE]])();
  const value = (scope, depth) => {
    const part = () => value(scope, depth - 1);
    const over = (reducer, [from, to]) =>
      reducer(from, to, (index) => value({ ...scope, counters: [...scope.counters, index] }, depth - 1));
    const leaves = [
      () => pick([x, ...scope.snapshots])(position(scope)),
      () => pick([x, ...scope.snapshots])(position(scope)),
      () => pick([data(position(scope)), ...scope.values]),
    ];
    const nodes = [
      () => part().add(part()),
      () => part().sub(part().mul(uniform())),
      () => part().mul(part()),
      () => ir.exp(squash(part())),
      () => ir.log(ir.abs(part().add(uniform())).add(1)),
      () => pick([ir.min, ir.max])(part().add(uniform()), part()),
      () => ir.select(part().lt(uniform()), part(), part()),
      () => squash(over(ir.sumOver, bounds(scope))),
      () => over(ir.sumOver, [0, pick([3, 40])]).mul(0.1),
      () => over(pick([ir.minOver, ir.maxOver]), [0, 3]),
    ];
    return pick(depth > 0 ? nodes : leaves)();
  };
  const freshValue = (scope) => squash(value({ ...scope, snapshots: arrays.map((each) => each.snapshot()) }, below(3)));
  const block = (outer, depth) => {
    const scope = { counters: [...outer.counters], values: [...outer.values] };
    const inside = (counter) => block({ ...scope, counters: [...scope.counters, counter] }, depth - 1);
    const simple = [
      () => pick(arrays).set(position(scope), freshValue(scope)),
      () => pick(arrays).add(position(scope), freshValue(scope)),
      () => scope.values.push(pick(arrays).get(position(scope))),
      () => ir.pin(scope.values[scope.values.push(freshValue(scope)) - 1]),
      () => {
        cursor.set(cursor.get().add(1).rem(SIZE));
        scope.counters.push(ir.clamp(cursor.get(), 0, SIZE - 1));
      },
    ];
    const arm = () => block(scope, depth - 1);
    const compound = [
      () => ir.forRange(...bounds(scope), inside),
      () => ir.when(freshValue(scope).lt(uniform() - 0.5), arm, arm),
      () => ir.repeatUntil(4, (iteration) => freshValue(inside(iteration)).gt(uniform())),
    ];
    for (let count = 2 + below(4); count > 0; count--) pick(depth > 0 ? [...simple, ...compound] : simple)();
    return scope;
  };
  const scope = block({ counters: [], values: [] }, 2);
  const contents = arrays.map((array) => array.snapshot());
  const everything = contents.map((at) => ir.sumOver(0, SIZE, (k) => at(k).mul(data(k))));
  return ir.total([freshValue(scope), ...everything]);
}

it('matches finite differences on random programs', () => {
  const property = fc.property(fc.noBias(fc.nat()), (seed) => {
    const uniform = seedrandom(`point ${seed}`);
    const point = Array.from({ length: SIZE }, () => uniform() * 2 - 1);
    expectGradient(point, (x) => randomProgram(seed, x));
  });
  fc.assert(property, { seed: 1, numRuns: 150, endOnFailure: true });
}, 60_000);
