/**
 * A Vite plugin. `import text from './entry.ts?script'` gives a module and all that it imports as the text of one
 * expression, whose value is its default export. A worker can start from that, and so needs no file to be served.
 */

import { build, type Plugin, type Rolldown } from 'vite';

const SUFFIX = /\?script$/;

async function load(id: string): Promise<string> {
  const lib = { entry: id.replace(SUFFIX, ''), name: 'entry', formats: ['iife' as const] };
  const built = await build({ configFile: false, logLevel: 'error', build: { write: false, target: 'es2023', lib } });
  const [{ code }] = (built as Rolldown.RolldownOutput[])[0].output;
  return `export default ${JSON.stringify(`(() => { ${code}\nreturn entry; })()`)};`;
}

export const scriptText = (): Plugin => ({
  name: 'script-text',
  enforce: 'pre',
  load: { filter: { id: SUFFIX }, handler: load },
});
