/** Files, for Node only. */

export { alreadyExists, onFile, readBytes, writeAtomically } from './files.ts';
export * from './input.ts';
export * from './output.ts';
