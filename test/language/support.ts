/** What the tests of the language share. */

import { TearlessError } from '../../src/errors.ts';

/** The error that `action` must throw. */
export function refusal(action: () => unknown): TearlessError {
  try {
    action();
  } catch (error) {
    if (error instanceof TearlessError) return error;
    throw error;
  }
  throw new Error('Expected an error, but there was none.');
}

export function withoutPositions(tree: unknown): unknown {
  return JSON.parse(JSON.stringify(tree, (key, value) => (key === 'position' || key === 'source' ? undefined : value)));
}
