/** The kernel IR: what the other folders use to build, transform and run kernels. */

export { computedArray } from './computed-array.ts';
export * from './elementary.ts';
export * from './evaluate.ts';
export * from './function.ts';
export * from './interval.ts';
export * from './memory.ts';
export * from './primitives.ts';
export * from './program.ts';
export * from './range.ts';
export * from './reduce.ts';
export * from './rewrite.ts';
export * from './schedule.ts';
export { isPrimitive, same } from './simplify.ts';
export * from './slice.ts';
export * from './stage.ts';
export * from './trace.ts';
export * from './value.ts';
