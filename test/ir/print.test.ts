import { expect, test } from 'vitest';
import {
  argument,
  dataTable,
  exp,
  forRange,
  kernel,
  repeatUntil,
  Store,
  select,
  square,
  sumOver,
  variable,
  when,
} from '../../src/ir/index.ts';
import { printKernel } from '../../src/ir/print.ts';

test('prints sums whole, names what is shared, and leaves out dead code', () => {
  const y = dataTable(Float64Array.of(1, 2, 3));
  const out = new Store('state', 'real', 2);
  const traced = kernel('example', () => {
    const mean = out.get(0);
    variable(exp(mean));
    const scale = exp(argument('logScale', 'real'));
    const sum = sumOver(0, 3, (row) => {
      const residual = y.at(row).sub(mean.add(1));
      return square(residual).div(scale).sub(residual);
    });
    when(
      sum.lt(scale),
      () => forRange(0, 2, (at) => out.set(at, select(at.eq(0), sum.neg(), at))),
      () =>
        repeatUntil(9, () => {
          out.add(1, -0.5);
          return out.get(1).le(0);
        }),
    );
  });
  expect(printKernel(traced, new Map([[y, 'y']]))).toMatchInlineSnapshot(`
    "kernel example {
      state %state1: real[2]
      data y: real[3]
      %v2 = exp($logScale)
      %v3 = sum %i1 in 0..3 {
        %v1 = y[%i1] - (%state1[0] + 1.0)
        square(%v1) / %v2 - %v1
      }
      if %v3 < %v2 {
        for %i2 in 0..2 {
          %state1[%i2] = %i2 == 0 ? -%v3 : real(%i2)
        }
      } else {
        for %i3 in 0..9 {
          %state1[1] = %state1[1] + -0.5
          %v4 = %state1[1]
          break if %v4 <= 0.0
        }
      }
    }"
  `);
});
