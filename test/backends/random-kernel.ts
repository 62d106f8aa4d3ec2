/**
 * Builds a kernel from a list of choices; once they run out, every choice is the simplest one.
 *
 * Its reals are multiples of 1/16 up to 16, so they are exact in f32 in any order of evaluation, and every back end
 * must take the same branches. Operations that round go only to a store of their own.
 */

import * as ir from '../../src/ir/index.ts';

const LENGTH = 7;
const NUMERIC = ['real', 'i32', 'u32'] as const;
const TYPES = [...NUMERIC, 'bool'] as const;

const snap = (x: ir.Value) => ir.clamp(ir.floor(x.mul(16)).mul(1 / 16), -16, 16);

export function randomKernel(choices: readonly number[], lanes: number) {
  let next = 0;
  const choose = (count: number) => (choices[next++] ?? 0) % count;
  const pick = <Item>(items: readonly Item[]) => items[choose(items.length)];

  let noise = choices.length;
  const word = () => {
    noise = (Math.imul(noise, 1664525) + 1013904223) >>> 0;
    return noise;
  };
  const sample = { real: () => (word() >>> 23) / 16 - 16, i32: () => (word() >>> 28) - 5, u32: word };
  const filled = (type, length) => ir.zeros(type, length).map(sample[type]);
  const byType = (make) => Object.fromEntries(NUMERIC.map((type) => [type, make(type)]));

  const inputs = new Map<ir.Memory, ir.NumberArray>();
  const written = (memory: ir.Memory) => {
    inputs.set(memory, filled(memory.type, memory.length * (memory.perLane ? lanes : 1)));
    return memory;
  };
  const state = byType((type) => written(new ir.Store('state', type, LENGTH)));
  const roundedStore = written(new ir.Store('state', 'real', LENGTH)) as ir.Store;
  // Few enough buffers for a GPU: each type has one table, of any kind.
  const tables = byType((type) => {
    const perLane = choose(2) === 1;
    if (choose(2)) return written(new ir.Table('input', type, LENGTH, { perLane }));
    return new ir.Table('data', type, LENGTH, { perLane, contents: filled(type, LENGTH * (perLane ? lanes : 1)) });
  });
  const locals = byType((type) => ir.localArray(LENGTH, type));
  let variables: ir.Variable[] = [];
  let known: ir.Value[] = [];

  const literal = (type) => (type === 'bool' ? ir.bool(choose(2) === 1) : ir.constant(type, sample[type]()));
  const leaf = (type): ir.Value => {
    const values = known.filter((value) => value.type === type);
    const cells = variables.filter((variable) => variable.store.type === type);
    const choice = choose(6);
    if (choice === 1) return literal(type);
    if (choice >= 4 && cells.length > 0) return pick(cells).get();
    return values.length > 0 ? pick(values.toReversed()) : literal(type);
  };
  const small = (x: ir.Value) => x.rem(LENGTH + 2);

  function value(type, depth = 2): ir.Value {
    if (depth === 0) return leaf(type);
    const of = (wanted = type) => value(wanted, depth - 1);
    const position = () => (choose(3) ? small(of('i32')) : ir.i32(choose(LENGTH)));
    const reduced = (reducer, term) => reducer(small(of('i32')), small(of('i32')).add(4), term);
    const any = [() => leaf(type), () => ir.select(of('bool'), of(), of())];
    const numeric = [
      () => ir.min(of(), of()),
      () => ir.max(of(), of()),
      () => tables[type].at(position()),
      () => state[type].get(position()),
      () => locals[type].get(position()),
    ];
    const integer = ['add', 'sub', 'mul', 'div', 'rem'].map((name) => () => of()[name](of()));
    const bitwise = ['and', 'or', 'xor'].map((name) => () => of()[name](of()));
    const comparisons = ['lt', 'le', 'eq', 'ne'].map((name) => () => {
      const compared = pick(NUMERIC);
      return of(compared)[name](of(compared));
    });
    const forms = {
      real: [
        ...numeric,
        ...['add', 'sub', 'mul'].map((name) => () => snap(of()[name](of()))),
        ...[ir.abs, ir.floor, ir.round, (x) => x.neg()].map((operation) => () => operation(of())),
        () => ir.toReal(small(of('i32'))),
        () => ir.toReal(of('u32').shiftRight(28)),
        () => {
          const factor = of();
          return snap(reduced(pick([ir.sumOver, ir.minOver, ir.maxOver]), (i) => snap(tables.real.at(i).mul(factor))));
        },
      ],
      // Range analysis takes it that i32 arithmetic does not overflow.
      i32: [
        ...numeric,
        ...integer.map((form) => () => form().rem(1000)),
        () => of().neg(),
        () => ir.abs(of()),
        () => ir.toI32(of('real')),
        () => ir.toI32(of('u32')).rem(1000),
      ],
      u32: [
        ...numeric,
        ...integer,
        ...bitwise,
        () => of().shiftLeft(choose(32)),
        () => of().shiftRight(choose(32)),
        () => ir.binary('rotateLeft', of(), 1 + choose(31)),
        () => ir.toU32(of('i32')),
      ],
      bool: [
        ...comparisons,
        ...comparisons,
        ...bitwise,
        () => of().not(),
        () => ir.isOrdinary(of('real')),
        () => {
          const bound = of('real');
          return reduced(ir.allOver, (i) => tables.real.at(i).lt(bound));
        },
      ],
    };
    return pick([...any, ...forms[type]])();
  }

  const rounded = () =>
    pick([
      () => ir.exp(value('real')),
      () => ir.log(ir.abs(value('real')).add(1 / 16)),
      () => ir.sqrt(value('real')),
      () => value('real').div(ir.abs(value('real')).add(1 / 16)),
      () => ir.toReal(value('u32')),
    ])();

  function block<Result>(depth: number, index?: ir.Value, finish?: () => Result) {
    const outer = { known, variables };
    known = index ? [...known, index] : [...known];
    variables = [...variables];
    for (let count = depth === 3 ? 12 : 1 + choose(4); count > 0; count--) statement(depth);
    const result = finish?.();
    ({ known, variables } = outer);
    return result;
  }

  function statement(depth: number) {
    const position = () => small(value('i32', 1));
    const write = (stores) => () => {
      const type = pick(NUMERIC);
      stores[type].set(position(), value(type));
    };
    const assign = () => {
      const variable = pick(variables);
      variable.set(value(variable.store.type));
    };
    const simple = [
      () => known.push(value(pick(TYPES))),
      () => variables.push(ir.variable(value(pick(TYPES), choose(2)))),
      assign,
      assign,
      write(state),
      write(state),
      write(locals),
      () => roundedStore.set(position(), rounded()),
    ];
    const inner = (index?) => block(depth - 1, index);
    const nested = [
      () => ir.when(value('bool'), inner),
      () => ir.when(value('bool'), inner, inner),
      () => ir.forRange(choose(2) ? position() : 0, position().add(2), inner),
      () => ir.repeatUntil(choose(2) ? position() : 5, (iteration) => block(depth - 1, iteration, () => value('bool'))),
    ];
    pick(depth > 0 ? [...simple, ...nested, ...nested] : simple)();
  }

  // What the variables end with is kept too, or most assignments would be dead code.
  const ends = new ir.Store('state', 'u32', TYPES.length);
  inputs.set(ends, new Uint32Array(TYPES.length * lanes));
  const kernel = ir.kernel('random', () => {
    known = [...NUMERIC.map((type) => ir.argument(type, type)), ir.laneIndex()];
    known.push(...NUMERIC.map((type) => state[type].get(0)));
    for (const type of NUMERIC) ir.forRange(0, LENGTH, (i) => locals[type].set(i, tables[type].at(i)));
    variables = TYPES.map((type) => ir.variable(literal(type)));
    block(3);
    for (const [position, variable] of variables.entries()) {
      const end = variable.get();
      ends.set(position, ir.toU32(end.type === 'real' ? end.mul(16) : end));
    }
  });
  const args = byType((type) => sample[type]());
  return { kernel, inputs, exactStores: [...Object.values(state), ends], roundedStore, args };
}
