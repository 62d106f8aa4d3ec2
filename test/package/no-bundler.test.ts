/** The site of docs/browser.md, just as it is written there. */

import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { blocksOf } from '../docs/markdown.ts';
import { launchChrome } from '../support/chrome.ts';
import { serveFolder } from '../support/static-site.ts';

it('samples and plots with no bundler, in a page and in a worker, within the documented policy', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'tearless-site-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  cpSync('dist', join(folder, 'tearless'), { recursive: true });
  for (const { file, code } of blocksOf('docs/browser.md')) writeFileSync(join(folder, file), code);
  const site = await serveFolder(folder);
  onTestFinished(site.close);
  const browser = await launchChrome('webgpu');
  onTestFinished(() => browser.close());

  const page = await browser.newPage();
  const problems = [];
  page.on('pageerror', (error) => problems.push(String(error)));
  page.on('console', (message) => {
    if (message.type() === 'error' && !message.location().url?.endsWith('favicon.ico')) problems.push(message.text());
  });
  await page.goto(site.address);
  const figures = () => page.$$eval('figure svg', (all) => all.length);
  await expect.poll(async () => problems.length > 0 || (await figures()) === 2, { timeout: 100_000 }).toBe(true);
  expect(problems).toEqual([]);
  // Three successes in ten, under a flat prior, give Beta(4, 8).
  expect(Number(await page.$eval('tbody td', ({ textContent }) => textContent))).toBeCloseTo(4 / 12, 1.7);

  const backends = await page.evaluate(`(async () => {
    const [{ compile, sample, study }] = await Promise.all(['index', 'io', 'builder'].map((name) => import('./tearless/' + name + '.js')));
    const model = compile('data { real y; } parameters { real x; } model { y ~ normal(x, 1); }');
    const onGpu = await sample(model, { data: { y: 0 }, backend: 'webgpu', chains: 64, draws: 50 });
    const large = await study(model, { truth: { x: 0 }, simulate: 'y', datasets: 20, draws: 100 });
    return [onGpu.backend, large.backend];
  })()`);
  expect([backends, problems]).toEqual([['webgpu', 'cpu'], []]);
});
