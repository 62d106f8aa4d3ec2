/** Builds and serves the demo, and drives its page as a user would. */

import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'vitest';
import { serveFolder } from '../support/static-site.ts';

export const PATIENCE = 240_000;

export async function serveBuild() {
  const folder = mkdtempSync(join(tmpdir(), 'tearless-demo-'));
  const build = ['node_modules/vite/bin/vite.js', 'build', 'demo', '--outDir', folder, '--logLevel', 'error'];
  execFileSync(process.execPath, build, { env: { ...process.env, NODE_ENV: 'production' } });
  const site = await serveFolder(folder);
  const close = () => {
    site.close();
    rmSync(folder, { recursive: true });
  };
  return { address: site.address, close };
}

export const expected = (name) => JSON.parse(readFileSync(`examples/cases/${name}/expected.json`, 'utf8'));
export const numberIn = (text) => Number.parseFloat(text.replaceAll(',', ''));

export class Demo {
  /** Console errors, uncaught exceptions, and requests that left the demo's own folder. */
  problems = [];

  static async open(browser, address, hash) {
    const demo = Object.assign(new Demo(), { address, page: await browser.newPage() });
    const { page } = demo;
    page.setDefaultTimeout(PATIENCE);
    page.on('console', (message) => message.type() === 'error' && demo.problems.push(message.text()));
    page.on('pageerror', (error) => demo.problems.push(String(error)));
    page.on('request', (request) => {
      const isOurs = request.url().startsWith(address) || /^(blob|data):/.test(request.url());
      if (!isOurs) demo.problems.push(`a request to ${request.url()}`);
    });
    await page.setViewport({ width: 1280, height: 900 });
    await page.emulateMediaFeatures([{ name: 'prefers-reduced-motion', value: 'reduce' }]);
    await page.goto(address + hash);
    await page.waitForSelector('.card');
    return demo;
  }

  /** Short waits, because one call to the browser may not last as long as a run on a busy machine. */
  async until(test, ...args) {
    await expect.poll(() => this.page.evaluate(test, ...args), { timeout: PATIENCE, interval: 100 }).toBeTruthy();
  }

  async show(view) {
    await this.page.click(`nav a[href="#${view}"]`);
    await this.until((hash) => document.querySelector('nav [aria-current]').hash === hash, `#${view}`);
    await this.page.waitForSelector('.card');
  }

  press = (text) => this.page.locator(`button::-p-text(${text})`).click();
  choose = (name, value) => this.page.click(`label:has([name="${name}"][value="${value}"])`);
  /** In one call, since a live view may replace an element between finding it and reading it. */
  text = (selector) =>
    this.page.evaluate(
      (all) => Array.from(document.querySelectorAll(all), (each) => each.textContent).join('\n'),
      selector,
    );
  state = () => this.page.$eval('article', ({ dataset }) => dataset.state);

  /** Waits for the run to end, and for its plots to be drawn. Gives the messages. */
  async ended(state = 'done') {
    await this.until(() => !['idle', 'running'].includes(document.querySelector('article').dataset.state));
    await this.page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve))));
    const messages = await this.text('.message:not([hidden])');
    expect(await this.state(), messages).toBe(state);
    return messages;
  }

  /** Each row by its heading, and each of its cells by the heading of the column. */
  table(label) {
    return this.page.$eval(`[aria-label="${label}"] table`, ({ rows }) => {
      const [headings, ...body] = Array.from(rows, ({ cells }) => Array.from(cells, (cell) => cell.textContent));
      const named = (cells) => Object.fromEntries(cells.map((cell, at) => [headings[at], cell]));
      return Object.fromEntries(body.map((cells) => [cells[0], named(cells)]));
    });
  }

  /** Every headline figure with this label. */
  async figures(label) {
    const lines = (await this.text('.figures :is(dt, dd)')).split('\n');
    return lines.filter((_, at) => lines[at - 1] === label).map(numberIn);
  }

  /** Means must be within five of the errors that the page gives, and the rounding of its digits. */
  async expectSummary(exact) {
    const rows = await this.table('Summary');
    for (const [name, { mean, sd }] of Object.entries(exact)) {
      const rounding = 10 ** -(rows[name].mean.split('.')[1]?.length ?? 0) / 2;
      expect(numberIn(rows[name].mcse), name).toBeLessThan(0.03 * sd);
      expect(Math.abs(numberIn(rows[name].mean) - mean), name).toBeLessThan(5 * numberIn(rows[name].mcse) + rounding);
      expect(Math.abs(numberIn(rows[name].sd) / sd - 1), name).toBeLessThan(0.1);
    }
  }

  /** Where the ink of a joint plot's canvas is centred, as shares of its frame from the left and from the bottom. */
  centreOfInk(order) {
    return this.page.evaluate((at) => {
      const canvas = document.querySelectorAll('figure canvas')[at];
      const [x, y] = ['x', 'y'].map((axis) => canvas.parentElement.scale(axis).range);
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      const sums = [0, 0, 0];
      for (let pixel = 0; pixel < data.length / 4; pixel++) {
        const place = [1, (pixel % canvas.width) + 0.5, Math.floor(pixel / canvas.width) + 0.5];
        for (const axis of [0, 1, 2]) sums[axis] += data[4 * pixel + 3] * place[axis];
      }
      return [x, y].map(([from, to], axis) => (sums[axis + 1] / sums[0] - from) / (to - from));
    }, order);
  }

  async type(label, text) {
    await this.page.focus(`.cm-content[aria-label="${label}"]`);
    await this.page.keyboard.press('a', { commands: ['selectAll'] });
    await this.page.keyboard.sendCharacter(text);
  }

  async set(name, text) {
    await this.page.locator(`input[name="${name}"]`).fill(text);
  }

  typed = (label) => this.text(`.cm-content[aria-label="${label}"] .cm-line`);
}
