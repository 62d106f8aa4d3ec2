/** The limits on a model together with its data, far above real use. Passing one is a 'limit' error. */

export const MODEL_LIMITS = {
  /** Scalars in all parameters together. */
  parameters: 1_000_000,
  /** Elements of one data or transformed data variable: 1 GiB of doubles. */
  dataElements: 2 ** 27,
  /** Elements of one variable that each lane holds or reports. */
  laneElements: 2 ** 24,
  /** Iterations of a `for` loop, times those of the loops around it. */
  forIterations: 1_000_000_000,
  /** Iterations of a `while` loop, each time it is reached. */
  whileIterations: 4_000_000,
  /** Calls of user functions inside one another. */
  callDepth: 64,
  /** Statements, once functions are inlined and short loops unrolled. */
  statements: 20_000,
} as const;
