/** What an update is written against. */

export * from './chain.ts';
export * from './density-ratio.ts';
export * from './layout.ts';
export * from './normals.ts';
export * from './update.ts';
