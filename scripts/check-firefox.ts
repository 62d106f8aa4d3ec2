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
  // A whole self-check outlasts what one call to the browser may take, so its report is printed as it grows.
  let [state, report] = ['running', ''];
  while (['idle', 'running'].includes(state)) {
    await new Promise((resolve) => setTimeout(resolve, 1000 * SECONDS_BETWEEN_LOOKS));
    state = await page.$eval('article', ({ dataset }) => dataset.state ?? '');
    const longer = await page.$eval('textarea', ({ value }) => value);
    if (!/^(ok|FAIL) /m.test(longer)) continue;
    process.stdout.write(longer.slice(report.length));
    report = longer;
  }
  console.log(`\n\nThe self-check is ${state}.`);
  if (state !== 'done' || !/^ok +WebGPU/m.test(report) || /^FAIL/m.test(report)) process.exitCode = 1;
} finally {
  await browser.close();
  close();
}
