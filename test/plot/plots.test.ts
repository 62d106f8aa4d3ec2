import { parseHTML } from 'linkedom';
import { describe, expect, it } from 'vitest';
import { compile, importance } from '../../src/index.ts';
import { hostUniform } from '../../src/ir/random/index.ts';
import { levelsHolding } from '../../src/plot/contours.ts';
import {
  autocorrelationPlot,
  coveragePlot,
  densityPlot,
  intervalPlot,
  jointPlot,
  predictiveIntervalPlot,
  predictivePlot,
  rankPlot,
  summaryTable,
  tracePlot,
} from '../../src/plot/index.ts';

const { document } = parseHTML('<html></html>');
const uniform = hostUniform(1, 'plots');
const normal = () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());
const many = (length, draw) => Array.from({ length }, (_, at) => draw(at));

const marks = (figure, kind, tag) => [...figure.querySelectorAll(`[aria-label="${kind}"] ${tag}`)];
const valueAt = (figure, axis, element, attribute) =>
  figure.scale(axis).invert(Number(element.getAttribute(attribute)));

/** The corners of a path, read back off the axes. */
function cornersOf(figure, path) {
  const pairs = path.getAttribute('d').matchAll(/[ML](-?[\d.]+)[ ,](-?[\d.]+)/g);
  return Array.from(pairs, ([, x, y]) => [figure.scale('x').invert(Number(x)), figure.scale('y').invert(Number(y))]);
}

const areaOf = (corners) =>
  Math.abs(corners.reduce((sum, [x, y], at) => sum + (x - corners.at(at - 1)[0]) * (y + corners.at(at - 1)[1]), 0)) / 2;

describe('densityPlot', () => {
  it('draws a density that is filled to an area of 1, under its prior', () => {
    const prior = (value) => Math.exp(-(value ** 2) / 8) / Math.sqrt(8 * Math.PI);
    const figure = densityPlot({ mu: many(50_000, normal) }, { x: 'mu', prior, document });
    const [outline, curve] = marks(figure, 'line', 'path').map((path) => cornersOf(figure, path));
    expect(areaOf(cornersOf(figure, marks(figure, 'area', 'path')[0]))).toBeCloseTo(1, 2);
    expect(Math.max(...outline.map(([, density]) => density))).toBeCloseTo(0.4, 1);
    for (const [value, density] of curve) expect(density).toBeCloseTo(prior(value), 3);
    expect(figure.textContent).toMatch(/density.*mu.*prior.*posterior/s);
  });

  it('does not swell what is in range to make up for what is outside', () => {
    const figure = densityPlot({ mu: many(50_000, normal) }, { x: 'mu', xRange: [0, 4], document });
    expect(areaOf(cornersOf(figure, marks(figure, 'area', 'path')[0]))).toBeCloseTo(0.5, 1);
  });

  it('gives each whole number its own bin', () => {
    const figure = densityPlot({ k: [1, 2, 2, 3] }, { x: 'k', document });
    const heights = cornersOf(figure, marks(figure, 'line', 'path')[0]).map(([, density]) =>
      Number(density.toFixed(3)),
    );
    expect(heights.map(Math.abs)).toEqual([0, 0.25, 0.25, 0.5, 0.5, 0.25, 0.25, 0]);
  });

  it('is not squeezed by heavy tails', () => {
    const figure = densityPlot({ c: many(20_000, () => normal() / normal()) }, { x: 'c', document });
    expect(Math.max(...figure.scale('x').domain.map(Math.abs))).toBeLessThan(70);
  });
});

describe('jointPlot', () => {
  it('puts each draw in its place, in grey if it was rejected', () => {
    const options = { x: 'a', y: 'b', xRange: [0, 4], yRange: [0, 40], accepted: [true, false, true], document };
    const figure = jointPlot({ a: [1, 2, 9], b: [30, 10, 20] }, options);
    const dots = [...figure.querySelectorAll('path[stroke-linecap="round"]')].map((path) => cornersOf(figure, path));
    expect(dots).toEqual([[[2, 10]], [[1, 30]]].map(([dot]) => [dot.map((value) => expect.closeTo(value, 1))]));
  });

  it('takes fits and their histograms, and rings the share that is asked for', async () => {
    const model = compile('parameters { real a; real b; } model { a ~ normal(0, 1); b ~ normal(1, 0.5); }');
    const histograms = [{ x: 'a', y: 'b', bins: 80, xRange: [-4, 4], yRange: [-3, 3] }];
    const fit = await importance(model, { histograms, proposals: 400_000, seed: 1 });
    const figure = jointPlot(fit.histograms[0], { contours: [0.5], document });
    const ring = cornersOf(figure, marks(figure, 'contour', 'path')[0]);
    // Half of a standard normal pair lies within the root of 2 log 2.
    for (const [a, b] of ring) expect(Math.hypot(a, (b - 1) / 0.5)).toBeCloseTo(1.177, 0.7);
    expect(jointPlot(fit, { x: 'a', y: 'b', document }).querySelector('svg').getAttribute('aria-label')).toBe(
      'b against a',
    );
    expect(summaryTable(fit, { names: ['b'], document }).textContent).toMatch(/^meansd.*b(1\.0|0\.9)/);
  });

  it('has no level for a share that lies outside the bins', () => {
    expect(levelsHolding(Float64Array.of(0.1, 0.4, 0.2), [0.5, 0.9])).toEqual([0.2]);
  });
});

describe('the plots of chains', () => {
  it('keep a lone spike in a long trace', () => {
    const figure = tracePlot({ x: many(100_000, (at) => (at === 54_320 ? 50 : normal())) }, { x: 'x', document });
    const corners = cornersOf(figure, marks(figure, 'line', 'path')[0]);
    expect(corners.length).toBeLessThan(1000);
    expect(corners.find(([, value]) => value > 49)[0]).toBeCloseTo(54_321, -1);
  });

  const barsOf = (chains) =>
    marks(rankPlot({ x: chains }, { x: 'x', document }), 'rect', 'rect').map((bar) =>
      Math.round(bar.getAttribute('height')),
    );

  it('give a chain that is stuck low all the low ranks', () => {
    const filled = barsOf([many(200, uniform), many(200, () => 2 + uniform())]).map((height) => height > 0);
    expect(filled).toEqual(many(40, (at) => at < 10 || at >= 30));
  });

  it('give flat ranks to chains that agree on a whole number', () => {
    expect(new Set(barsOf([many(200, (at) => at % 3), many(200, (at) => (199 - at) % 3)])).size).toBe(1);
  });

  it('show the autocorrelation of an autoregression', () => {
    let last = 0;
    const step = () => {
      last = 0.7 * last + normal();
      return last;
    };
    const figure = autocorrelationPlot({ x: many(4, () => many(10_000, step)) }, { x: 'x', maxLag: 5, document });
    const shown = marks(figure, 'dot', 'circle').map((dot) => valueAt(figure, 'y', dot, 'cy'));
    expect(shown).toEqual(many(6, (lag) => expect.closeTo(0.7 ** lag, 1)));
  });
});

it('draws intervals for the chosen variables, in order', () => {
  const summary = {
    'z[1]': { q5: 1, median: 2, q95: 4 },
    zeta: { q5: 0, median: 0, q95: 0 },
    'z[2]': { q5: -3, median: 0, q95: 1 },
  };
  const figure = intervalPlot(summary, { names: ['z'], document });
  const ends = marks(figure, 'rule', 'line').flatMap((line) =>
    ['x1', 'x2'].map((end) => valueAt(figure, 'x', line, end)),
  );
  expect(ends).toEqual([1, 4, -3, 1].map((end) => expect.closeTo(end, 3)));
});

const datasetsOf = (name, rows) => rows.map((row) => ({ variables: { [name]: { truth: 1, posteriorSd: 1, ...row } } }));

it('counts coverage over the data sets that were fitted, and puts the misses on top', () => {
  const rows = [1.5, 4, 0.8, 1, NaN].map((estimate) => ({ estimate, covered: estimate && Number(estimate < 4) }));
  const figure = coveragePlot(datasetsOf('mu', rows), { x: 'mu', document });
  expect(figure.textContent).toContain('75.0% cover');
  const miss = cornersOf(figure, marks(figure, 'line', 'path')[1]).flat();
  expect(miss).toEqual([3 - 1.96, 0.875, 3 + 1.96, 0.875].map((value) => expect.closeTo(value, 2)));
});

/** As much of a prediction as a plot reads, for a vector whose elements have these draws. */
const predictionOf = (name, columns, observed) => ({
  variables: [{ name, dims: [columns.length], block: 'generated' }],
  draws: (scalar) => Float64Array.from(columns[scalar.slice(name.length + 1, -1) - 1]),
  observed: { [name]: observed },
});

describe('predictive checks', () => {
  const ramp = many(101, (at) => at);
  const prediction = predictionOf('y', [ramp.map((value) => value + 200), ramp], [250, 7]);

  it('lay the distribution of the data over those of replicates', () => {
    const figure = predictivePlot(prediction, { document });
    const lines = marks(figure, 'line', 'path').map((path) =>
      cornersOf(figure, path)
        .flat()
        .map((value) => +value.toFixed(2) + 0),
    );
    expect(lines).toHaveLength(51);
    expect(lines.at(-1).slice(-8)).toEqual([7, 0, 7, 0.5, 250, 0.5, 250, 1]);
    expect(lines[0].slice(-8)).toEqual([0, 0, 0, 0.5, 200, 0.5, 200, 1]);
  });

  it('keep each observed value with its own interval', () => {
    const figure = predictiveIntervalPlot(prediction, { document });
    const heights = (tag, kind, attribute) =>
      marks(figure, kind, tag).map((mark) => Math.round(valueAt(figure, 'y', mark, attribute)));
    expect([heights('line', 'rule', 'y1'), heights('line', 'rule', 'y2')]).toEqual([
      [5, 205],
      [95, 295],
    ]);
    expect(heights('circle', 'dot', 'cy')).toEqual([50, 250, 7, 250]);
  });
});

const PLOTS = {
  predictive: (x, values) => predictivePlot(predictionOf(x, [values], values.slice(0, 1)), { document }),
  predictiveInterval: (x, values) =>
    predictiveIntervalPlot(predictionOf(x, [values], values.slice(0, 1)), { document }),
  density: (x, values) => densityPlot({ [x]: values }, { x, document }),
  joint: (x, values) => jointPlot({ [x]: values }, { x, y: x, document }),
  trace: (x, values) => tracePlot({ [x]: values }, { x, document }),
  rank: (x, values) => rankPlot({ [x]: values }, { x, document }),
  autocorrelation: (x, values) => autocorrelationPlot({ [x]: values }, { x, document }),
  interval: (x, [median]) => intervalPlot({ [x]: { q5: median, median, q95: median } }, { document }),
  table: (x, [mean]) => summaryTable({ [x]: { mean, sd: 1 } }, { document }),
  coverage: (x, [estimate]) => coveragePlot(datasetsOf(x, [{ estimate, covered: 1 }]), { x, document }),
};

describe.each(Object.entries(PLOTS))('%s', (_, plot) => {
  it.each(['"><b id=b>&lt;', '__proto__'])('keeps the name %s as text, when written out and read again', (name) => {
    const reread = parseHTML(`<html><body>${plot(name, many(50, normal)).outerHTML}</body></html>`).document;
    expect(reread.querySelector('b')).toBeNull();
    expect(reread.body.textContent).toContain(name);
  });

  it.each([[[3, 3, 3, 3]], [[0.5]], [[NaN, NaN]], [[1.5, Infinity, 2, -Infinity]], [[1e300, -1e300, 1e-300]]])(
    'draws %j with no NaN in its markup',
    (values) => expect(plot('x', values).outerHTML).not.toMatch(/NaN/),
  );
});

it.each([
  [() => densityPlot({ mu: [1] }, { x: 'nu', document }), /no draws of 'nu'. Did you mean 'mu'/],
  [() => densityPlot({ mu: [1] }, { document }), /needs the name of a scalar/],
  [() => densityPlot({ mu: [1] }, { x: 'mu' }), /no document/],
  [() => densityPlot({ mu: [1] }, { x: 'mu', xRange: [2, 1], document }), /rising/],
  [() => densityPlot(undefined, { x: 'mu', document }), /takes a fit/],
  [() => tracePlot({ mu: [[1, 2], [3]] }, { x: 'mu', document }), /equal length/],
  [() => tracePlot({ mu: [1] }, { x: 'mu', chains: 0, document }), /'chains' must be/],
  [() => jointPlot({ a: [1], b: [1, 2] }, { x: 'a', y: 'b', document }), /1 draws of 'a', but 2 of 'b'/],
  [() => intervalPlot({ mu: {} }, { names: ['tau'], document }), /no 'tau'/],
  [() => coveragePlot(datasetsOf('mu', [{ covered: NaN }]), { x: 'mu', document }), /no coverage/],
])('refuses bad input by name (%#)', (plot, message) => {
  expect(plot).toThrow(expect.objectContaining({ code: 'option', message: expect.stringMatching(message) }));
});
