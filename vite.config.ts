/** Builds the library and the command into dist/, as readable ES modules with source maps. */

import { chmodSync, readFileSync } from 'node:fs';
import { defineConfig, type Plugin } from 'vite';
import manifest from './package.json' with { type: 'json' };
import { commandChunks } from './scripts/command-chunks.ts';
import { licenses } from './scripts/licenses.ts';
import { scriptText } from './scripts/script-text.ts';

const INSTALLED = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });

/**
 * The small packages among the devDependencies are bundled, with their licences. They are CommonJS, which a page cannot
 * import, and which Node is slow to load from an ES module.
 */
const external = (id: string): boolean =>
  id.startsWith('node:') || INSTALLED.some((name) => id === name || id.startsWith(`${name}/`));

/** What the entries load up front, in parts that an application can leave out. The first match takes a file. */
const CHUNKS = [
  { name: 'errors', test: /src\/(errors|plain-values|lazy|language\/located-error)\.ts/ },
  { name: 'language', test: /src\/language\/(?!builder)/ },
  { name: 'fit', test: /src\/host\/(fit|statistics|data)/ },
  // Only the entry io needs log-density.ts up front, and with it the maps of points.
  {
    name: 'sampler',
    test: /src\/(host\/(?!study|log-density|mode|engine\/resizable)|backends|kernels|model|distributions|ir)/,
  },
];

/** The rare distributions are found by name, and a page would otherwise fetch a chunk for each. */
const RARE = { name: 'rare-distributions', test: /src\/distributions\/rare\// };
/** What every job on WebGPU needs comes in one fetch. The printers for shared rows come when a job shares some. */
const GPU = { name: 'gpu', test: /src\/backends\/(check\/|webgpu\/index)/ };

/** A minifier leaves text as it is, so a page would fetch the comments and indents of the hand-written shaders. */
const bareShaders: Plugin = {
  name: 'bare-shaders',
  enforce: 'pre',
  load: {
    filter: { id: /\.wgsl\?raw$/ },
    handler(id) {
      const code = readFileSync(id.replace('?raw', ''), 'utf8').replace(/^ *(\/\/.*\n)?/gm, '');
      return `export default ${JSON.stringify(code)};`;
    },
  },
};

export default defineConfig({
  plugins: [scriptText(), bareShaders],
  build: { target: 'es2023', minify: false, sourcemap: true },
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
        rolldownOptions: {
          external,
          plugins: [licenses('chunks/LICENSES.md')],
          output: {
            chunkFileNames: 'chunks/[name]-[hash].js',
            // Vite would still rewrite the syntax of a library.
            minify: false,
            codeSplitting: {
              groups: [
                ...CHUNKS.map((group, order) => ({ ...group, priority: CHUNKS.length - order, tags: ['$initial'] })),
                RARE,
                GPU,
              ],
            },
          },
        },
      },
    },
    // For a page with no bundler: the plots, with Observable Plot inside.
    page: {
      consumer: 'client',
      build: {
        emptyOutDir: false,
        lib: { entry: { 'plot.bundle': 'src/plot/index.ts' }, formats: ['es'] },
        rolldownOptions: { plugins: [licenses('plot.bundle.LICENSES.md')], output: { minify: true } },
      },
    },
    // A bundle of its own starts sooner than the library's chunks would.
    command: {
      consumer: 'server',
      resolve: { noExternal: true },
      build: {
        outDir: 'dist/command',
        rolldownOptions: {
          input: 'src/cli/main.ts',
          external,
          plugins: [licenses('LICENSES.md'), commandChunks()],
          // Comments are a fifth of the text that each start must read. The source maps have them.
          output: { chunkFileNames: '[name]-[hash].js', comments: false },
        },
      },
    },
    launcher: {
      consumer: 'server',
      build: {
        emptyOutDir: false,
        rolldownOptions: {
          input: { cli: 'src/cli/launch.ts' },
          plugins: [{ name: 'executable', writeBundle: ({ dir }) => chmodSync(`${dir}/cli.js`, 0o755) }],
        },
      },
    },
  },
});
