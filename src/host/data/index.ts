/** From the data that users have to the data that a model declares. */

export type { Coding } from './levels.ts';
export * from './resolve.ts';
export type { DataInput, DataRecord } from './sources.ts';
