import { parseHTML } from 'linkedom';
import { expect, it } from 'vitest';
import { MEASURES } from '../../src/host/study/performance.ts';
import { studyLatex, studyMarkdown } from '../../src/io/index.ts';
import { coveragePlot, performancePlot, svgText } from '../../src/plot/index.ts';

const { document } = parseHTML('<html></html>');
const UNKNOWN = Object.fromEntries(MEASURES.map((measure) => [measure, NaN]));

function studyOf(methods) {
  const scenarios = methods.flatMap((method, order) =>
    [10, 40].map((N) => ({
      settings: { method, N },
      summary: { b: { ...UNKNOWN, power: N / 50 + order / 10, mcse: { power: 0.05 } } },
    })),
  );
  return { scenarios, level: 0.9, null: 0 };
}

it('plots a measure along the numeric setting, with a line of error bars for each other', () => {
  const figure = performancePlot(studyOf(['gibbs', 'hmc']), { scalar: 'b', measure: 'power', document });
  const bars = Array.from(figure.querySelectorAll('[aria-label="rule"] line'), (line) => [
    figure.scale('x').invert(Number(line.getAttribute('x1'))),
    ...['y1', 'y2'].map((end) => figure.scale('y').invert(Number(line.getAttribute(end)))),
  ]);
  const expected = [
    [10, 0.2],
    [40, 0.8],
    [10, 0.3],
    [40, 0.9],
  ].flatMap(([N, power]) => [N, power - 0.098, power + 0.098]);
  expect(bars.flat()).toEqual(expected.map((value) => expect.closeTo(value, 3)));
  expect(figure.textContent).toMatch(/method=gibbs.*method=hmc/);
});

it.each([
  [{ scalar: 'c', measure: 'power' }, "no scalar 'c'"],
  [{ scalar: 'b', measure: 'size' }, "'measure' must be"],
  [{ scalar: 'b', measure: 'power', x: 'n' }, "The grid has no 'n'"],
])('refuses %o', (options, message) => {
  expect(() => performancePlot(studyOf(['gibbs']), { ...options, document })).toThrow(message);
});

const ROW = { truth: 1, estimate: 2, posteriorSd: 9, covered: 0, lower: 1.5, median: 2, upper: 5 };

it('draws the ends of an interval where they are known, and saves the legend with the plot', () => {
  const figure = coveragePlot([{ variables: { b: ROW } }], { x: 'b', level: 0.9, document });
  const path = figure.querySelector('[aria-label="line"] path').getAttribute('d');
  const ends = Array.from(path.matchAll(/[ML]([\d.]+)/g), ([, x]) => figure.scale('x').invert(Number(x)));
  expect(ends).toEqual([expect.closeTo(0.5, 2), expect.closeTo(4, 2)]);
  expect(svgText(figure)).toMatch(
    /^<svg .*xmlns=.*90% interval of b.*>0\.0% cover<.*>miss<\/tspan><\/text><\/svg>\n$/s,
  );
});

it("keeps users' text as text in SVG, Markdown and LaTeX", () => {
  const study = studyOf(['[a]|<u>&\\x_1\n%', 'other']);
  const svg = svgText(performancePlot(study, { scalar: 'b', measure: 'power', document }));
  expect(svg).toContain('[a]|&#60;u&#62;&#38;');
  expect(studyMarkdown(study)).toContain('\n| \\[a\\]\\|\\<u\\>\\&\\\\x\\_1 % | 10 | b |');
  const latex = '\n{[}a]\\textbar{}\\textless{}u\\textgreater{}\\&\\textbackslash{}x\\_1 \\% & 10 & b &';
  expect(studyLatex(study)).toContain(latex);
});
