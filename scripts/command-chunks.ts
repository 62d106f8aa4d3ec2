/** A build plugin that turns CommonJS chunks into the scripts that `src/cli/launch.ts` loads, and caches their bytecode. */

import { join } from 'node:path';
import type { Plugin } from 'vite';
import { writeCache } from '../src/cli/code-cache.ts';

export const commandChunks = (): Plugin => ({
  name: 'command-chunks',
  outputOptions: (options) => ({
    ...options,
    format: 'cjs',
    strict: false,
    postBanner: "(function (exports, require, IMPORT, __filename) { 'use strict';",
    postFooter: '})',
  }),
  // A cached script cannot `import()`. The new name is as long, so the source map still holds.
  renderChunk: (code) => ({ code: code.replace(/\bimport\(/g, 'IMPORT('), map: null }),
  writeBundle({ dir = '' }, bundle) {
    for (const { type, fileName } of Object.values(bundle)) if (type === 'chunk') writeCache(join(dir, fileName));
  },
});
