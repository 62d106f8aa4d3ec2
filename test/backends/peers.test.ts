/** The GPU back ends as an installed library, with and without the optional peers. */

import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'vite';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ROOT } from '../support/server.ts';

const app = mkdtempSync(join(tmpdir(), 'tearless-peers-'));
const library = join(app, 'node_modules/tearless');

function runNode(script: string) {
  const options = { cwd: app, encoding: 'utf8', timeout: 60_000 } as const;
  const source = `import * as checks from 'tearless'; ${script}`;
  const { status, stdout } = spawnSync(process.execPath, ['--input-type=module', '-e', source], options);
  return { status, stdout };
}

/** The modules in each chunk of a page that uses the library, the entry first. */
async function buildApp(): Promise<string[]> {
  const { output } = await build({
    configFile: false,
    root: app,
    logLevel: 'error',
    build: { write: false, minify: false },
  });
  const chunks = output.filter(({ type }) => type === 'chunk').sort((a, b) => b.isEntry - a.isEntry);
  return chunks.map(({ moduleIds }) => moduleIds.join(' '));
}

beforeAll(async () => {
  mkdirSync(library, { recursive: true });
  copyFileSync(join(ROOT, 'package.json'), join(library, 'package.json'));
  const lib = {
    entry: { index: join(ROOT, 'test/backends/gpu-checks.ts') },
    formats: ['es'],
    fileName: () => 'index.js',
  };
  const outDir = join(library, 'dist');
  await build({
    configFile: false,
    root: ROOT,
    logLevel: 'error',
    build: { lib, outDir, rolldownOptions: { external: ['gpu.js'] } },
  });
  writeFileSync(
    join(app, 'index.html'),
    `<script type="module">import { contract } from 'tearless'; contract(name);</script>`,
  );
});

afterAll(() => rmSync(app, { recursive: true }));

describe('without the peers', () => {
  test('Node says what to install', () => {
    const { stdout } = runNode(`console.log(await checks.failureOf(checks.contract('webgpu')))`);
    expect(stdout).toContain('npm install webgpu');
  });

  test('an app builds', async () => {
    expect((await buildApp())[0]).toContain('node_modules/tearless');
  });
});

describe('with the peers', () => {
  beforeAll(() => {
    for (const peer of ['webgpu', 'gpu.js'])
      symlinkSync(join(ROOT, 'node_modules', peer), join(app, 'node_modules', peer), 'junction');
  });

  test('Node exits by itself and prints nothing, even after faults', () => {
    const faults = `for (const fault of ['a lost device', 'a failed allocation']) await checks.afterFault('webgpu', fault)`;
    expect(runNode(`await checks.contract('webgpu'); ${faults}`)).toEqual({ status: 0, stdout: '' });
  });

  test('Node can be told to exit while the GPU is at work', () => {
    const script = `await checks.describeBackend('webgpu'); checks.manyBuffers('webgpu', 1, 1e7); setTimeout(() => process.exit(3), 300)`;
    expect(runNode(script)).toEqual({ status: 3, stdout: '' });
  });

  test('an app gets gpu.js in a chunk of its own, and nothing of Dawn', async () => {
    const [entry, ...others] = await buildApp();
    expect(entry).not.toContain('node_modules/gpu.js');
    expect(others.join()).toContain('node_modules/gpu.js');
    expect([entry, ...others].join()).not.toContain('node_modules/webgpu');
  });
});
