import { spawn } from 'node:child_process';
import { stripVTControlCharacters } from 'node:util';
import type { Browser } from 'puppeteer-core';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { launchChrome } from '../support/chrome.ts';
import { Demo, expected, numberIn, PATIENCE, serveBuild } from './browser.ts';
import {
  exactBeacon,
  exactSums,
  expectBirthWeights,
  expectPrior,
  expectRejection,
  expectStudy,
  NORMAL_SYMBOLS,
  SAWTOOTH_AREA,
} from './views.ts';
import { testYourModel } from './your-model.ts';

let site: Awaited<ReturnType<typeof serveBuild>>;
let browser: Browser;
let demo: Demo;

beforeAll(async () => {
  site = await serveBuild();
}, PATIENCE);
afterAll(() => site.close());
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

  describe('your model', () => testYourModel(() => demo));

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
