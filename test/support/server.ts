/** Serves the repository's sources to a browser. */

import { fileURLToPath } from 'node:url';
import { createServer, type ViteDevServer } from 'vite';
import { scriptText } from '../../scripts/script-text.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A name also matches the paths below it, so the shortest comes last. */
export const ALIASES = {
  'tearless/builder': `${ROOT}src/language/builder/index.ts`,
  'tearless/io': `${ROOT}src/io/index.ts`,
  'tearless/plot': `${ROOT}src/plot/index.ts`,
  tearless: `${ROOT}src/index.ts`,
};

/** Packages that are not ES modules. Were Vite left to discover them, it would reload the page in mid-test. */
const COMMON_JS = ['seedrandom/lib/alea.js', 'papaparse', 'fft.js', 'fastest-levenshtein', 'gpu.js'];

export async function startServer(): Promise<{ server: ViteDevServer; origin: string }> {
  const server = await createServer({
    configFile: false,
    root: ROOT,
    cacheDir: `${ROOT}node_modules/.vite/browser-tests`,
    logLevel: 'error',
    plugins: [scriptText()],
    resolve: { alias: ALIASES },
    optimizeDeps: { noDiscovery: true, include: COMMON_JS },
    server: { host: '127.0.0.1', port: 0, hmr: false, watch: null, forwardConsole: false },
  });
  await server.listen();
  return { server, origin: new URL(server.resolvedUrls?.local[0] ?? '').origin };
}
