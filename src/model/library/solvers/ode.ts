/** Stan's solvers of ordinary differential equations. One explicit method and one stiff method serve them all. */

import {
  i32,
  isOrdinary,
  localArray,
  max,
  minOver,
  real,
  select,
  toI32,
  toReal,
  type Value,
} from '../../../ir/index.ts';
import type { Builtin, Builtins, Call } from '../../builtins/builtin.ts';
import { constantSize } from '../../builtins/products.ts';
import { readTensor } from '../../lower/storage.ts';
import { asReals, scalar, type Tensor } from '../../tensor.ts';
import { type Controls, integrate } from './adaptive.ts';
import { DORMAND_PRINCE } from './dormand-prince.ts';
import { EXTRAPOLATION } from './extrapolation.ts';
import { detachedTensor, fill, LAYOUTS, type Layout, runSolver, tryCall } from './solver.ts';
import type { Derivative, Method } from './stepper.ts';

/**
 * Stan allows a million steps or more. Chains run in lockstep, so in the density, where each wild proposal would hold
 * them all up, the default is lower.
 */
const DEFAULT_STEPS = { density: 10_000, elsewhere: 1_000_000 };

/** What concerns the backward pass has no use here. */
function adjointLayout(args: readonly Tensor[]): ReturnType<Layout> {
  const [relative, { dims, at }] = args;
  return { controls: [relative, scalar(minOver(0, dims[0], at)), args[6]], handed: args.slice(11) };
}

function checkedControls({ context, name }: Call, given: readonly Tensor[], tolerance: number): Controls {
  const steps = i32(DEFAULT_STEPS[context.mode === 'density' ? 'density' : 'elsewhere']);
  const [relative = real(tolerance), absolute = relative, maxSteps = steps] = given.map((each) => each.at());
  const cause = `The tolerances and the step limit of ${name} must be positive.`;
  context.expect(relative.gt(0).and(absolute.gt(0)).and(maxSteps.gt(0)), { cause });
  return { relative: toReal(relative), absolute: toReal(absolute), maxSteps: context.settle(toI32(maxSteps)) };
}

function checkTimes({ context, name, args: [, start, times] }: Call): void {
  const [at] = context.environment.traversals.over(times.dims);
  const [earlier, later] = [select(at.eq(0), start.at(), times.at(max(at.sub(1), 0))), times.at(at)].map(toReal);
  const cause = `The times given to ${name} must be finite and in order, from the initial time on.`;
  const detail = (show: (value: Value) => string): string => `${cause} But ${show(later)} follows ${show(earlier)}.`;
  context.expect(earlier.le(later).and(isOrdinary(earlier)).and(isOrdinary(later)), { cause, detail }, [at]);
}

function solver(method: Method, tolerance: number, layout: Layout): Builtin {
  return (call) => {
    const { context, name, args } = call;
    const size = constantSize(context, args[0].dims[0]);
    const controls = checkedControls(call, layout(args.slice(3)).controls, tolerance);
    checkTimes(call);
    const derivativeWith =
      (handed: readonly Tensor[]): Derivative =>
      (time, state, slope) =>
        tryCall(call, [scalar(time), readTensor(state, [i32(size)]), ...handed], slope);
    return runSolver(call, {
      dims: [args[2].dims[0], i32(size)],
      failure: `${name} ran out of steps, or came to where the system is not finite or not defined.`,
      solve([initial, start, times, ...rest], result) {
        const { handed } = layout(rest);
        const system = {
          call,
          derivative: derivativeWith(handed),
          detachedDerivative: derivativeWith(handed.map(detachedTensor)),
        };
        const state = fill(localArray(size), initial.at);
        return integrate(
          method,
          { ...controls, system, state, start: toReal(start.at()), times: asReals(times) },
          result,
        );
      },
    });
  };
}

/** With Stan's default tolerances. */
const explicit = (layout: Layout): Builtin => solver(DORMAND_PRINCE, 1e-6, layout);
const adams = (layout: Layout): Builtin => solver(DORMAND_PRINCE, 1e-10, layout);
const stiff = (layout: Layout): Builtin => solver(EXTRAPOLATION, 1e-10, layout);

export const ODE_SOLVERS = {
  ode_rk45: explicit(LAYOUTS.plain),
  ode_ckrk: explicit(LAYOUTS.plain),
  ode_adams: adams(LAYOUTS.plain),
  ode_bdf: stiff(LAYOUTS.plain),
  ode_rk45_tol: explicit(LAYOUTS.withControls),
  ode_ckrk_tol: explicit(LAYOUTS.withControls),
  ode_adams_tol: adams(LAYOUTS.withControls),
  ode_bdf_tol: stiff(LAYOUTS.withControls),
  ode_adjoint_tol_ctl: stiff(adjointLayout),
  integrate_ode: explicit(LAYOUTS.old),
  integrate_ode_rk45: explicit(LAYOUTS.old),
  integrate_ode_adams: adams(LAYOUTS.old),
  integrate_ode_bdf: stiff(LAYOUTS.old),
} satisfies Builtins;
