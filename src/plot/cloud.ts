/** Paints dense clouds: on a canvas where there is one, and else as a few SVG paths. */

import type { Dimensions } from '@observablehq/plot';

/** The corner, width and height of a rectangle, in the plot's pixels. */
export type Box = readonly [x: number, y: number, width: number, height: number];

interface Dots {
  readonly kind: 'dots';
  readonly color: string;
  /** In the plot's pixels. */
  readonly x: Float64Array;
  readonly y: Float64Array;
}

interface Cells {
  readonly kind: 'cells';
  readonly color: string;
  readonly box: Box;
  readonly columns: number;
  /** From 0 to 1, row by row from the bottom. */
  readonly opacities: Float64Array;
}

export type Layer = Dots | Cells;

/** More would only paint over each other, or swell a file. */
const MAX_DOTS = { canvas: 40_000, svg: 2500 };
const SVG_SHADES = 16;
export const SVG_NAMESPACE = 'http://www.w3.org/2000/svg';

export function svgElement(document: Document, tag: string, attributes: Record<string, string | number>): SVGElement {
  const made = document.createElementNS(SVG_NAMESPACE, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  return made;
}

export function frameOf({ width, height, marginTop, marginRight, marginBottom, marginLeft }: Dimensions): Box {
  return [marginLeft, marginTop, width - marginLeft - marginRight, height - marginTop - marginBottom];
}

export const pixel = (value: number): number => Math.round(10 * value) / 10;

/** The dots that are drawn: those in the frame, of an even selection. The more there are, the finer each is. */
function visibleDots({ x, y }: Dots, frame: Box, most: number): { at: number[]; radius: number; opacity: number } {
  const [left, top, width, height] = frame;
  const count = Math.min(x.length, most);
  const at = Array.from({ length: count }, (_, order) => Math.floor((order * x.length) / count)).filter(
    (dot) => x[dot] >= left && x[dot] <= left + width && y[dot] >= top && y[dot] <= top + height,
  );
  const crowding = Math.max(1, count / 1000);
  return { at, radius: 2 * crowding ** -0.2, opacity: 0.75 * crowding ** -0.3 };
}

function paintDots(context: CanvasRenderingContext2D, dots: Dots, frame: Box): void {
  const { at, radius, opacity } = visibleDots(dots, frame, MAX_DOTS.canvas);
  context.fillStyle = dots.color;
  context.globalAlpha = opacity;
  for (const dot of at) {
    context.beginPath();
    context.arc(dots.x[dot], dots.y[dot], radius, 0, 2 * Math.PI);
    context.fill();
  }
}

function paintCells(context: CanvasRenderingContext2D, { color, box, columns, opacities }: Cells): void {
  const rows = opacities.length / columns;
  const image = context.createImageData(columns, rows);
  for (const [cell, opacity] of opacities.entries()) {
    image.data[4 * ((rows - 1 - Math.floor(cell / columns)) * columns + (cell % columns)) + 3] = 255 * opacity;
  }
  const stencil = Object.assign(context.canvas.ownerDocument.createElement('canvas'), { width: columns, height: rows });
  stencil.getContext('2d')?.putImageData(image, 0, 0);
  context.save();
  context.drawImage(stencil, ...box);
  context.globalCompositeOperation = 'source-in';
  context.fillStyle = color;
  context.fillRect(...box);
  context.restore();
}

export function hasCanvas(document: Document): boolean {
  return typeof document.defaultView?.CanvasRenderingContext2D === 'function';
}

/** A canvas to lay under the plot, whose size it follows. */
export function canvasOf(document: Document, layers: readonly Layer[], dimensions: Dimensions): HTMLCanvasElement {
  const canvas = document.createElement('canvas');
  const ratio = document.defaultView?.devicePixelRatio ?? 1;
  canvas.width = Math.round(dimensions.width * ratio);
  canvas.height = Math.round(dimensions.height * ratio);
  canvas.setAttribute('style', 'position:absolute;left:0;top:0;width:100%;height:100%');
  canvas.setAttribute('aria-hidden', 'true');
  const context = canvas.getContext('2d');
  if (!context) return canvas;
  const frame = frameOf(dimensions);
  context.scale(ratio, ratio);
  context.rect(...frame);
  context.clip();
  for (const layer of layers) {
    if (layer.kind === 'dots') paintDots(context, layer, frame);
    else paintCells(context, layer);
  }
  return canvas;
}

function dotPath(document: Document, dots: Dots, frame: Box): SVGElement {
  const { at, radius, opacity } = visibleDots(dots, frame, MAX_DOTS.svg);
  return svgElement(document, 'path', {
    d: at.map((dot) => `M${pixel(dots.x[dot])} ${pixel(dots.y[dot])}h0`).join(''),
    stroke: dots.color,
    'stroke-width': pixel(2 * radius),
    'stroke-opacity': opacity.toFixed(2),
    'stroke-linecap': 'round',
  });
}

function cellPaths(document: Document, { color, box, columns, opacities }: Cells): SVGElement[] {
  const [left, top, width, height] = box;
  const transform = `translate(${left} ${top + height}) scale(${width / columns} ${(-height * columns) / opacities.length})`;
  const outlines = new Map<number, string>();
  for (const [cell, opacity] of opacities.entries()) {
    const shade = Math.round(opacity * SVG_SHADES) / SVG_SHADES;
    const square = `M${cell % columns} ${Math.floor(cell / columns)}h1v1h-1z`;
    if (shade > 0) outlines.set(shade, (outlines.get(shade) ?? '') + square);
  }
  return Array.from(outlines, ([opacity, d]) =>
    svgElement(document, 'path', { d, transform, fill: color, opacity, 'shape-rendering': 'crispEdges' }),
  );
}

export function pathsOf(document: Document, layers: readonly Layer[], dimensions: Dimensions): SVGElement[] {
  return layers.flatMap((layer) =>
    layer.kind === 'dots' ? dotPath(document, layer, frameOf(dimensions)) : cellPaths(document, layer),
  );
}
