/** The special functions against mpmath, on any device. */

import * as ir from '../../../src/ir/index.ts';
import * as special from '../../../src/ir/special/index.ts';
import { assertNear, type Checks } from '../../support/device.ts';
import VALUES from './values.json';

/** In units of each row's scale: some tens of roundings. */
const TOLERANCE = { f32: 3e-6, f64: 1e-14 };
const FRACTIONS = ['logGammaP', 'logGammaQ', 'logBetaI'];

/** What is added to the scale where a result near zero is only absolutely accurate. */
function floorOf(name: string, args: number[], expected: number) {
  // One tail is the complement of the other, and can be as small as the shape.
  if (FRACTIONS.includes(name)) return Math.max(1, Math.min(Math.exp(-expected), 1 / args[0]));
  return name.startsWith('lgamma') ? 0.25 : 0;
}

export const FUNCTIONS = { ...special };
export const arityOf = (name: string) => VALUES[name][0].length - 2;

/** One kernel serves many functions, because a shader is slow to compile. */
function agreeWithMpmath(names: string[]): Checks[string] {
  return async ({ map, precision }) => {
    const cases = names.flatMap((name, column) => VALUES[name].map((row) => ({ name, column, row })));
    const inputs = cases.map(({ row }) => [...row.slice(0, -2), 0.5, 0.5].slice(0, 3));
    const columns = await map(inputs, (args) => names.map((name) => FUNCTIONS[name](...args.slice(0, arityOf(name)))));
    for (const [lane, { name, column, row }] of cases.entries()) {
      const [expected, scale] = row.slice(-2);
      const margin = TOLERANCE[precision] * (scale + floorOf(name, row, expected)) + ir.TINY[precision];
      assertNear(`${name}(${row.slice(0, -2)})`, columns[column][lane], expected, margin);
    }
  };
}

export const CHECKS: Checks = {
  'the closed forms agree with mpmath': agreeWithMpmath(
    Object.keys(VALUES).filter((name) => !FRACTIONS.includes(name)),
  ),
  'the incomplete gamma and beta agree with mpmath': agreeWithMpmath(FRACTIONS),

  'logs of probabilities near 0 and 1 stay accurate': async ({ map }) => {
    const results = await map([[90, 40]], ([u, z]) => [
      special.log1m(special.invLogit(u)),
      ir.log(special.invLogit(u.mul(-20))),
      special.log1m(special.Phi(z)),
      special.pow(u.sub(87), z.sub(33)),
    ]);
    for (const [at, expected] of [-90, -1800, -804.608442, 2187].entries()) {
      assertNear(`result ${at}`, results[at][0], expected, 1e-6 * Math.abs(expected));
    }
  },
};
