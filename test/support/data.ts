/** Resolves data against declarations, for the tests of readers and of matching. */

import { resolveData } from '../../src/host/data/index.ts';
import { compile } from '../../src/language/model.ts';

/** The resolved data as plain arrays, with any warning's message under `warning`. */
export function resolved(declarations, input, options = {}) {
  const { data, warnings } = resolveData(compile(`data { ${declarations} }`), input, options);
  const entries = Object.entries(data).map(([name, value]) => [name, ArrayBuffer.isView(value) ? [...value] : value]);
  return Object.fromEntries([...entries, ...warnings.map(({ message }) => ['warning', message])]);
}
