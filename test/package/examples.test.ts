/** Runs the examples as their readers would, and holds what they print to exact answers. */

import { describe, expect, it } from 'vitest';
import { weightedMoments } from '../support/chains.ts';
import { loadCase } from '../support/fits.ts';
import { ROOT } from '../support/server.ts';
import { run } from './project.ts';

/** The paragraphs that an example prints, by their first lines. */
async function outputOf(program: string, file: string): Promise<Record<string, string>> {
  const { stdout, stderr } = await run(ROOT, program, file);
  expect(stderr).toBe('');
  const paragraphs = stdout.trim().split('\n\n');
  return Object.fromEntries(paragraphs.map((text) => [text.split('\n')[0], text]));
}

function expectMeans(paragraph: string, exact: Record<string, { mean: number; sd: number }>) {
  const rows = [...paragraph.matchAll(/^ {2}(\S+) +mean (\S+) ± ([^,]+),/gm)];
  expect(rows.length).toBeGreaterThan(0);
  for (const [line, name, mean, mcse] of rows) {
    expect(Number(mcse), line).toBeLessThan(0.05 * exact[name].sd);
    expect(Math.abs(Number(mean) - exact[name].mean), line).toBeLessThan(4.5 * Number(mcse));
  }
}

const exactOf = (name) => loadCase(name).exact;
const figure = (paragraph, label) => Number(paragraph.split(label)[1].split('\n')[0]);

/** The posterior of the binomial sums after `count` observations, by the midpoint rule. */
function integrateSums(count: number, prior = (_theta1: number) => 1) {
  const { n1, n2, y } = loadCase('binomial-sums').data;
  const choose = (n, k) => (k === 0 ? 1 : (choose(n, k - 1) * (n - k + 1)) / k);
  const binomial = (k, n, p) => (k > n ? 0 : choose(n, k) * p ** k * (1 - p) ** (n - k));
  const grid = Array.from({ length: 200 }, (_, at) => (at + 0.5) / 200);
  const points = [];
  for (const a of grid) {
    for (const b of grid) {
      let density = prior(a);
      for (let i = 0; i < count; i++) {
        let chance = 0;
        for (let j = 0; j <= y[i]; j++) chance += binomial(j, n1[i], a) * binomial(y[i] - j, n2[i], b);
        density *= chance;
      }
      points.push({ density, thetas: [a, b] });
    }
  }
  const [theta1, theta2] = weightedMoments(
    points.map(({ thetas }) => thetas),
    points.map(({ density }) => Math.log(density)),
  );
  return { mass: points.reduce((sum, { density }) => sum + density, 0), theta1, theta2 };
}

describe('the papers', () => {
  const paper = (name) => outputOf(process.execPath, `examples/papers/${name}.js`);

  it('Smith and Gelfand', async () => {
    const output = await paper('smith-gelfand');
    for (const title of ['The weighted bootstrap', 'The rejection method'])
      expectMeans(output[title], exactOf('binomial-sums'));
    for (const count of [1, 2, 3]) expectMeans(output[`After observation ${count}`], integrateSums(count));
    const revised = output['With a Beta(2, 5) prior on theta1'];
    const exact = integrateSums(3, (theta) => 30 * theta * (1 - theta) ** 4);
    expectMeans(revised, exact);
    expect(figure(revised, 'Bayes factor')).toBeCloseTo(exact.mass / integrateSums(3).mass, 1);
  });

  it('Rainey', async () => {
    const output = await paper('rainey');
    expectMeans(output['The toothpaste cap'], exactOf('toothpaste'));
    expectMeans(output['The odds of failure'], { failure_odds: exactOf('toothpaste').odds_against });
    expectMeans(output['Under an envelope of height 4'], exactOf('envelope'));
    expect(Math.abs(figure(output['Under an envelope of height 4'], 'acceptance') - 0.25)).toBeLessThan(0.01);
    expect(output['Under an envelope of height 2']).toContain('above the bound');
    expectMeans(output['The sawtooth prior'], exactOf('sawtooth'));
  });

  it('Ash', async () => {
    const output = await paper('ash');
    for (const title of ['With our own conditionals', 'With derived conditionals'])
      expectMeans(output[title], exactOf('birth-weight'));
  });

  it('the radiocarbon ages', async () => {
    const output = await paper('radiocarbon');
    const exact = exactOf('radiocarbon');
    expectMeans(output['The true ages'], exact);
    const [first, last] = [exact['theta[1]'], exact['theta[12]']];
    expectMeans(output['From the first object to the last'], {
      // Ten ages lie between the two, so they are nearly independent.
      span: { mean: last.mean - first.mean, sd: Math.hypot(last.sd, first.sd) },
    });
  });
});

it('the built models', async () => {
  const output = await outputOf('tsx', 'examples/builder/run.js');
  expect(Object.keys(output)).toHaveLength(4);
  for (const [name, paragraph] of Object.entries(output)) expectMeans(paragraph, exactOf(name));
});
