/** Two scalars together, with the distribution of each along its axis. */

import * as Plot from '@observablehq/plot';
import { meanOf, rangeOf } from '../host/statistics/index.ts';
import type { ProposalHistogram } from '../host/weights/index.ts';
import { type Box, canvasOf, frameOf, hasCanvas, type Layer, pathsOf, pixel, svgElement } from './cloud.ts';
import { contourMark } from './contours.ts';
import type { ScalarOptions } from './density.ts';
import { COLORS, DEFAULT_WIDTH, documentOf, type Figure, figure, marginForTicks } from './frame.ts';
import {
  type Bins,
  binsOf,
  columnOf,
  type DrawSource,
  isHistogram,
  labelOf,
  marginalOf,
  outlineOf,
  type Range,
  refuse,
  spanOf,
} from './sources.ts';

export interface JointOptions extends ScalarOptions {
  readonly y?: string;
  readonly yLabel?: string;
  readonly xRange?: Range;
  readonly yRange?: Range;
  /** Which axes get a histogram; both by default. */
  readonly marginals?: readonly Axis[];
  /** For draws: those that are false are grey, and are left out of the marginals. */
  readonly accepted?: ArrayLike<boolean>;
  /** For a histogram: the probabilities that lines should enclose, such as `[0.5, 0.95]`. */
  readonly contours?: readonly number[];
}

type Axis = 'x' | 'y';
type Scale = (value: number) => number;

/** What draws and histograms both come to. */
interface Joint {
  readonly names: Record<Axis, string | undefined>;
  readonly bins: Record<Axis, Bins>;
  readonly color: string;
  readonly contours?: Plot.Markish;
  layers(x: Scale, y: Scale): Layer[];
}

const MARGINAL = { depth: 40, gap: 5 };
const LABEL_WIDTH = 16;
/** A flat distribution is shaded as if it peaked at this many times its mean, so that it looks spread thin. */
const MIN_PEAK = 4;
/** Below 1, so that the tails show. */
const SHADE_POWER = 0.8;

function fromHistogram(histogram: ProposalHistogram, { contours }: JointOptions): Joint {
  const { x, y, mass, weighted } = histogram;
  if (!y) refuse(`A joint plot needs a histogram of two scalars, but this is of '${x.name}' alone.`);
  const color = weighted ? COLORS.main : COLORS.prior;
  const peak = Math.max(rangeOf(mass)[1], MIN_PEAK * meanOf(mass)) || 1;
  const opacities = mass.map((share) => (share / peak) ** SHADE_POWER);
  return {
    names: { x: x.name, y: y.name },
    bins: { x: marginalOf(histogram, 'x'), y: marginalOf(histogram, 'y') },
    color,
    contours: contours && contourMark({ xEdges: x.edges, yEdges: y.edges, mass }, contours),
    layers(toX, toY) {
      const [[left, right], [bottom, top]] = [spanOf(x.edges).map(toX), spanOf(y.edges).map(toY)];
      const box: Box = [left, top, right - left, bottom - top];
      return [{ kind: 'cells', color, box, columns: x.edges.length - 1, opacities }];
    },
  };
}

function fromDraws(source: DrawSource, { x, y, xRange, yRange, accepted }: JointOptions): Joint {
  const [xs, ys] = [columnOf(source, x).values, columnOf(source, y).values];
  if (xs.length !== ys.length) refuse(`There are ${xs.length} draws of '${x}', but ${ys.length} of '${y}'.`);
  if (accepted && accepted.length !== xs.length) refuse(`'accepted' needs a value for each of ${xs.length} draws.`);
  const those = (values: Float64Array, wanted: boolean): Float64Array =>
    values.filter((_, at) => Boolean(accepted?.[at] ?? true) === wanted);
  return {
    names: { x, y },
    bins: { x: binsOf(those(xs, true), xRange), y: binsOf(those(ys, true), yRange) },
    color: COLORS.main,
    layers: (toX, toY) =>
      [false, true].map((wanted) => ({
        kind: 'dots',
        color: wanted ? COLORS.main : COLORS.muted,
        x: those(xs, wanted).map((value) => toX(value)),
        y: those(ys, wanted).map((value) => toY(value)),
      })),
  };
}

function marginalPath(document: Document, joint: Joint, axis: Axis, scale: Scale, frame: Box): SVGElement {
  const [left, top, width, height] = frame;
  const [first, last] = axis === 'x' ? [left, left + width] : [top, top + height];
  const outline = outlineOf(joint.bins[axis]);
  const peak = Math.max(...outline.map(([, density]) => density)) || 1;
  const corners = outline.map(([value, density]) => {
    const along = Math.min(last, Math.max(first, scale(value)));
    const out = MARGINAL.gap + (MARGINAL.depth * density) / peak;
    return (axis === 'x' ? [along, top - out] : [left + width + out, along]).map(pixel).join(' ');
  });
  const style = { fill: joint.color, 'fill-opacity': 0.35, stroke: joint.color, 'stroke-linejoin': 'round' };
  return svgElement(document, 'path', { d: `M${corners.join('L')}z`, ...style });
}

export function jointPlot(source: DrawSource | ProposalHistogram, options: JointOptions = {}): Figure {
  const document = documentOf(options);
  const joint = isHistogram(source) ? fromHistogram(source, options) : fromDraws(source, options);
  const {
    xLabel = labelOf(source, joint.names.x),
    yLabel = labelOf(source, joint.names.y),
    marginals = ['x', 'y'],
    width = DEFAULT_WIDTH,
  } = options;
  const { xRange = spanOf(joint.bins.x.edges), yRange = spanOf(joint.bins.y.edges) } = options;
  const roomFor = (axis: Axis): number => (marginals.includes(axis) ? MARGINAL.depth + MARGINAL.gap + 2 : 12);

  let canvas: HTMLCanvasElement | undefined;
  const cloud: Plot.RenderFunction = (_index, { x, y }, _values, dimensions) => {
    const scales = { x: x as Scale, y: y as Scale };
    const layers = joint.layers(scales.x, scales.y);
    const group = svgElement(document, 'g', {});
    if (hasCanvas(document)) canvas = canvasOf(document, layers, dimensions);
    else group.append(...pathsOf(document, layers, dimensions));
    group.append(...marginals.map((axis) => marginalPath(document, joint, axis, scales[axis], frameOf(dimensions))));
    return group;
  };
  const made = figure(options, {
    ariaLabel: `${yLabel} against ${xLabel}`,
    height: width - 12,
    marginTop: roomFor('x'),
    marginRight: roomFor('y'),
    marginLeft: marginForTicks(yRange) + LABEL_WIDTH,
    x: { label: xLabel, domain: xRange, tickSpacing: 60 },
    y: { label: yLabel, domain: yRange, tickSpacing: 60, labelAnchor: 'center' },
    marks: [cloud, joint.contours, Plot.frame({ strokeOpacity: 0.3 })],
  });
  if (canvas) made.prepend(canvas);
  return made;
}
