/** Files, for Node only. */

export { readBytes } from './files.ts';
export * from './input.ts';
export * from './output.ts';
