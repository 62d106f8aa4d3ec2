/**
 * Picks the tests of `npm run test:quick` by what they import, so that there is no list to keep: those that start no
 * browser, GPU or other process, and run no sampler.
 */

import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';

const SLOW = [
  /^(node:child_process|puppeteer-core|vite)$/,
  /^src\/backends\/(webgpu|gpujs)\//,
  /^(tearless$|src\/index\.ts|demo\/jobs\/)/,
  /^src\/host\/(chains|weights|smc|study)\/(index|run)\.ts/,
];

/** What a file imports, itself or through other files of test/. Our own files go by their paths from the root. */
function importsOf(file: string): string[] {
  const reached = new Set([file]);
  for (const each of reached) {
    if (!/^test\/.*\.ts$/.test(each)) continue;
    for (const [, name] of readFileSync(each, 'utf8').matchAll(/(?:\bfrom |\bimport[ (])'([^']+)'/g)) {
      reached.add(name.startsWith('.') ? posix.join(posix.dirname(each), name) : name);
    }
  }
  return [...reached];
}

export function quickTests(): string[] {
  return readdirSync('test', { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.test.ts'))
    .map((file) => `test/${file.replaceAll('\\', '/')}`)
    .filter((file) => !importsOf(file).some((name) => SLOW.some((pattern) => pattern.test(name))));
}
