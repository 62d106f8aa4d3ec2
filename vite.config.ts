/** Builds the library and the command into dist/. */

import { chmodSync } from 'node:fs';
import { defineConfig, type Plugin, parseAst } from 'vite';
import manifest from './package.json' with { type: 'json' };
import { saveBytecode } from './src/cli/bytecode.ts';

const [DEPENDENCIES, PEERS] = [manifest.dependencies, manifest.peerDependencies].map(Object.keys);

/** Other packages are bundled: they are small, and Node takes longer to load their CommonJS than to load all of ours. */
const leavingOut =
  (packages: readonly string[]) =>
  (id: string): boolean =>
    id.startsWith('node:') || packages.some((name) => id === name || id.startsWith(`${name}/`));

/** What the entries load up front, in parts that an application can leave out. The first match takes a file. */
const CHUNKS = [
  { name: 'errors', test: /src\/(errors|plain-values|lazy|language\/located-error)\.ts/ },
  { name: 'language', test: /src\/language\/(?!builder)/ },
  { name: 'fit', test: /src\/host\/(fit|statistics|data\/table)/ },
  { name: 'sampler', test: /src\/(host\/(?!study)|backends|kernels|model|distributions|ir)/ },
];

/** Node prints the whole source line of an uncaught error, so minified code gets a line for each declaration. */
const shortLines: Plugin = {
  name: 'short-lines',
  generateBundle(_, bundle) {
    for (const chunk of Object.values(bundle).filter((file) => file.type === 'chunk')) {
      const starts = parseAst(chunk.code).body.flatMap((statement) => {
        const parts = statement.type === 'VariableDeclaration' ? statement.declarations : [];
        const members = parts.flatMap(({ init }) => (init?.type === 'ClassExpression' ? init.body.body : []));
        return [statement, ...parts.slice(1), ...members].map(({ start }) => start).sort((a, b) => a - b);
      });
      chunk.code = [0, ...starts].map((start, order) => chunk.code.slice(start, starts[order])).join('\n');
    }
  },
};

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
        license: { fileName: 'chunks/LICENSES.md' },
        rolldownOptions: {
          external: leavingOut([...DEPENDENCIES, ...PEERS]),
          plugins: [shortLines],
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
          input: { main: 'src/cli/main.ts' },
          // CommonJS can load an ES module, as each dependency is, only in some releases of Node.
          external: leavingOut(PEERS),
          plugins: [{ name: 'bytecode', writeBundle: ({ dir }) => saveBytecode(`${dir}/command/main.cjs`) }],
          // Half the text to read at each start. Functions keep their names, for stack traces.
          output: {
            format: 'cjs',
            entryFileNames: 'command/[name].cjs',
            chunkFileNames: 'command/[name]-[hash].cjs',
            minify: { mangle: { toplevel: false }, compress: true, codegen: true },
            comments: { legal: true },
          },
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
