/** The tests of the view "Your model". They share the page and the browser of demo.test.ts, and run in order. */

import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Browser } from 'puppeteer-core';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { Demo, expected, PATIENCE } from './browser.ts';
import saved from './saved-work.json';
import { GROUPS } from './views.ts';

export function testYourModel(opened: () => Demo) {
  const scratch = mkdtempSync(join(tmpdir(), 'tearless-'));
  let demo: Demo;
  let browser: Browser;
  beforeAll(() => {
    demo = opened();
    browser = demo.page.browser();
  });
  afterAll(() => rmSync(scratch, { recursive: true }));

  const source = readFileSync('examples/cases/birth-weight/model.stan', 'utf8');
  const { bwt } = JSON.parse(readFileSync('examples/cases/birth-weight/data.json', 'utf8'));

  it('shows a mistake where it is, and keeps markup as text', async () => {
    await demo.show('model');
    await demo.type('Model', 'parameters { real x; }\nmodel { x ~ nromal(0, 1); } // <img src=x onerror=f()>');
    await demo.page.waitForSelector('.cm-lintRange-error');
    expect(await demo.text('.caption.alarm')).toMatch(/Line 2.*nromal/);
    expect(await demo.text('.stan-keyword')).toContain('parameters');
    await demo.press('Run');
    expect(await demo.ended('failed')).toContain('<img src=x');
    expect(await demo.page.$('main img[src="x"]')).toBeNull();
  });

  it('fits a dropped CSV file, plans, plots and downloads', async () => {
    await demo.type('Model', source);
    const bytes = [...Buffer.from(`\uFEFFid;BWT\r\n${bwt.map((each, at) => `${at};${each}`).join('\r\n')}`, 'utf16le')];
    await demo.page.evaluate((content) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([Uint8Array.from(content)], 'weights.csv'));
      document.querySelector('.card').dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
    }, bytes);
    await expect.poll(() => demo.typed('Data'), { timeout: PATIENCE }).toContain('id;BWT');
    await demo.set('seed', '7');
    await demo.press('Show the plan');
    await demo.ended();
    expect((await demo.table('Plan')).mu.update).toBe('gibbs');
    await demo.press('Run');
    expect(await demo.ended()).toBe('');
    await demo.expectSummary(expected('birth-weight').exact);
    await demo.until(() => document.querySelectorAll('figure').length === 6);

    const session = await browser.target().createCDPSession();
    await session.send('Browser.setDownloadBehavior', { behavior: 'allow', downloadPath: scratch });
    await demo.press('Download draws.csv');
    await expect.poll(() => existsSync(join(scratch, 'draws.csv')), { timeout: PATIENCE }).toBe(true);
    const lines = readFileSync(join(scratch, 'draws.csv'), 'utf8').trim().split('\n');
    expect(lines[0]).toContain('mu,h,sigma,next_baby');
    expect([lines.length - 1]).toEqual(await demo.figures('Draws'));
  });

  it('names a file that is not data, and keeps the data that it had', async () => {
    writeFileSync(join(scratch, 'photo.csv'), Uint8Array.of(137, 80, 78, 71, 0, 0, 0, 13, 1, 2, 3, 0, 9));
    await (await demo.page.$('input[type="file"]')).uploadFile(join(scratch, 'photo.csv'));
    await demo.page.waitForSelector('.message.error');
    expect(await demo.text('.message.error')).toContain('photo.csv');
    expect(await demo.typed('Data')).toContain('id;BWT');
  });

  it('reads text columns, names its own controls in errors, and checks and saves the fit', async () => {
    const before = await demo.typed('Data');
    await demo.type('Model', GROUPS.model);
    await demo.type('Data', GROUPS.data);
    await demo.press('Run');
    const complaint = await demo.ended('failed');
    expect(complaint).toContain('“Columns”, as in g=name');
    expect(complaint).not.toMatch(/--|in code/);
    await demo.set('columns', 'y=height; g=arm');
    await demo.set('seed', '');
    await demo.press('Run');
    expect(await demo.ended()).toBe('');
    await demo.expectSummary(GROUPS.exact);
    // The seed that the run drew is now part of the work.
    const { seed } = JSON.parse(await demo.page.evaluate(() => localStorage.getItem('tearless.work')));
    expect(await demo.figures('Seed')).toEqual([Number.parseInt(seed, 10)]);

    await demo.press('Draw new data');
    await demo.press('Cross-validate');
    await demo.until(
      () => document.querySelectorAll('figure').length === 8 && !/Working/.test(document.body.textContent),
    );
    expect(await demo.text('figure')).toMatch(/(observed.*predicted.*){2}/s);
    expect(await demo.figures('elpd')).toEqual([expect.closeTo(GROUPS.elpd, 0.5)]);

    const summary = await demo.table('Summary');
    await demo.press('Download fit.zarr.zip');
    await expect.poll(() => existsSync(join(scratch, 'fit.zarr.zip')), { timeout: PATIENCE }).toBe(true);
    await demo.page.reload();
    await (await demo.page.waitForSelector('input[type="file"]')).uploadFile(join(scratch, 'fit.zarr.zip'));
    expect(await demo.ended()).toContain('These results are from fit.zarr.zip');
    expect(await demo.table('Summary')).toEqual(summary);

    await demo.type('Model', source);
    await demo.type('Data', before);
    await demo.set('columns', '');
    await demo.set('seed', '7');
  });

  it('stays alive during a long run, stops it, and runs again', async () => {
    await demo.page.select('[name="method"]', 'importance');
    await demo.set('proposals', '1e14');
    await demo.press('Run');
    await demo.until(() => document.querySelector('.status').textContent.includes('weighing'));
    await demo.press('Stop');
    await demo.ended('stopped');
    await demo.set('proposals', 'many');
    await demo.press('Run');
    expect(await demo.ended('failed')).toMatch(/“Proposals” must be a whole number.*'many'/);
    await demo.set('proposals', '500,000');
    await demo.press('Run');
    await demo.ended();
    expect(await demo.figures('Log evidence')).toEqual([expect.closeTo(expected('birth-weight').logEvidence, 1)]);
  });

  it('stops a run that cannot hear Stop', async () => {
    const loop = 'for (i in 1:30000) for (j in 1:30000) s = sin(s + j);';
    await demo.type('Model', `transformed data { real s = 0; ${loop} } parameters { real<lower=0, upper=exp(s)> x; }`);
    const stuck = demo.page.workers().find((worker) => worker.url().startsWith(demo.address));
    expect(stuck).toBeDefined();
    await demo.press('Run');
    await demo.press('Stop');
    await demo.ended('stopped');
    await expect.poll(() => demo.page.workers().includes(stuck), { timeout: PATIENCE }).toBe(false);
    await demo.type('Model', source);
    await demo.press('Run');
    await demo.ended();
    await demo.expectSummary(expected('birth-weight').exact);
  });

  it('loses nothing in a reload, and shares all of it in a link', async () => {
    const workIn = async (each) => [
      await each.typed('Model'),
      await each.typed('Data'),
      await each.page.$$eval('.settings [name]', (all) => all.map(({ value }) => value)),
    ];
    const before = await workIn(demo);
    await demo.page.reload();
    await demo.page.waitForSelector('.cm-line');
    expect(await workIn(demo)).toEqual(before);

    await demo.press('Share');
    const link = await demo.page.$eval('[name="link"]', ({ value }) => value);
    const stranger = await browser.createBrowserContext();
    const other = await Demo.open(stranger, demo.address, link.slice(demo.address.length));
    await other.until(() => location.hash === '#model');
    expect(await workIn(other)).toEqual(before);
    expect(other.problems).toEqual([]);
    await stranger.close();
  });

  it('opens a link of the first format, and can put back the work that it replaced', async () => {
    await demo.page.goto(`${demo.address}#model/${saved.link}`);
    await demo.until(() => location.hash === '#model');
    await demo.press('Run');
    await demo.ended();
    await demo.expectSummary(expected('toothpaste').exact);
    await demo.page.reload();
    await demo.press('Restore earlier work');
    expect(await demo.typed('Data')).toContain('id;BWT');
  });

  it('explains a bad link, and bad saved work', async () => {
    await demo.page.goto(`${demo.address}#model/${saved.link.slice(0, 90)}`);
    await demo.page.waitForSelector('.message.error');
    expect(await demo.text('.message')).toContain('This link is damaged or cut short');
    expect(await demo.typed('Data')).toContain('id;BWT');
    await demo.page.evaluate(() => sessionStorage.setItem('tearless.work', '{"version":1,"model":'));
    await demo.page.reload();
    await demo.page.waitForSelector('.cm-line');
    expect(await demo.text('.message')).toContain('Your saved work is damaged');
    expect(await demo.typed('Model')).toContain('parameters');
  });
}
