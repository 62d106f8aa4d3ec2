import { describe, expect, it } from 'vitest';
import { differentiate } from '../../../src/ir/gradient/index.ts';
import * as ir from '../../../src/ir/index.ts';
import { cholesky, solveLower } from '../../../src/ir/linear-algebra.ts';
import { fmod, log1p, log1pExp } from '../../../src/ir/special/index.ts';
import { sum } from '../../support/arithmetic.ts';
import { hostileArithmetic } from '../../support/hostile.ts';
import { expectGradient, gradientAt } from './support.ts';

const waves = (length, rate = 1.7) => Array.from({ length }, (_, at) => Math.sin(rate * at * at + 1));
const table = (length, rate) => ir.dataTable(Float64Array.from(waves(length, rate))).at;
const calls = (program, primitive) => ir.instructionsOf(program.body).filter((each) => each.primitive === primitive);
const outcomeOf = (build) => {
  const input = ir.localArray(2);
  return ir.trace(() => differentiate(input, () => [build(input.snapshot())]));
};

describe('sums over data', () => {
  it.each([3, 25, 50])('take one pass and no tape for a logistic regression on %i columns', (columns) => {
    const rows = 300;
    const design = table(rows * columns);
    const { program } = expectGradient(waves(columns), (beta) => {
      const predictor = (row) => ir.sumOver(0, columns, (k) => design(row.mul(columns).add(k)).mul(beta(k)));
      const loss = ir.sumOver(0, rows, (row) => log1pExp(predictor(row)));
      return loss.mul(-2).add(ir.sumOver(0, rows, predictor));
    });
    expect(calls(program, 'log')).toHaveLength(1);
    expect(Math.max(0, ...program.arrays.map(({ length }) => length))).toBeLessThanOrEqual(columns);
    // A load, a product and a sum each way, with the adjoint's own load and store and the positions.
    expect(ir.operationCount(program.body) / rows).toBeLessThan(20 * columns + 150);
  });

  it.each([33, 250, 9001])('take no log for each of %i logistic or t rows, except on a GPU', (rows) => {
    const [x, y] = [table(rows), table(rows, 0.9)];
    const build = (beta) =>
      ir.sumOver(0, rows, (row) => {
        const predictor = x(row).mul(beta(0));
        return log1pExp(predictor)
          .mul(3)
          .add(log1p(ir.square(predictor.mul(y(row)))));
      });
    const [xs, ys] = [waves(rows), waves(rows, 0.9)];
    const softplus = (t) => Math.max(t, 0) + Math.log1p(Math.exp(-Math.abs(t)));
    // At the largest scale, the product of the t terms overflows.
    for (const scale of [1e-4, 1, 1e7]) {
      const exact = sum(xs.map((each, row) => 3 * softplus(each * scale) + Math.log1p((each * scale * ys[row]) ** 2)));
      expect(gradientAt([scale], build).value / exact).toBeCloseTo(1, 12);
    }
    const logsInRows = ({ program }) =>
      calls(
        ir
          .instructionsOf(program.body)
          .findLast(({ kind, body }) => kind === 'loop' && body.some(({ primitive }) => primitive === 'exp')),
        'log',
      ).length;
    expect(logsInRows(expectGradient([0.7], build))).toBe(0);
    expect(logsInRows(gradientAt([0.7], build, ir.GPU_TARGET))).toBe(1);
  });

  it('share their pass with the adjoint of a factor outside them', () => {
    const y = table(100);
    const { program } = expectGradient([0.3, 0.7], (x) =>
      ir.sumOver(0, 100, (row) => ir.log(ir.square(y(row).sub(x(0))).add(1))).mul(x(1)),
    );
    expect(calls(program, 'log')).toHaveLength(1);
  });

  it('scatter adjoints to positions that the data give', () => {
    const group = ir.dataTable(Int32Array.from({ length: 90 }, (_, row) => (row * row) % 5)).at;
    expectGradient(waves(5), (x) => ir.log(ir.sumOver(0, 90, (row) => ir.exp(x(group(row))))));
  });
});

describe('tapes', () => {
  it('follow a recurrence', () => {
    const y = table(200);
    expectGradient([0.3, 0.6], (x) => {
      const [level, loss] = [ir.variable(x(0)), ir.variable(0)];
      ir.forRange(0, 200, (t) => {
        level.set(y(t).sub(level.get().mul(x(1))));
        loss.add(ir.square(level.get()));
      });
      return loss.get();
    });
  });

  it('grow with the square of the size for a Cholesky factor', () => {
    const size = 12;
    const { program } = expectGradient([0.4, 0.8], (x) => {
      const at = (row, column) => {
        const distance = ir.toReal(ir.coerce(row, 'i32').sub(column));
        return ir.exp(ir.square(distance.mul(x(0))).neg()).add(ir.select(distance.eq(0), x(1), 0));
      };
      const solved = solveLower(cholesky({ rows: size, columns: size, at }).factor, { size, at: table(size) });
      return ir.sumOver(0, size, (k) => ir.square(solved.at(k)));
    });
    expect(Math.max(...program.arrays.map(({ length }) => length))).toBeLessThanOrEqual(size * size);
  });

  /** For each of 200 units, a recurrence and a triangular solve, whose results `keep` folds into a variable. */
  const panel = (keep) => (x) => {
    const [y, size] = [table(200 * 8), 8];
    const result = ir.variable(x(0));
    ir.forRange(0, 200, (unit) => {
      const level = ir.variable(x(0));
      ir.forRange(0, size, (t) => level.set(y(unit.mul(size).add(t)).sub(level.get().mul(x(1)))));
      const last = level.get();
      const lower = { rows: size, columns: size, at: (row, column) => ir.select(row.eq(column), 2, x(1).mul(last)) };
      const solved = solveLower(lower, { size, at: (t) => y(unit.add(t)).mul(x(0)) });
      keep(
        result,
        ir.sumOver(0, size, (t) => ir.square(solved.at(t))),
      );
    });
    return ir.log(result.get());
  };

  it('hold one iteration of a loop that only accumulates', () => {
    const { program } = expectGradient(
      [0.3, 0.6],
      panel((result, term) => result.add(term)),
    );
    expect(Math.max(...program.arrays.map(({ length }) => length))).toBeLessThanOrEqual(8);
  });

  it('hold every iteration of one that does more with its total', () => {
    expectGradient(
      [0.3, 0.6],
      panel((result, term) => result.set(result.get().mul(0.9).add(term))),
    );
    expectGradient(
      [0.3, 0.6],
      panel((result, term) => result.add(term.div(result.get()))),
    );
  });

  const decay = (iterations) => (x) => {
    const product = ir.variable(1);
    ir.repeatUntil(1e6, (iteration) => {
      product.set(product.get().mul(x(0)));
      return iteration.ge(iterations - 1);
    });
    return product.get();
  };

  it('follow a loop that ends early, and say when it outran them', () => {
    expect(expectGradient([0.99], decay(100)).exact).toBe(1);
    const { exact, value } = gradientAt([0.9999], decay(5000));
    expect(exact).toBe(0);
    expect(value).toBeCloseTo(0.9999 ** 5000, 10);
  });

  it('are refused when they would be too long', () => {
    const { block, result } = outcomeOf((x) => {
      const state = ir.variable(x(0));
      ir.forRange(0, 2000, () => ir.forRange(0, 2000, () => state.set(ir.square(state.get()))));
      return state.get();
    });
    expect(result.reason).toMatch(/tape/);
    expect(block).toEqual([]);
  });
});

describe('singular points', () => {
  const zero = ir.dataTable(Float64Array.of(0)).at(0);
  const cases = {
    'zero times the log of zero': (x) => zero.mul(ir.log(x(0))),
    'the root of a sum of zeros': (x) => ir.sqrt(ir.square(x(1).mul(zero))),
    'a division by zero in the untaken arm': (x) => ir.select(x(0).gt(0), x(1).div(x(0)).mul(x(1)), x(0).mul(zero)),
    'a log of zero in the untaken arm': (x) => ir.select(x(0).gt(0), ir.log(x(0)).mul(x(1)), 0),
    'a division by zero before an untaken branch': (x) => {
      const result = ir.variable(0);
      ir.when(x(0).gt(0), () => result.set(x(1).div(x(0)).mul(x(1))));
      return result.get();
    },
  };
  it.each(Object.keys(cases))('leave the gradient right: %s', (name) => {
    const build = (x) => cases[name](x).add(x(1).mul(3));
    const hostile = [{ precision: 'f32', finiteOnly: true }, { arithmetic: hostileArithmetic }];
    for (const settings of [[], hostile]) {
      const { gradient } = gradientAt([0, 2], build, ...settings);
      expect(gradient[0]).toBeCloseTo(0, 5);
      expect(gradient[1]).toBeCloseTo(3, 5);
    }
  });
});

describe('obstacles', () => {
  it('name a function whose derivative is missing, but only where it is needed', () => {
    const partly = ir.defineFunction({ name: 'partly', body: ([a, b]) => a.add(b), partials: () => [ir.real(1)] });
    expect(outcomeOf((x) => partly(x(0), 2)).result.kind).toBe('derivative');
    expect(outcomeOf((x) => partly(x(0), x(1))).result.reason).toMatch(/partly in its argument 2/);
  });

  it('include what may jump', () => {
    const jumpOf = (build) => outcomeOf(build).result.jump;
    expect(jumpOf((x) => ir.floor(x(0)).add(x(1)))).toBe('rounding');
    expect(jumpOf((x) => fmod(x(0), 2))).toBe('fmod');
    expect(jumpOf((x) => ir.select(x(0).lt(x(1)), 1, 0))).toBe('a step');
    expect(jumpOf((x) => ir.max(ir.abs(x(0)), x(1)))).toBeUndefined();
  });
});

it('reverses each of two sums that load the same elements of an array that is then overwritten', () => {
  expectGradient([0.3, -0.7], (x) => {
    const [state, total] = [ir.localArray(2), ir.variable(0)];
    ir.forRange(0, 3, () => {
      ir.forRange(0, 2, (k) => state.set(k, total.get().mul(0.1).add(x(k))));
      const before = state.snapshot();
      const [first, second] = [1, 2].map((shift) => ir.sumOver(0, 2, (k) => before(k).mul(k.add(shift))));
      total.add(first.mul(second));
    });
    return total.get();
  });
});
