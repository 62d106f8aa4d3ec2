/**
 * Runs the demo's self-check on Firefox's WebGPU, prints its report, and fails if a check does. Without a GPU, Firefox
 * takes Mesa's software driver. Usage: npx tsx scripts/check-firefox.ts [FIREFOX], by default Debian's firefox-esr.
 */

import { launch } from 'puppeteer-core';
import { serveBuild } from '../test/demo/browser.ts';

const [executablePath = '/usr/bin/firefox-esr'] = process.argv.slice(2);
const SECONDS_BETWEEN_LOOKS = 2;

const { address, close } = await serveBuild();
const browser = await launch({
  browser: 'firefox',
  executablePath,
  timeout: 120_000,
  extraPrefsFirefox: { 'dom.webgpu.enabled': true, 'gfx.webgpu.ignore-blocklist': true },
});
try {
  const page = await browser.newPage();
  page.setDefaultTimeout(120_000);
  await page.goto(`${address}#machine`);
  await page.waitForSelector('select[name="backend"]');
  await page.select('select[name="backend"]', 'webgpu');
  await page.locator('button::-p-text(Run)').click();
  // A whole self-check outlasts what one call to the browser may take.
  const state = () => page.$eval('article', ({ dataset }) => dataset.state ?? '');
  do await new Promise((resolve) => setTimeout(resolve, 1000 * SECONDS_BETWEEN_LOOKS));
  while (['idle', 'running'].includes(await state()));

  const report = await page.$eval('textarea', ({ value }) => value);
  console.log(report);
  if ((await state()) !== 'done' || !/^ok +WebGPU/m.test(report) || /^FAIL/m.test(report)) process.exitCode = 1;
} finally {
  await browser.close();
  close();
}
