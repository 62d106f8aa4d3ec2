/** A Vite plugin that serves the manual beside the demo, as docs/NAME.html, so that the page can link to it anywhere. */

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { Marked } from 'marked';
import type { Plugin } from 'vite';

const ROOT = new URL('..', import.meta.url);

/** Each file of the site's docs/, and the repository's file that it is made from. */
function sources(): Map<string, string> {
  const pages = readdirSync(new URL('docs', ROOT)).map((name) => `docs/${name}`);
  const entries = [...pages, 'README.md', 'CONTRIBUTING.md'].filter((path) => existsSync(new URL(path, ROOT)));
  return new Map(entries.map((path) => [siteName(path), path]));
}

const siteName = (path: string): string =>
  path
    .replace(/^(\.\.|docs)\//, '')
    .replace('README', 'index')
    .replace(/\.md(?=#|$)/, '.html');

/** As GitHub names the anchor of a heading. */
const anchorOf = (heading: string): string =>
  heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');

function pageOf(markdown: string, names: ReadonlySet<string>): string {
  const marked: Marked = new Marked({
    walkTokens(token) {
      if (token.type === 'link' || token.type === 'image') token.href = siteName(token.href);
    },
    renderer: {
      heading: ({ depth, text }) => `<h${depth} id="${anchorOf(text)}">${marked.parseInline(text)}</h${depth}>\n`,
      // The rest of the repository is not on the site.
      link: ({ href, text }) =>
        /^(https?:|#)/.test(href) || names.has(href.split('#')[0]) ? false : marked.parseInline(text, { async: false }),
    },
  });
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${/^# (.*)/m.exec(markdown)?.[1].replaceAll('`', '')} · tearless</title><link rel="icon" href="data:,">
<style>${readFileSync(new URL('demo/styles/docs.css', ROOT), 'utf8')}</style>
<nav><a href="../index.html">The demo</a> · <a href="index.html">Contents</a></nav>
${marked.parse(markdown)}</html>\n`;
}

function contentOf(path: string): string | Uint8Array {
  const bytes = readFileSync(new URL(path, ROOT));
  return path.endsWith('.md') ? pageOf(String(bytes), new Set(sources().keys())) : bytes;
}

export const docs: Plugin = {
  name: 'docs',
  configureServer({ middlewares }) {
    middlewares.use('/docs', ({ url = '' }, response, next) => {
      const path = sources().get(url.slice(1));
      if (!path) return next();
      response.setHeader('content-type', url.endsWith('.html') ? 'text/html' : 'image/png').end(contentOf(path));
    });
  },
  generateBundle() {
    for (const [name, path] of sources())
      this.emitFile({ type: 'asset', fileName: `docs/${name}`, source: contentOf(path) });
  },
};
