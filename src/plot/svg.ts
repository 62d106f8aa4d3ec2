/** A plot as a file of its own. */

import { SVG_NAMESPACE, svgElement } from './cloud.ts';
import { type Figure, MARGINS } from './frame.ts';
import { refuse } from './sources.ts';

/** A legend is laid over the plot as HTML: a swatch, then its label, and so on. */
function legendOf(figure: Figure, width: number): Element[] {
  const swatches = Array.from(figure.querySelectorAll('div > span'));
  const make = (tag: string, attributes: Record<string, string>, ...children: (Node | string)[]): Element => {
    const made = svgElement(figure.ownerDocument, tag, attributes);
    made.append(...children);
    return made;
  };
  const entries = swatches.flatMap((swatch) => [
    make('tspan', { dx: '12', fill: /#\w+$/.exec(swatch.getAttribute('style') ?? '')?.[0] ?? 'currentColor' }, '■'),
    make('tspan', { dx: '4' }, swatch.nextSibling?.textContent ?? ''),
  ]);
  const place = { x: String(width - MARGINS.marginRight), y: '12', 'text-anchor': 'end' };
  return entries.length > 0 ? [make('text', place, ...entries)] : [];
}

const escaped = (text: string): string => text.replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** `outerHTML` follows the rules of HTML, whose entities and bare attribute values an SVG file cannot have. */
function xmlOf(node: Node): string {
  if (!('tagName' in node)) return escaped(node.textContent ?? '');
  const { localName, attributes, childNodes } = node as Element;
  const written = Array.from(attributes, ({ name, value }) => ` ${name}="${escaped(value)}"`).join('');
  return `<${localName}${written}>${Array.from(childNodes, xmlOf).join('')}</${localName}>`;
}

/** The text of an SVG file that shows a plot with its legend, in black on a clear ground. */
export function svgText(figure: Figure): string {
  const drawn = figure?.querySelector?.('svg') ?? refuse('svgText takes what one of the plots returned.');
  const svg = drawn.cloneNode(true) as Element;
  svg.setAttribute('xmlns', SVG_NAMESPACE);
  svg.setAttribute('style', 'font:12px system-ui,sans-serif');
  svg.append(...legendOf(figure, Number(svg.getAttribute('width'))));
  return `${xmlOf(svg)}\n`;
}
