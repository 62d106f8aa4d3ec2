/**
 * Makes Node 20's optimiser do less. Most of our compiler runs for a millisecond or two, and V8 would spend a quarter
 * of a small run's CPU time on optimising it, on cores that the lanes need. The long loops are in WebAssembly.
 */

const { setFlagsFromString } = process.getBuiltinModule('node:v8');

/** Flags differ between releases of V8, and many are unsafe to change in a running one. These two were tried on this. */
const IS_KNOWN = process.versions.v8.startsWith('11.3.');
/** The budget is the bytes of bytecode that a function runs between V8's looks at it. */
const DEFAULT_FLAGS = '--interrupt-budget=67584 --turbo-inlining';
/** A function then runs for about as long as it takes to optimise, before it is optimised. */
const OUR_FLAGS = '--interrupt-budget=270000 --no-turbo-inlining';

let current = OUR_FLAGS;

function setFlags(flags: string): void {
  current = flags;
  if (IS_KNOWN) setFlagsFromString(flags);
}

/** V8 refuses bytecode that was cached under other flags, ours or Node's. Ours hold once this has returned. */
export function withDefaultFlags<Result>(load: () => Result): Result {
  const outer = current;
  setFlags(DEFAULT_FLAGS);
  try {
    return load();
  } finally {
    setFlags(outer);
  }
}
