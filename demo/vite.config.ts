import { defineConfig } from 'vite';
import { scriptText } from '../scripts/script-text.ts';
import { docs } from './docs.ts';

export default defineConfig({
  // Relative addresses let the built files be served from any folder.
  base: './',
  plugins: [docs, scriptText()],
  resolve: { tsconfigPaths: true },
  worker: {
    format: 'es',
    plugins: () => [scriptText()],
    // Safari runs a worker's entry again when another chunk imports it, so what chunks share is kept out of the entry.
    rolldownOptions: {
      output: { codeSplitting: { groups: [{ name: 'tearless', test: /src\//, tags: ['$initial'] }] } },
    },
  },
  // Vite does not look for packages in workers, and would reload the page on meeting one.
  optimizeDeps: { entries: ['index.html', 'worker/main.ts'] },
  build: { target: 'es2023', chunkSizeWarningLimit: 1000 },
});
