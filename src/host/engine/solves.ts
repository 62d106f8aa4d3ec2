/** Tells the user when a model's solvers fail often enough to cut off a part of the posterior. */

/** A chain meets the edge of a region about as often as the posterior has mass beyond it, or more. */
const MAX_FAILURE_RATE = 1e-3;

export const failsOften = (solves: number, failures: number): boolean => failures > MAX_FAILURE_RATE * solves;

export const SOLVER_WARNING = {
  code: 'solver-failures',
  message:
    'A solver often failed, as by running out of steps. Those points were rejected, so a part of the posterior may be ' +
    'missing. Allow more steps with a _tol form, use ode_bdf if the system is stiff, or bound the parameters.',
} as const;
