import { spawn } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { Browser } from 'puppeteer-core';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { launchChrome } from '../support/chrome.ts';
import { Demo, expected, numberIn, PATIENCE, serveBuild } from './browser.ts';
import saved from './saved-work.json';
import {
  exactBeacon,
  exactSums,
  expectBirthWeights,
  expectPrior,
  expectRejection,
  expectStudy,
  GROUPS,
  NORMAL_SYMBOLS,
  SAWTOOTH_AREA,
} from './views.ts';

const scratch = mkdtempSync(join(tmpdir(), 'tearless-'));
let site: Awaited<ReturnType<typeof serveBuild>>;
let browser: Browser;
let demo: Demo;

beforeAll(async () => {
  site = await serveBuild();
}, PATIENCE);
afterAll(() => {
  site.close();
  rmSync(scratch, { recursive: true });
});
afterEach(() => expect(demo.problems.splice(0)).toEqual([]));

function inChrome(setup, hash) {
  beforeAll(async () => {
    browser = await launchChrome(setup);
    demo = await Demo.open(browser, site.address, hash);
  }, PATIENCE);
  afterAll(() => browser.close());
}

const status = () => demo.text('.status');

describe('the built demo, with no GPU', { timeout: 2 * PATIENCE }, () => {
  inChrome('plain', '');

  it('opens on the posterior of ten million draws, which sharpens as they arrive', async () => {
    await demo.until(() => document.querySelectorAll('canvas').length === 3);
    expect((await demo.figures('Draws weighed'))[0]).toBeLessThan(10_000_000);
    const { theta1, theta2, logit1, logit2 } = expected('binomial-sums').exact;
    await expectPrior(demo, { theta1, theta2, logit1, logit2 });
    expect(await demo.figures('Log evidence')).toEqual([expect.closeTo(expected('binomial-sums').logEvidence, 2)]);
    expect(await status()).toContain('on CPU');
    await demo.until(() => document.querySelectorAll('[name="backend"] option:disabled').length === 2);
  });

  it('reweights to the prior on the slider, and steps through the observations', async () => {
    await demo.page.focus('[name="successes"]');
    for (let step = 0; step < 4; step++) await demo.page.keyboard.press('ArrowRight');
    await expectPrior(demo, exactSums(3, 4));
    await demo.choose('observations', 0);
    await expectPrior(demo, exactSums(0, 4));
  });

  it('accepts under an envelope that the pointer or the keyboard moves, and refuses one that is too low', async () => {
    await demo.show('rejection');
    await expectRejection(demo, 'sawtooth', SAWTOOTH_AREA);
    const { x, y } = await (await demo.page.$('.envelope')).clickablePoint();
    await demo.page.mouse.move(x, y);
    await demo.page.mouse.down();
    await demo.page.mouse.move(x, y + 150, { steps: 4 });
    await demo.page.mouse.up();
    expect(await demo.ended('failed')).toContain('above the bound');
    expect(await demo.text('table')).toBe('');
    await demo.page.focus('.envelope');
    await demo.page.keyboard.press('End');
    await expectRejection(demo, 'sawtooth', SAWTOOTH_AREA);
    expect(await demo.text('.envelope')).toContain('2.50');
    await demo.choose('target', 'envelope');
    await expectRejection(demo, 'envelope', 1);
  });

  it('runs Gibbs beside Metropolis from scattered starts', async () => {
    await demo.show('chains');
    await expectBirthWeights(demo);
    await demo.page.focus('[name="iteration"]');
    await demo.page.keyboard.press('Home');
    await demo.ended();
    expect(await demo.centreOfInk(0)).toEqual([expect.closeTo(0.5, 1), expect.closeTo(0.5, 1)]);
    await demo.until(() => /A random step is (accepted|refused)/.test(document.body.textContent));
    await demo.choose('follow', 'hmc');
    await demo.until(() => /A trajectory of \d+ leapfrog/.test(document.body.textContent));
    const steps = Number(/trajectory of (\d+)/.exec(await demo.text('.caption'))[1]);
    await demo.ended();
    const corners = await demo.page.$$eval(
      '.card:has([name="follow"]) [aria-label="line"][stroke-width="2"] > path',
      (all) => all.map((path) => path.getAttribute('d').split('L').length),
    );
    expect(corners).toEqual([steps + 1]);
    await demo.choose('example', 'radiocarbon');
    expect(await demo.ended()).not.toContain('Gibbs');
    await demo.expectSummary(expected('radiocarbon').exact);
  });

  it('tempers particles into two modes, beside chains that miss one', async () => {
    await demo.show('modes');
    expect(await demo.ended()).toMatch(/^Chains: [^\n]*smc[^\n]*$/);
    const [particles, chains] = await demo.figures('Chance of the south');
    const { south, logEvidence } = exactBeacon();
    // Over seeds, 4,096 particles give the share to under one point.
    expect(Math.abs(particles - 100 * south)).toBeLessThan(4);
    expect([chains, ...(await demo.figures('Log evidence'))]).toEqual([0, expect.closeTo(logEvidence, 0.8)]);
    await demo.until(() => document.querySelector('.toggle').textContent === 'Play');
    await demo.ended();
    const heights = async () => [(await demo.centreOfInk(0))[1], (await demo.centreOfInk(1))[1]];
    // The frame runs from -13 to 9, and the modes are at -7 and 1.
    expect(await heights()).toEqual([expect.closeTo(10 / 22, 1), expect.closeTo(14 / 22, 1)]);
    await demo.page.focus('[name="step"]');
    await demo.page.keyboard.press('Home');
    await demo.ended();
    expect(await demo.text('.caption')).toContain('raised to the power 0.');
    expect((await heights())[0]).toBeCloseTo(13 / 22, 1);
  });

  it("shows a view's model, and opens it in Your model", async () => {
    await demo.page.click('summary');
    expect(await demo.text('details pre')).toContain('measured ~ normal(');
    await demo.press('Open in');
    await demo.page.waitForSelector('.cm-line');
    await demo.until(() => location.hash === '#model');
    await demo.press('Run');
    await demo.ended();
    expect(await demo.figures('Particles')).toHaveLength(1);
    const { south } = exactBeacon();
    await demo.expectSummary({ in_south: { mean: south, sd: Math.sqrt(south * (1 - south)) } });
    await demo.page.select('[name="example"]', 'eight-schools');
  });

  it("puts Joyner's tables beside ours", async () => {
    await demo.show('studies');
    expect((await expectStudy(demo, 'normal-model', NORMAL_SYMBOLS, 1000)).μ['his estimate']).toBe('2.2965');
    await demo.choose('size', 'quick');
    await demo.choose('study', 1);
    const metropolis = await expectStudy(demo, 'normal-model', NORMAL_SYMBOLS, 200);
    expect(numberIn(metropolis.μ['our acceptance'])).toBeCloseTo(22, -1);
    await demo.choose('study', 2);
    const irwls = await expectStudy(demo, 'gamma-regression', { alpha: 'α', 'beta[2]': 'β₂' }, 200);
    expect(numberIn(irwls['β₂']['our acceptance'])).toBeGreaterThan(90);
  });

  it('checks and times this machine', async () => {
    await demo.show('machine');
    await demo.press('Run');
    await demo.ended();
    const report = await demo.page.$eval('textarea', ({ value }) => value);
    expect(report).toMatch(/WebGPU: not available.*WebGL2: not available.*CPU: available/s);
    expect(report.match(/^ok +CPU .*mcse$/gm), report).toHaveLength(7);
    expect(report.match(/^ok +CPU .*: [\d.,]+ (million\/)?s$/gm), report).toHaveLength(5);
  });

  describe('your model', () => {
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
      const bytes = [
        ...Buffer.from(`\uFEFFid;BWT\r\n${bwt.map((each, at) => `${at};${each}`).join('\r\n')}`, 'utf16le'),
      ];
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
      await demo.type(
        'Model',
        `transformed data { real s = 0; ${loop} } parameters { real<lower=0, upper=exp(s)> x; }`,
      );
      const stuck = demo.page.workers().find((worker) => worker.url().startsWith(site.address));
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
      const other = await Demo.open(stranger, site.address, link.slice(site.address.length));
      await other.until(() => location.hash === '#model');
      expect(await workIn(other)).toEqual(before);
      expect(other.problems).toEqual([]);
      await stranger.close();
    });

    it('opens a link of the first format, and can put back the work that it replaced', async () => {
      await demo.page.goto(`${site.address}#model/${saved.link}`);
      await demo.until(() => location.hash === '#model');
      await demo.press('Run');
      await demo.ended();
      await demo.expectSummary(expected('toothpaste').exact);
      await demo.page.reload();
      await demo.press('Restore earlier work');
      expect(await demo.typed('Data')).toContain('id;BWT');
    });

    it('explains a bad link, and bad saved work', async () => {
      await demo.page.goto(`${site.address}#model/${saved.link.slice(0, 90)}`);
      await demo.page.waitForSelector('.message.error');
      expect(await demo.text('.message')).toContain('This link is damaged or cut short');
      expect(await demo.typed('Data')).toContain('id;BWT');
      await demo.page.evaluate(() => sessionStorage.setItem('tearless.work', '{"version":1,"model":'));
      await demo.page.reload();
      await demo.page.waitForSelector('.cm-line');
      expect(await demo.text('.message')).toContain('Your saved work is damaged');
      expect(await demo.typed('Model')).toContain('parameters');
    });
  });

  it.each(['prior', 'rejection', 'chains', 'modes', 'studies', 'model', 'machine'])(
    'explains the %s view in two sentences, links its page of the manual, fits it on a phone, and lets Tab reach every control',
    async (view) => {
      await demo.page.setViewport({ width: 360, height: 740 });
      await demo.show(view);
      if (view === 'rejection') await demo.page.waitForSelector('.envelope:not([hidden])');
      expect((await demo.text('.heading p')).match(/\.( |$)/g)).toHaveLength(2);
      const manual = await fetch(await demo.page.$eval('.heading a', ({ href }) => href));
      expect(await manual.text()).toMatch(/<h1 id=/);
      expect(await demo.page.evaluate(() => document.documentElement.scrollWidth - innerWidth)).toBeLessThanOrEqual(0);
      const missed = await demo.page.evaluateHandle(() => {
        const controls =
          'nav a, summary, button, select, textarea, input:not([type="radio"]), input:checked, .envelope, .cm-content';
        const all = [...document.querySelectorAll(controls)];
        const waiting = new Set(all.filter((each) => each.checkVisibility() && each.textContent !== 'Stop'));
        addEventListener('focusin', ({ target }) => waiting.delete(target));
        document.querySelector('.brand').focus();
        return waiting;
      });
      for (let presses = 0; presses < 50 && (await missed.evaluate(({ size }) => size)); presses++) {
        await demo.page.keyboard.press('Tab');
      }
      expect(await missed.evaluate((waiting) => Array.from(waiting, ({ outerHTML }) => outerHTML))).toEqual([]);
    },
  );

  it("has the opening posterior on a phone's first screen", async () => {
    await demo.page.setViewport({ width: 360, height: 640 });
    await demo.show('prior');
    const bottom = await demo.page.$eval(
      '.first-on-phone .stage',
      (stage) => stage.getBoundingClientRect().bottom + scrollY,
    );
    expect([await demo.text('.first-on-phone h2'), bottom < 640]).toEqual(['Posterior', true]);
  });

  it('links to the manual, whose pages link to each other', async () => {
    await demo.page.goto(await demo.page.$eval('nav a:last-child', ({ href }) => href));
    await demo.page.goto(await demo.page.$eval('a[href="studies.html"]', ({ href }) => href));
    await demo.page.goto(await demo.page.$eval('a[href^="api.html#study"]', ({ href }) => href));
    expect(await demo.text(':target')).toBe('study(model, options)');
  });

  it('is served for development on the host and port that are asked for', async () => {
    await demo.page.close();
    const server = spawn(
      process.execPath,
      ['node_modules/vite/bin/vite.js', 'demo', '--host', '127.0.0.1', '--port', '0'],
      {
        env: { ...process.env, NODE_ENV: 'development' },
        stdio: ['ignore', 'pipe', 'inherit'],
      },
    );
    try {
      let printed = '';
      server.stdout.on('data', (chunk) => {
        printed += stripVTControlCharacters(String(chunk));
      });
      const address = () => /http:\/\/127\.0\.0\.1:\d+\//.exec(printed)?.[0];
      await expect.poll(() => address() ?? server.exitCode, { timeout: PATIENCE }).not.toBeNull();
      expect(server.exitCode).toBeNull();
      demo = await Demo.open(browser, address(), '#rejection');
      await expectRejection(demo, 'sawtooth', SAWTOOTH_AREA);
      expect(await (await fetch(`${address()}docs/studies.html`)).text()).toContain('>Simulation studies</h1>');
      await demo.page.close();
    } finally {
      server.kill();
    }
  });
});

describe('the built demo, on WebGPU', { timeout: 2 * PATIENCE }, () => {
  inChrome('webgpu', '#model');
  const expectWebGpu = async () => expect(await status()).toContain('on WebGPU');

  it('fits your model', async () => {
    await demo.page.select('[name="backend"]', 'webgpu');
    await demo.page.select('[name="example"]', 'toothpaste');
    await demo.set('seed', '1');
    await demo.press('Run');
    await demo.ended();
    await demo.expectSummary(expected('toothpaste').exact);
    await expectWebGpu();
  });

  it('goes from prior to posterior', async () => {
    await demo.show('prior');
    await demo.choose('proposals', 1_000_000);
    await demo.choose('observations', 1);
    await expectPrior(demo, exactSums(1), 1_000_000);
    await expectWebGpu();
  });

  it('rejects', async () => {
    await demo.show('rejection');
    await expectRejection(demo, 'sawtooth', SAWTOOTH_AREA);
    await expectWebGpu();
  });

  it('runs chains', async () => {
    await demo.show('chains');
    await expectBirthWeights(demo);
    await expectWebGpu();
  });

  it('runs a study', async () => {
    await demo.show('studies');
    await demo.choose('size', 'quick');
    await expectStudy(demo, 'normal-model', NORMAL_SYMBOLS, 200);
    await expectWebGpu();
  });

  it('checks this machine until it is stopped', async () => {
    await demo.show('machine');
    await demo.press('Run');
    await demo.until(() => document.querySelectorAll('.passed, .failed').length >= 2);
    await demo.press('Stop');
    await demo.ended('stopped');
    const report = await demo.page.$eval('textarea', ({ value }) => value);
    expect(report).toMatch(/^ok +WebGPU +Importance.*\nok +WebGPU +Rejection/m);
    expect(report).not.toContain('FAIL');
  });
});
