/** Statistics of draws and weights, in f64 on the host. */

export * from './alias-table.ts';
export * from './batches.ts';
export * from './chi-square.ts';
export { autocorrelationOf, errorOfChainMean } from './effective-size.ts';
export { correlationOf, type Draws, type Moments, meanOf, momentsOf, rangeOf, weightedMomentsOf } from './moments.ts';
export * from './pareto.ts';
export * from './quantiles.ts';
export * from './resample.ts';
export { sortedCopy } from './sort.ts';
export * from './summary.ts';
export * from './weights.ts';
