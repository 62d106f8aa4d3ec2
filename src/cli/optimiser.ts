/**
 * Makes Node 20 wait longer before it optimises a function. Most of our compiler runs for a millisecond or two, and
 * V8 would spend a quarter of a small run's CPU time on optimising it, on cores that the workers need.
 */

const { setFlagsFromString } = process.getBuiltinModule('node:v8');

/** The bytes of bytecode that a function runs between V8's looks at it. It is set only where it was measured. */
const DEFAULT_BUDGET = process.versions.v8.startsWith('11.3.') ? 67_584 : undefined;
/** A function is then optimised after a few milliseconds, which is about what optimising it takes. */
const PATIENCE = 8;

let patience = PATIENCE;

function setPatience(times: number): void {
  patience = times;
  if (DEFAULT_BUDGET) setFlagsFromString(`--interrupt-budget=${times * DEFAULT_BUDGET}`);
}

/** V8 refuses bytecode that was cached under other flags, ours or Node's. The wait is longer once this has returned. */
export function withDefaultFlags<Result>(load: () => Result): Result {
  const outer = patience;
  setPatience(1);
  try {
    return load();
  } finally {
    setPatience(outer);
  }
}
