/** Runs a test's function in Node, in Deno or in headless Chrome, so that one suite serves every back end. */

import type { Browser, Page } from 'puppeteer-core';
import { afterAll } from 'vitest';
import { launchChrome, type Setup } from './chrome.ts';
import { Deno, TRANSLATORS, type Translator } from './deno.ts';
import { ROOT, startServer } from './server.ts';
import { decode, encode } from './wire.ts';

/**
 * `node` has Dawn, and a translator names wgpu in Deno. The others are Chrome with WebGPU, with WebGL2 alone, and with
 * neither: a page, or its worker.
 */
export type Place = 'node' | Translator | Setup | `${Setup} worker`;

let serving: ReturnType<typeof startServer> | undefined;
const browsers: Browser[] = [];
const pages = new Map<Setup, Promise<Page>>();
const denos = new Map<Translator, Deno>();

async function openPage(setup: Setup): Promise<Page> {
  serving ??= startServer();
  const browser = await launchChrome(setup);
  browsers.push(browser);
  const [page] = await browser.pages();
  page.on('console', (message) => {
    if (['log', 'error'].includes(message.type())) console.log(`[${setup}] ${message.text()}`);
  });
  await page.goto(`${(await serving).origin}/test/support/page.html`, { timeout: 0 });
  return page;
}

async function askDeno(translator: Translator, request: string): Promise<string> {
  serving ??= startServer();
  const { origin } = await serving;
  if (!denos.has(translator)) denos.set(translator, new Deno(translator, origin));
  return denos.get(translator).answer(request);
}

async function askChrome(place: Place, request: string): Promise<string> {
  const [setup, worker] = place.split(' ') as [Setup, string?];
  const page = pages.get(setup) ?? openPage(setup);
  pages.set(setup, page);
  return (await page).evaluate(
    `${worker ? 'answerInWorker' : 'answer'}(${JSON.stringify(request)})`,
  ) as Promise<string>;
}

/**
 * Calls an export of a module, named by its path from the repository's root, and returns its result or throws its
 * error. For a browser or Deno, the module must import neither Vitest nor Node's built-ins. A test file starts each set-up
 * once, and its page keeps its state from call to call.
 */
export async function runIn<Result>(place: Place, module: string, name: string, ...args: unknown[]): Promise<Result> {
  if (place === 'node') return (await import(/* @vite-ignore */ ROOT + module))[name](...args);
  const outcome = decode(await (place in TRANSLATORS ? askDeno : askChrome)(place, encode({ module, name, args })));
  if ('error' in outcome) throw outcome.error;
  return outcome.result;
}

afterAll(async () => {
  for (const deno of denos.values()) deno.close();
  await Promise.all(browsers.map((browser) => browser.close()));
  await (await serving)?.server.close();
});
