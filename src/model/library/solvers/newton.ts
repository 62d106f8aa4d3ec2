/** Stan's algebraic solvers, all by Newton's method with a step that is halved until the residual shrinks. */

import { jacobian } from '../../../ir/gradient/forward.ts';
import { detached } from '../../../ir/gradient/markers.ts';
import {
  abs,
  bool,
  byPrecision,
  i32,
  isOrdinary,
  localArray,
  real,
  type Store,
  select,
  square,
  sumOver,
  toI32,
  trace,
  type Value,
  variable,
  when,
} from '../../../ir/index.ts';
import type { Builtin, Builtins, Call } from '../../builtins/builtin.ts';
import { eliminate } from '../../builtins/decompositions.ts';
import { constantSize } from '../../builtins/products.ts';
import { readTensor } from '../../lower/storage.ts';
import { scalar, type Tensor, tensor } from '../../tensor.ts';
import { detachedTensor, fill, forEach, iterate, LAYOUTS, type Layout, runSolver, tryCall } from './solver.ts';

/** Stan's defaults. */
const [RESIDUAL, MAX_STEPS] = [1e-6, 200];
/** A step of a billionth of Newton's that gains nothing shows that none will. */
const MAX_HALVINGS = 30;
const TYPICAL_STEPS = 6;

function squaredNorm(vector: Store): Value {
  const at = vector.snapshot();
  return variable(detached(sumOver(0, vector.length, (k) => square(at(k))))).get();
}

/**
 * Moves `root` to a root, and says whether it got there. The last step is a whole one, from so near that its
 * derivative is that of the implicit function.
 */
function findRoot(call: Call, root: Store, handed: readonly Tensor[], tolerance: Value, maxSteps: Value): Value {
  const { length } = root;
  const dims = [i32(length)];
  const [trial, residual, trialResidual, image] = Array.from({ length: 4 }, () => localArray(length));
  const evaluate = (point: Store, args: readonly Tensor[], into: Store): Value =>
    tryCall(call, [readTensor(point, dims), ...args], into);
  const isDefined = evaluate(root, handed, residual);
  const [squares, converged] = [variable(squaredNorm(residual)), variable(bool(false))];

  const improve = (): Value => {
    const point = fill(localArray(length), (at) => detached(root.get(at)));
    const partial = jacobian(point, image, trace(() => evaluate(point, handed.map(detachedTensor), image)).block);
    const { solution, sign } = eliminate(call, tensor([length, length], partial), readTensor(residual, dims));
    const step = fill(localArray(length), solution.at);
    // Convergence is quadratic, so a step in the second half of the digits leaves them all right.
    const isSmall = (at: Value): Value => abs(step.get(at)).le(abs(root.get(at)).mul(byPrecision(3e-4, 1e-8)));
    converged.set(sign.ne(0));
    forEach(length, (at) => converged.set(converged.get().and(isSmall(at))));
    const [share, improved] = [variable(1), variable(bool(false))];
    iterate(1, MAX_HALVINGS, () => {
      fill(trial, (at) => root.get(at).sub(step.get(at).mul(share.get())));
      const valid = evaluate(trial, handed, trialResidual);
      const norm = squaredNorm(trialResidual);
      improved.set(valid.and(isOrdinary(norm)).and(converged.get().or(norm.lt(squares.get()))));
      when(improved.get(), () => {
        fill(root, (at) => trial.get(at));
        fill(residual, (at) => trialResidual.get(at));
        squares.set(norm);
      });
      share.set(share.get().mul(0.5));
      return improved.get();
    });
    converged.set(converged.get().and(improved.get()));
    return converged.get().or(improved.get().not());
  };
  iterate(TYPICAL_STEPS, select(isDefined, maxSteps, 0), improve);
  return isDefined.and(converged.get().or(squares.get().le(square(tolerance))));
}

function solver(layout: Layout): Builtin {
  return (call) => {
    const { context, name, args } = call;
    // The first control scales or bounds the step. Here the step is always taken down to rounding.
    const [, tolerance = scalar(real(RESIDUAL)), maxSteps = scalar(i32(MAX_STEPS))] = layout(args.slice(1)).controls;
    const cause = `The tolerances and the step limit of ${name} must be positive.`;
    context.expect(tolerance.at().ge(0).and(maxSteps.at().gt(0)), { cause });
    return runSolver(call, {
      dims: [i32(constantSize(context, args[0].dims[0]))],
      failure: `${name} found no root from its initial guess.`,
      solve([guess, ...rest], root) {
        fill(root, (at) => detached(guess.at(at)));
        return findRoot(call, root, layout(rest).handed, tolerance.at(), context.settle(toI32(maxSteps.at())));
      },
    });
  };
}

export const ALGEBRAIC_SOLVERS = {
  solve_newton: solver(LAYOUTS.plain),
  solve_powell: solver(LAYOUTS.plain),
  solve_newton_tol: solver(LAYOUTS.withControls),
  solve_powell_tol: solver(LAYOUTS.withControls),
  algebra_solver: solver(LAYOUTS.old),
  algebra_solver_newton: solver(LAYOUTS.old),
} satisfies Builtins;
