/** The page: a link for each view, and the view that the address names. */

import { h } from './shell/dom.ts';
import { Shell, type View } from './shell/shell.ts';

/** A view's code is fetched when it is first opened. */
const VIEWS = new Map<string, { title: string; load(): Promise<{ view: View }> }>([
  ['prior', { title: 'Prior to posterior', load: () => import('./views/prior.ts') }],
  ['rejection', { title: 'Rejection', load: () => import('./views/rejection.ts') }],
  ['chains', { title: 'Chains', load: () => import('./views/chains.ts') }],
  ['modes', { title: 'Two modes', load: () => import('./views/modes.ts') }],
  ['studies', { title: 'Studies', load: () => import('./views/studies.ts') }],
  ['model', { title: 'Your model', load: () => import('./views/model.ts') }],
  ['machine', { title: 'This machine', load: () => import('./views/machine.ts') }],
]);
const [OPENING] = VIEWS;

const links = new Map(Array.from(VIEWS, ([name, { title }]) => [name, h('a', { href: `#${name}` }, title)]));
const shells = new Map<string, Shell>();
let shown: Shell | undefined;

/** The address is `#view`, or `#view/argument`. */
async function route(): Promise<void> {
  const [, wanted, argument] = /^#?([^/]*)(?:\/(.*))?$/s.exec(location.hash) ?? [];
  const [name, { title, load }] = [...VIEWS].find(([known]) => known === wanted) ?? OPENING;
  const shell = shells.get(name) ?? new Shell(title, load);
  shells.set(name, shell);
  if (shown !== shell) {
    shown?.leave();
    shown = shell;
    document.querySelector('main')?.replaceChildren(shell.element);
  }
  document.title = `${title} · tearless`;
  for (const [each, link] of links) link.ariaCurrent = each === name ? 'page' : null;
  await shell.enter(argument);
  if (wanted && wanted !== name) shell.tell('note', `This link names a view, “${wanted}”, that does not exist.`);
}

document.querySelector('nav')?.append(...links.values(), h('a', { href: './docs/index.html' }, 'Docs'));
addEventListener('hashchange', route);
route();
