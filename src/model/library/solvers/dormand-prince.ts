/** The explicit Runge-Kutta pair of orders 5 and 4 of Dormand and Prince (1980). */

import { allOf, localArray, real, type Store, total, type Value } from '../../../ir/index.ts';
import { fill } from './solver.ts';
import type { Method } from './stepper.ts';

/** The last stage is the solution, so its slope starts the next step. */
const STAGES = [
  { node: 1 / 5, weights: [1 / 5] },
  { node: 3 / 10, weights: [3 / 40, 9 / 40] },
  { node: 4 / 5, weights: [44 / 45, -56 / 15, 32 / 9] },
  { node: 8 / 9, weights: [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729] },
  { node: 1, weights: [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656] },
  { node: 1, weights: [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84] },
];
/** The weights of order 5, less those of order 4. */
const ERROR_WEIGHTS = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40];

export const DORMAND_PRINCE: Method = {
  tightest: { f32: 1e-6, f64: 1e-14 },
  attempt({ derivative }, { time, size, state: start, slope: first }) {
    const slopes = [first];
    const blank = (): Store => localArray(start.length);
    const change = (weights: readonly number[], at: Value): Value =>
      total(weights.map((weight, stage) => slopes[stage].get(at).mul(weight))).mul(size);
    const state = blank();
    const checks = STAGES.map(({ node, weights }) => {
      fill(state, (at) => start.get(at).add(change(weights, at)));
      slopes.push(blank());
      return derivative(time.add(size.mul(node)), state, slopes[slopes.length - 1]);
    });
    const error = fill(blank(), (at) => change(ERROR_WEIGHTS, at));
    return { state, slope: slopes[STAGES.length], error, order: real(5), valid: allOf(checks) };
  },
};
