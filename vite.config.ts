/** Builds the library and the command into dist/. */

import { chmodSync } from 'node:fs';
import { defineConfig } from 'vite';
import manifest from './package.json' with { type: 'json' };

/** The others are bundled: they are small, and Node takes longer to load their CommonJS than to load all of ours. */
const INSTALLED = [...Object.keys(manifest.dependencies), ...Object.keys(manifest.peerDependencies)];

const external = (id: string): boolean =>
  id.startsWith('node:') || INSTALLED.some((name) => id === name || id.startsWith(`${name}/`));

/** What the entries load up front, in parts that an application can leave out. The first match takes a file. */
const CHUNKS = [
  { name: 'errors', test: /src\/(errors|plain-values|lazy|language\/located-error)\.ts/ },
  { name: 'language', test: /src\/language\/(?!builder)/ },
  { name: 'fit', test: /src\/host\/(fit|statistics|data\/table)/ },
  { name: 'sampler', test: /src\/(host\/(?!study)|backends|kernels|model|distributions|ir)/ },
];

export default defineConfig({
  build: { target: 'es2023', minify: false },
  builder: {},
  environments: {
    client: {
      build: {
        lib: {
          entry: {
            index: 'src/index.ts',
            builder: 'src/language/builder/index.ts',
            io: 'src/io/index.ts',
            plot: 'src/plot/index.ts',
          },
          formats: ['es'],
        },
        sourcemap: true,
        license: { fileName: 'chunks/LICENSES.md' },
        rolldownOptions: {
          external,
          output: {
            chunkFileNames: 'chunks/[name]-[hash].js',
            // Classes keep their names, which users see when they print a fit.
            minify: { mangle: { keepNames: { class: true, function: false } }, compress: true, codegen: true },
            comments: { annotation: true },
            codeSplitting: {
              groups: CHUNKS.map((group, order) => ({ ...group, priority: CHUNKS.length - order, tags: ['$initial'] })),
            },
          },
        },
      },
    },
    // A bundle of its own starts in half the time that the library's chunks would take.
    command: {
      consumer: 'server',
      resolve: { noExternal: true },
      build: {
        emptyOutDir: false,
        license: { fileName: 'command/LICENSES.md' },
        rolldownOptions: {
          input: { cli: 'src/cli/main.ts' },
          external,
          plugins: [{ name: 'executable', writeBundle: ({ dir }) => chmodSync(`${dir}/cli.js`, 0o755) }],
          // Half the text to read at each start. Functions keep their names, for stack traces.
          output: {
            chunkFileNames: 'command/[name]-[hash].js',
            minify: { mangle: { toplevel: false }, compress: true, codegen: true },
            comments: { legal: true },
          },
        },
      },
    },
  },
});
