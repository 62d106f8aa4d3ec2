import { defineConfig } from 'vitest/config';
import { scriptText } from './scripts/script-text.ts';
import { dawnEnvironment } from './test/support/chrome.ts';
import { quickTests } from './test/support/quick.ts';
import { ALIASES } from './test/support/server.ts';

export default defineConfig(({ mode }) => ({
  plugins: [scriptText()],
  resolve: { alias: ALIASES },
  test: {
    include: mode === 'quick' ? quickTests() : ['test/**/*.test.ts'],
    // Loading and warming the compiler afresh for each file would take longer than the quick tests themselves.
    isolate: mode !== 'quick',
    env: dawnEnvironment(),
    // The default leaves one core idle, which on a two-core machine doubles the time.
    maxWorkers: '100%',
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
}));
