import { describe, expect, it } from 'vitest';
import * as ir from '../../src/ir/index.ts';
import { lgamma } from '../../src/ir/special/index.ts';
import { sum } from '../support/arithmetic.ts';

const { Store, kernel, sumOver, forRange, variable, real, i32 } = ir;
const numbers = (length, at) => Float64Array.from({ length }, (_, i) => at(i));
const scheduled = (build) => ir.schedule(kernel('test', build), ir.REFERENCE_TARGET);
const count = (block, test) => ir.instructionsOf(block).filter(test).length;
const isLog = (each) => each.primitive === 'log';
const isLoop = (each) => each.kind === 'loop';

function runStaged(source, options, earlier) {
  const staged = ir.stage(source, earlier);
  for (const { kernel, outputs } of staged.preparations) {
    const buffers = ir.evaluate(ir.schedule(kernel, ir.REFERENCE_TARGET));
    for (const { store, table } of outputs) table.contents = buffers.get(store);
  }
  const program = ir.schedule(staged.kernel, ir.REFERENCE_TARGET);
  return { program, buffers: ir.evaluate(program, options) };
}

describe('building values', () => {
  it('folds constants and shares equal expressions', () => {
    const x = ir.argument('x', 'real');
    expect(real(2).mul(3).add(1).constant).toBe(7);
    expect(i32(-7).div(2).constant).toBe(-3);
    expect(x.mul(1).add(0)).toBe(x);
    expect(ir.log(x.add(2))).toBe(ir.log(real(2).add(x)));
    expect(ir.log(ir.exp(x))).toBe(x);
  });

  it('keeps every function finite outside its domain', () => {
    const at = ir.dataTable(Float64Array.of(0, -1, 1e4)).at;
    const results = ir.computeValues(() => [ir.log(at(0)), ir.sqrt(at(1)), ir.exp(at(2)), ir.exp(at(2).neg())]);
    expect(results[0]).toBe(-1e300);
    expect(results[1]).toBe(0);
    expect(results[2] / 1e300).toBeCloseTo(1, 10);
    expect(results[3]).toBe(0);
  });
});

describe('scheduling', () => {
  const y = numbers(1000, (i) => 2 + Math.sin(i));
  const table = ir.dataTable(y);
  const out = new Store('state', 'real', 2);

  it('hoists invariants and gives two sums one loop', () => {
    const program = scheduled(() => {
      const scale = ir.log(ir.argument('x', 'real'));
      const first = sumOver(0, y.length, (i) => table.at(i).mul(scale));
      const second = sumOver(0, y.length, (i) => ir.square(table.at(i).mul(scale)));
      out.set(0, first.add(second));
    });
    expect(count(program.body, isLoop)).toBe(1);
    expect(count(program.body.find(isLoop).body, isLog)).toBe(0);
    const expected = sum(y.map((v) => v * Math.log(3) + (v * Math.log(3)) ** 2));
    expect(ir.evaluate(program, { args: { x: 3 } }).get(out)[0]).toBeCloseTo(expected, 8);
  });

  it('does not repeat an earlier sum in the iterations of an unrolled loop', () => {
    const program = scheduled(() => {
      const centre = out.get(0);
      const squares = sumOver(0, y.length, (i) => ir.square(table.at(i).sub(centre)));
      ir.pin(squares);
      forRange(0, 2, (at) => out.set(at, out.get(at).add(squares)));
    });
    expect(count(program.body, isLoop)).toBe(1);
  });

  it('sums in blocks in f32, and misses no term', () => {
    const build = () => out.set(0, sumOver(3, y.length, table.at));
    const program = ir.schedule(kernel('test', build), { precision: 'f32', finiteOnly: true });
    expect(count(program.body, isLoop)).toBe(2);
    expect(ir.evaluate(program).get(out)[0]).toBeCloseTo(sum(y.slice(3)), 8);
  });

  it('unrolls a short loop and keeps its array in slots', () => {
    const program = scheduled(() => {
      const powers = ir.localArray(5);
      powers.set(0, 1);
      forRange(1, 5, (i) => powers.set(i, powers.get(i.sub(1)).mul(3)));
      out.set(0, sumOver(0, 5, powers.snapshot()));
    });
    expect(program.arrays).toEqual([]);
    expect(ir.evaluate(program).get(out)[0]).toBe(121);
  });

  it('lets each lane leave a loop in its own time', () => {
    const program = scheduled(() => {
      const power = variable(1);
      ir.repeatUntil(100, () => {
        power.set(power.get().mul(2));
        return power.get().gt(ir.laneIndex().mul(10));
      });
      out.set(0, power.get());
    });
    expect([...ir.evaluate(program, { lanes: 3 }).get(out).slice(0, 3)]).toEqual([2, 16, 32]);
  });

  it('refuses a snapshot that a write has outdated, in this iteration or the last', () => {
    const afterWrite = () => {
      const earlier = out.snapshot();
      out.set(0, 1);
      out.set(1, earlier(0));
    };
    const nextIteration = () => {
      const earlier = out.snapshot();
      forRange(0, 100, (i) => out.set(0, earlier(i)));
    };
    expect(() => scheduled(afterWrite)).toThrow(/snapshot/);
    expect(() => scheduled(nextIteration)).toThrow(/snapshot/);
  });

  it('gives each copy of a block its own symbols and arrays', () => {
    const symbol = new ir.Table('symbol', 'real', 1);
    const { block, result } = ir.trace(() => {
      const running = variable(0);
      forRange(0, 50, () => running.add(symbol.at(0)));
      return running.store.snapshot()(0);
    });
    const copyAt = (x) => {
      const rewriter = ir.bindSymbols(new Map([[symbol, () => real(x)]]));
      rewriter.block(block);
      return rewriter.value(result);
    };
    expect([...ir.slice(block, [result]).symbols]).toEqual([symbol]);
    expect([...ir.computeValues(() => [copyAt(1), copyAt(2)])]).toEqual([50, 100]);
  });

  it("computes a sum of each lane's own data only for the first kernel, even as part of a statistic", () => {
    const own = new ir.Table('data', 'real', 2, { perLane: true, contents: Float64Array.of(1, 10, 2, 20) });
    const total = sumOver(0, 2, own.at);
    const [earlier, x] = [new Map(), ir.argument('x', 'real')];
    const [first, second] = [ir.square(total).mul(x), total.add(x)].map((value) =>
      ir.stage(
        kernel('test', () => out.set(0, value)),
        earlier,
      ),
    );
    const run = (each) => ir.evaluate(ir.schedule(each.kernel, ir.REFERENCE_TARGET), { lanes: 2, args: { x: 1 } });
    const [{ store, table: filled }] = first.preparations[0].outputs;
    filled.contents = run(first.preparations[0]).get(store);
    expect(second.preparations).toEqual([]);
    expect([...run(second).get(out).subarray(0, 2)]).toEqual([4, 31]);
  });

  it('computes a statistic for the first kernel that needs it, and a call on constants for none', () => {
    const spread = sumOver(0, y.length, (i) => ir.square(table.at(i)));
    const using = (value) => kernel('test', () => out.set(0, value.mul(ir.argument('x', 'real'))));
    const earlier = new Map();
    runStaged(using(spread), { args: { x: 1 } }, earlier);
    expect(ir.stage(using(spread)).preparations).toHaveLength(1);
    expect(ir.stage(using(spread), earlier).preparations).toEqual([]);
    const [{ kernel: filler }] = ir.stage(using(ir.log(spread)), new Map(earlier)).preparations;
    expect(count(ir.schedule(filler, ir.REFERENCE_TARGET).body, isLoop)).toBe(0);
    const { buffers } = runStaged(using(ir.log(spread)), { args: { x: 1 } }, earlier);
    expect(buffers.get(out)[0]).toBeCloseTo(Math.log(sum(y.map((v) => v * v))), 10);

    expect(ir.stage(using(lgamma(5))).preparations).toEqual([]);
    expect(runStaged(using(lgamma(5)), { args: { x: 1 } }).buffers.get(out)[0]).toBeCloseTo(Math.log(24), 12);
  });

  it.each([3, 50])('gives each of %i rows a computed array of its own, staged or not', (rows) => {
    const powersOf = (base) =>
      ir.computedArray([base], {
        type: 'real',
        length: 40,
        fill(powers, [x]) {
          powers.set(0, 1);
          forRange(1, 40, (k) => powers.set(k, powers.get(k.sub(1)).mul(x)));
        },
      });
    const source = kernel('test', () => {
      const term = (i) => {
        const powers = powersOf(table.at(i).mul(0.4));
        return ir.min(powers(39), ir.argument('x', 'real')).add(powers(2));
      };
      out.set(0, sumOver(0, rows, term));
    });
    const expected = sum(y.slice(0, rows).map((v) => Math.min((0.4 * v) ** 39, 7) + (0.4 * v) ** 2));
    const direct = ir.evaluate(ir.schedule(source, ir.REFERENCE_TARGET), { args: { x: 7 } });
    expect(direct.get(out)[0]).toBeCloseTo(expected, 10);
    const { program, buffers } = runStaged(source, { args: { x: 7 } });
    expect([program.arrays, buffers.get(out)[0]]).toEqual([[], direct.get(out)[0]]);
  });

  it('computes what depends on data alone before the kernel', () => {
    const columns = 50;
    const rows = y.length / columns;
    const source = kernel('test', () => {
      const cell = (i, k) => table.at(i.mul(columns).add(k));
      const columnSum = (k) => sumOver(0, rows, (i) => cell(i, k));
      const x = ir.argument('x', 'real');
      const term = (i, k) => ir.min(ir.log(cell(i, k).div(columnSum(k))), x);
      const rowSum = (i) => sumOver(0, columns, (k) => term(i, k));
      out.set(0, sumOver(0, rows, rowSum));
    });
    const { program, buffers } = runStaged(source, { args: { x: -3 } });
    const columnSum = (k) => sum(y.filter((_, i) => i % columns === k));
    expect(count(program.body, isLog)).toBe(0);
    expect(buffers.get(out)[0]).toBeCloseTo(
      sum(y.map((v, i) => Math.min(Math.log(v / columnSum(i % columns)), -3))),
      8,
    );
  });
});
