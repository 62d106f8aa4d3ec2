/** What must hold in any project that has the package installed, and neither optional peer. */

import assert from 'node:assert/strict';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build, createLogger, createServer, preview } from 'vite';
import { launchChrome } from '../support/chrome.ts';
import { ROOT } from '../support/server.ts';
import { run } from './project.ts';

export const MAX_CORE_BYTES = 180_000;

const CASE = 'examples/cases/binomial-sums';

function checkMean({ mean, mcse }, exact: number): void {
  assert.ok(Math.abs(mean - exact) < 4.5 * mcse, `${mean} ± ${mcse} is not ${exact}`);
}

/** The library and the command both give the right answer, and end by themselves. */
export async function checkMainJob(project: string): Promise<void> {
  const exact = JSON.parse(readFileSync(join(project, CASE, 'expected.json'), 'utf8')).exact.theta1.mean;
  const library = await run(project, process.execPath, 'examples/main-job.js');
  const rows = [...library.stdout.matchAll(/theta1 +│ ([\d.]+) +│ [\d.]+ +│ ([\d.]+)/g)];
  assert.deepEqual([rows.length, library.stderr], [2, '']);
  // The table rounds each mean to three decimals.
  for (const [, mean, mcse] of rows) checkMean({ mean: Number(mean), mcse: Number(mcse) + 2e-4 }, exact);

  for (const verb of ['importance --proposals 1e7', 'sample']) {
    const flags = `${verb} ${CASE}/model.stan --data ${CASE}/data.json --seed 1 --json`.split(' ');
    const { stdout } = await run(project, 'npx', '--offline', '--no', 'tearless', ...flags);
    checkMean(JSON.parse(stdout).summary.theta1, exact);
  }
}

async function serve(root: string, mode: 'build' | 'dev', complaints: string[]) {
  // A busy machine draws a remark on timings, which says nothing of the package.
  const complain = (message: string) => void (message.includes('PLUGIN_TIMINGS') || complaints.push(message));
  const customLogger = { ...createLogger('silent'), warn: complain, warnOnce: complain, error: complain };
  const address = { host: '127.0.0.1', port: 0 };
  const config = {
    configFile: false,
    root,
    customLogger,
    logLevel: 'warn',
    server: address,
    preview: address,
  } as const;
  if (mode === 'dev') return (await createServer(config)).listen();
  await build(config);
  return preview(config);
}

/**
 * An application with no Vite settings samples in its page and in a module worker. Gives the gzipped bytes of all
 * that it fetched in order to sample on the CPU and on WebGPU.
 */
export async function checkApp(project: string, mode: 'build' | 'dev'): Promise<number> {
  const root = join(project, `app-${mode}`);
  cpSync(join(ROOT, 'test/package/app'), root, { recursive: true });
  const complaints: string[] = [];
  const server = await serve(root, mode, complaints);
  const browser = await launchChrome('webgpu').catch(async (error) => {
    await server.close();
    throw error;
  });
  try {
    const page = await browser.newPage();
    const fetched: Promise<Uint8Array>[] = [];
    const keep = (response) => response.url().startsWith('http') && fetched.push(response.content());
    page.on('response', keep).on('pageerror', (error) => complaints.push(String(error)));
    await page.goto(server.resolvedUrls.local[0], { timeout: 120_000 });
    const ask = (place: string, verb: string, backend: string) =>
      page.evaluate(`${place}(${JSON.stringify({ verb, backend })})`);
    const check = async (place: string, verb: string, backend: string) => {
      const result = await ask(place, verb, backend);
      assert.deepEqual([result.error, result.backend], [undefined, backend]);
      // Three successes in ten, under a flat prior, give Beta(4, 8).
      checkMean(result, 4 / 12);
    };

    await check('inPage', 'sample', 'cpu');
    await check('inPage', 'sample', 'webgpu');
    page.off('response', keep);
    const bytes = (await Promise.all(fetched)).reduce((sum, content) => sum + gzipSync(content).length, 0);

    await check('inPage', 'importance', 'cpu');
    await check('inWorker', 'sample', 'cpu');
    await check('inWorker', 'importance', 'cpu');
    assert.match((await ask('inPage', 'sample', 'gpujs')).error, /^backend: .*npm install gpu\.js/);
    assert.deepEqual(complaints, []);
    return bytes;
  } finally {
    await browser.close();
    await server.close();
  }
}
