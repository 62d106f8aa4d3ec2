/** What all the plots share: their options, their colours, and the figure around them. */

import * as Plot from '@observablehq/plot';
import { refuse } from './sources.ts';

export interface FigureOptions {
  /** In pixels. The figure shrinks to fit a narrower place. */
  readonly width?: number;
  readonly height?: number;
  /** Observable Plot marks of your own, drawn on top. */
  readonly marks?: readonly Plot.Markish[];
  /** Where there is no global one, as in Node. */
  readonly document?: Document;
}

/** A `<figure>`. As in Observable Plot, `scale` maps between values and pixels. */
export type Figure = HTMLElement & Pick<Plot.Plot, 'scale'>;

/** Each has a contrast of at least 3 to 1 on white and on near black, so no plot needs to know which it is on. */
export const COLORS = { main: '#3f7fe8', prior: '#c7801a', alarm: '#e04a5a', muted: '#8a90a0' } as const;
export const CHAIN_COLORS = [COLORS.main, COLORS.prior, '#1f9e89', '#c45bc0'];

export const DEFAULT_WIDTH = 480;
export const MARGINS = { marginTop: 26, marginRight: 18, marginBottom: 42, marginLeft: 50 } as const;

export function documentOf(options: Pick<FigureOptions, 'document'>): Document {
  const found = options.document ?? globalThis.document;
  return found ?? refuse("There is no document to draw in. Pass one as 'document', say from linkedom.");
}

/** Children that are strings become text, never markup. */
export function element(document: Document, tag: string, style: string, ...children: (Node | string)[]): HTMLElement {
  const made = document.createElement(tag);
  if (style) made.setAttribute('style', style);
  made.append(...children);
  return made;
}

/** What each colour stands for. */
export type Legend = readonly (readonly [label: string, color: string])[];

function legendOf(document: Document, legend: Legend): HTMLElement {
  const swatch = 'display:inline-block;width:9px;height:9px;border-radius:2px;margin:0 5px 0 12px;background:';
  const entries = legend.flatMap(([label, color]) => [element(document, 'span', swatch + color), label]);
  return element(document, 'div', `position:absolute;top:0;right:${MARGINS.marginRight}px;font-size:12px`, ...entries);
}

/** The space that tick labels of up to this many characters need. */
export const marginFor = (characters: number): number => 16 + 7 * characters;

/** The space that the ticks of a vertical axis need: all their digits down to about a tenth of its length. */
export function marginForTicks([low, high]: readonly [number, number]): number {
  const decimals = Math.min(20, Math.max(0, Math.ceil(-Math.log10((high - low || 1) / 8)) || 0));
  const lengthOf = (end: number): number =>
    end.toLocaleString('en-US', { minimumFractionDigits: decimals, maximumFractionDigits: decimals }).length;
  return marginFor(Math.min(16, Math.max(3, lengthOf(low), lengthOf(high))));
}

/** Draws a plot whose `ariaLabel` says what it shows. Text and axes take the colour and font of the page. */
export function figure(options: FigureOptions, plot: Plot.PlotOptions, legend: Legend = []): Figure {
  const document = documentOf(options);
  const { width = DEFAULT_WIDTH, height = plot.height ?? Math.min(260, Math.round(0.62 * width)) } = options;
  const svg = Plot.plot({
    ...MARGINS,
    ...plot,
    document,
    width,
    height,
    x: { labelAnchor: 'center', labelArrow: 'none', tickSize: 4, tickSpacing: 70, ...plot.x },
    y: { labelArrow: 'none', tickSize: 4, tickSpacing: 44, ...plot.y },
    marks: [plot.marks, options.marks as Plot.Markish[]],
  });
  svg.setAttribute('role', 'img');
  svg.setAttribute('style', 'font-family:inherit;font-size:clamp(12px,0.8em,14px);position:relative;overflow:visible');
  const made = element(document, 'figure', `position:relative;margin:0;max-width:${width}px`, svg);
  if (legend.length > 0) made.append(legendOf(document, legend));
  return Object.assign(made, { scale: svg.scale });
}
