import { expect, test } from 'vitest';
import { importance } from '../../../src/host/weights/index.ts';
import { compile } from '../../../src/language/model.ts';
import { QUICK } from '../../support/fits.ts';

/** The posterior's density is 2a times 3b², and k is 2 with probability 3/4. */
const model = compile(`
  parameters { real<lower=0, upper=1> a; real<lower=0, upper=1> b; int<lower=1, upper=2> k; }
  model { target += log(a) + 2 * log(b) + (k - 1) * log(3); }
  generated quantities { real squared = square(a); }`);

const proposals = 1_000_000;
const between = (edges, cdf) => Array.from(edges.slice(1), (edge, at) => cdf(edge) - cdf(edges[at]));

function expectMass({ mass }, exact) {
  expect(mass.length).toBe(exact.length);
  // No weight is above 9 times the mean, which bounds each bin's variance.
  for (const [at, wanted] of exact.entries()) {
    expect(Math.abs(mass[at] - wanted)).toBeLessThan(4.5 * Math.sqrt((9 * wanted) / proposals) + 1e-9);
  }
}

test('histograms over all proposals match the exact distributions, and sharpen as the run goes on', async () => {
  const reports = [];
  const histograms = [
    { x: 'a', bins: 20 },
    { x: 'a', y: 'b', bins: 8, xRange: [0, 1], yRange: [0.5, 1] },
    { x: 'squared', bins: 10, xRange: [0, 1] },
    { x: 'squared', bins: 10, weighted: false },
    { x: 'k' },
  ];
  const fit = await importance(model, {
    ...QUICK,
    proposals,
    histograms,
    onProgress: (report) => reports.push(report),
  });
  const [single, joint, derived, prior, integer] = fit.histograms;

  expect([single.x.edges[0], single.x.edges[20]]).toEqual([0, 1]);
  expectMass(
    single,
    between(single.x.edges, (a) => a ** 2),
  );
  const [across, up] = [between(joint.x.edges, (a) => a ** 2), between(joint.y.edges, (b) => b ** 3)];
  expectMass(
    joint,
    up.flatMap((row) => across.map((column) => row * column)),
  );
  expect(joint.outside).toBeCloseTo(1 / 8, 2);
  expectMass(
    derived,
    between(derived.x.edges, (squared) => squared),
  );
  expectMass(prior, between(prior.x.edges, Math.sqrt));
  expect([...integer.x.edges]).toEqual([0.5, 1.5, 2.5]);
  expectMass(integer, [0.25, 0.75]);

  const pictures = reports.filter((report) => report.histograms);
  const errorOf = (report) => Math.max(...report.histograms[2].mass.map((mass) => Math.abs(mass - 0.1)));
  expect(pictures.length).toBeGreaterThan(4);
  expect(errorOf(pictures.at(-1))).toBeLessThan(errorOf(pictures[0]));
  expect(pictures.at(-1)).toMatchObject({ completed: proposals, logEvidence: fit.logEvidence });
});

test('every proposal is binned exactly once, and the draws are those of a run without histograms', async () => {
  const options = { ...QUICK, proposals: 70_001, draws: 70_001, resampling: 'systematic', precision: 'f64' };
  const flat = compile('parameters { real<lower=0, upper=1> p; }');
  const fit = await importance(flat, { ...options, histograms: [{ x: 'p', bins: 16, xRange: [0, 1] }] });
  const { counts } = fit.histogram('p', { bins: 16, range: [0, 1] });
  expect(fit.histograms[0].mass.map((mass) => Math.round(mass * 70_001))).toEqual(counts);
  expect((await importance(flat, options)).draws('p')).toEqual(fit.draws('p'));
});
