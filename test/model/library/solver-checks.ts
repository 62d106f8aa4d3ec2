/** The solvers against R, on any device. */

import type { Checks } from '../../support/device.ts';
import TABLES from './fixtures/solvers.json';
import { checkRows } from './table.ts';

/** A tolerance bounds the error of each step, and some tens of those add up. In f32 it is at least 1e-6 or 1e-5. */
export const LOOSE = { value: { f32: 3e-5, f64: 3e-5 }, slope: { f32: 1e-3, f64: 1e-3 } };
export const TIGHT = { value: { f32: 1e-4, f64: 3e-9 }, slope: { f32: 1e-3, f64: 1e-5 } };

/** Across a jump, the explicit pair's estimate can fall short of the error 170 times, as it does in Stan. */
const JUMPS = { ...LOOSE, value: { f32: 3e-4, f64: 3e-4 } };

const checking = (rows, tolerances) => (device) => checkRows(device, rows, tolerances, TABLES.functions);

export const CHECKS: Checks = {
  'the explicit solver agrees with deSolve': checking(TABLES.explicit, LOOSE),
  'the stiff solver agrees with deSolve': checking(TABLES.stiff, TIGHT),
  'both cross the ends of an infusion': checking(TABLES.jumps, JUMPS),
  'integrals agree with R': checking(TABLES.integrals, TIGHT),
  'roots agree with R': checking(
    TABLES.roots.filter((_, at) => at % 2 === 0),
    TIGHT,
  ),
};
