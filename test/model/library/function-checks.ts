/** The rare functions against SciPy and mpmath, on any device. */

import type { Checks } from '../../support/device.ts';
import TABLES from './fixtures/functions.json';
import { checkRows } from './table.ts';

/** The slopes in the tables are central differences, with about eight digits. */
export const TOLERANCES = { value: { f32: 1e-5, f64: 1e-12 }, slope: { f32: 1e-4, f64: 1e-7 } };
/** Far in their tails, special functions have a logarithm or an argument of about 50, whose rounding they inherit. */
const IN_TAILS = { value: { f32: 5e-5, f64: 1e-12 }, slope: { f32: 1e-3, f64: 1e-6 } };

export const CHECKS: Checks = {
  'special functions agree with the tables': (device) => checkRows(device, TABLES.special, IN_TAILS),
  // Together, their tapes would not fit on gpu.js.
  'decompositions agree with the tables': (device) => checkRows(device, TABLES.matrices.slice(0, 2), TOLERANCES),
  'other matrix functions agree': (device) => checkRows(device, TABLES.matrices.slice(2), TOLERANCES),
};
