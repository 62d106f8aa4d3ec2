/** The engine: everything between a traced kernel and a back end. */

export * from './abort.ts';
export * from './edges.ts';
export * from './job.ts';
export * from './lanes.ts';
export * from './options.ts';
export * from './pacer.ts';
export * from './rounding.ts';
