/** What an update is written against. */

export * from './blocks.ts';
export * from './chain.ts';
export * from './covariance.ts';
export * from './density-ratio.ts';
export * from './history.ts';
export * from './layout.ts';
export * from './normals.ts';
export * from './pooling.ts';
export * from './radii.ts';
export * from './tally.ts';
export * from './update.ts';
