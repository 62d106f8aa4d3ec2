import { defineConfig } from 'vite';

export default defineConfig({
  // Relative addresses let the built files be served from any folder.
  base: './',
  resolve: { tsconfigPaths: true },
  // A strict entry is imported by no other chunk. Safari would run a worker's entry again if it were.
  worker: { format: 'es', rolldownOptions: { preserveEntrySignatures: 'strict' } },
  // Vite does not look for packages in workers, and would reload the page on meeting one.
  optimizeDeps: { entries: ['index.html', 'worker/main.ts'] },
  build: { target: 'es2023', chunkSizeWarningLimit: 1000 },
});
