/** Files, for Node only. */

export { onFile, readBytes, type WriteOptions, writeAtomically } from './files.ts';
export * from './input.ts';
export * from './output.ts';
