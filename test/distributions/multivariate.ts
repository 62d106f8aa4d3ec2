/** The multivariate densities against SciPy, and their draws against known moments. */

import * as ir from '../../src/ir/index.ts';
import { assert, assertNear, type Checks } from '../support/device.ts';
import { assertMean, assertShare, sampleSize } from '../support/sampling.ts';
import { MULTIVARIATE } from './all.ts';
import { multivariate as VALUES } from './values.json';

/** A number, list or list of rows as an argument. Adding a zero that is read at run time stops it being folded. */
export function argumentOf(given, zero = ir.real(0)) {
  if (typeof given === 'number') return zero.add(given);
  const at = ir.tabulate(given.flat().map((x) => zero.add(x)));
  if (typeof given[0] === 'number') return { size: given.length, at };
  const columns = given[0].length;
  return { rows: given.length, columns, at: (row, column) => at(ir.coerce(row, 'i32').mul(columns).add(column)) };
}

const elementsOf = ({ size, at }) => Array.from({ length: size }, (_, k) => at(k));

const drawsOf = (device, name: string, args, pick, extent?) =>
  device.map(
    [[0]],
    ([zero], random) =>
      pick(
        MULTIVARIATE[name].draw(
          random,
          args.map((arg) => argumentOf(arg, zero)),
          extent,
        ),
      ),
    sampleSize(device),
  );

const CHANCES_OF_CATEGORIES = {
  categorical: [[[0, 0.25, 0, 0.75, 0]], [0, 0.25, 0, 0.75, 0]],
  categorical_logit: [[[500, 500 + Math.log(3), -500]], [0.25, 0.75, 0]],
  ordered_logistic: [
    [1, [1 - Math.log(3), 1]],
    [0.25, 0.25, 0.5],
  ],
};

export const MULTIVARIATE_CHECKS: Checks = {
  'multivariate densities agree with SciPy': async ({ map, precision }) => {
    const cases = Object.keys(VALUES)
      .filter((name) => name !== 'multi_normal')
      .flatMap((name) => VALUES[name].map((row) => [name, ...row]));
    const results = await map([[0]], ([zero]) =>
      cases.map(([name, given, givenArgs]) => {
        const [y, ...args] = [given, ...givenArgs].map((each) => argumentOf(each, zero));
        const { valid, inside, logDensity } = MULTIVARIATE[name];
        return ir.select(valid(args).and(inside(y, args)), logDensity(y, args), 1e9);
      }),
    );
    for (const [at, [name, , , expected]] of cases.entries()) {
      assertNear(name, results[at][0], expected, (precision === 'f32' ? 1e-5 : 1e-12) * (1 + Math.abs(expected)));
    }
  },

  'categories are drawn by their chances': async (device) => {
    for (const [name, [args, chances]] of Object.entries(CHANCES_OF_CATEGORIES)) {
      const [draws] = await drawsOf(device, name, args, (draw) => [draw]);
      assert(
        draws.every((y) => chances[y - 1] > 0),
        `${name} drew an impossible category`,
      );
      for (const [k, chance] of chances.entries()) {
        assertShare(`${name} ${k + 1}`, draws.filter((y) => y === k + 1).length, draws.length, chance);
      }
    }
  },

  'multinomial draws have the right moments': async (device) => {
    const [none, first, second, third] = await drawsOf(
      device,
      'multinomial',
      [[0, 0.1, 0.3, 0.6]],
      elementsOf,
      ir.i32(50),
    );
    assert(
      none.every((y, at) => y === 0 && first[at] + second[at] + third[at] === 50),
      'the counts do not add up',
    );
    assertMean('the first count', first, 5);
    assertMean(
      'a covariance',
      second.map((y, at) => (y - 15) * (third[at] - 30)),
      -50 * 0.3 * 0.6,
    );
  },

  'Dirichlet draws have the right moments, at tiny shapes too': async (device) => {
    for (const shapes of [
      [0.5, 2, 7],
      [0.001, 0.001, 0.002],
    ]) {
      const shares = await drawsOf(device, 'dirichlet', [shapes], elementsOf);
      const sum = shapes[0] + shapes[1] + shapes[2];
      assert(
        shares[0].every((x, at) => Math.abs(x + shares[1][at] + shares[2][at] - 1) < 1e-5),
        'not a simplex',
      );
      for (const [k, shape] of shapes.entries()) assertMean(`share ${k}`, shares[k], shape / sum);
      const chance = sum < 1 ? 2 * Math.log(99) * ((shapes[2] * (sum - shapes[2])) / sum) : 1;
      assertShare(
        'the middle',
        shares[2].filter((x) => x > 0.01 && x < 0.99).length,
        shares[2].length,
        chance * (sum < 1 ? 1 : 0.99986),
      );
    }
  },

  'multivariate normal draws have the right moments': async (device) => {
    for (const [order, [, [mu, sigma]]] of VALUES.multi_normal.entries()) {
      const [, args] = VALUES.multi_normal_cholesky[order];
      const draws = await drawsOf(device, 'multi_normal_cholesky', args, elementsOf);
      for (const [i, column] of draws.entries()) {
        assertMean(`element ${i}`, column, mu[i]);
        for (const j of [0, i])
          assertMean(
            `product ${i}, ${j}`,
            column.map((x, at) => (x - mu[i]) * (draws[j][at] - mu[j])),
            sigma[i][j],
          );
      }
    }
  },

  'Wishart and inverse Wishart draws have the right moments': async (device) => {
    // The larger size takes the path with loops.
    for (const [order, [, [, scale]]] of VALUES.multi_normal.slice(0, device.name === 'cpu f32' ? 2 : 1).entries()) {
      const [, [, factor]] = VALUES.multi_normal_cholesky[order];
      const [size, nu] = [scale.length, scale.length + 12.5];
      const places = [
        [0, 0],
        [size - 1, 1],
        [size - 1, size - 1],
      ];
      const pick = ({ at }) => places.map(([i, j]) => at(i, j));
      const [plain, inverse] = [
        await drawsOf(device, 'wishart', [nu, factor], pick),
        await drawsOf(device, 'inv_wishart', [nu, factor], pick),
      ];
      for (const [at, [i, j]] of places.entries()) {
        const [mean, variance] = [nu * scale[i][j], nu * (scale[i][j] ** 2 + scale[i][i] * scale[j][j])];
        assertMean(`element ${i}, ${j}`, plain[at], mean);
        assertMean(
          `its squared deviation`,
          plain[at].map((x) => (x - mean) ** 2),
          variance,
        );
        assertMean(`element ${i}, ${j} of the inverse Wishart`, inverse[at], scale[i][j] / (nu - size - 1));
      }
    }
  },

  'every correlation of an LKJ draw has the right variance': async (device) => {
    const [size, eta] = [4, 1.5];
    const correlation = ({ at }, i, j) => ir.sumOver(0, size, (k) => at(i, k).mul(at(j, k)));
    const pick = (factor) =>
      [
        [3, 3],
        [1, 0],
        [3, 0],
        [2, 1],
        [3, 2],
      ].map(([i, j]) => correlation(factor, i, j));
    const [diagonal, ...correlations] = await drawsOf(device, 'lkj_corr_cholesky', [eta], pick, ir.i32(size));
    assert(
      diagonal.every((x) => Math.abs(x - 1) < 1e-5),
      'a row is not of unit length',
    );
    for (const draws of correlations)
      assertMean(
        'a squared correlation',
        draws.map((r) => r * r),
        1 / (2 * eta + size - 1),
      );
  },
};
