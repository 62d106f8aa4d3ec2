/** Data in and draws out, for any JavaScript host. What needs a file system is in `node/`. */

export { decodeText } from './decode.ts';
export * from './read-data.ts';
export * from './write-draws.ts';
