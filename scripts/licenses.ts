/** A build plugin that ships the licence of every package in a bundle. Vite's own misses those that are in a README. */

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Plugin } from 'vite';

const PACKAGE_FOLDER = /^(.*\/node_modules\/(?:@[^/]+\/)?[^/]+)\//;
const README_SECTION = /^#* *licen[cs]e\b.*\n(?:[-=]+\n)?([\s\S]+)/im;
const OPENING_COMMENTS = /^(?:\/\/.*\n|\n)+/;

/** A file may have an author and a licence of its own. */
function headerOf(file: string): string[] {
  const header = readFileSync(file, 'utf8').match(OPENING_COMMENTS)?.[0] ?? '';
  return header.includes('Copyright') ? [header.replace(/^\/\/ ?/gm, '').trim()] : [];
}

function noticeOf(folder: string, files: readonly string[]): string {
  const read = (pattern: RegExp): string | undefined => {
    const file = readdirSync(folder).find((each) => pattern.test(each));
    return file && readFileSync(join(folder, file), 'utf8');
  };
  const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const text = read(/^licen[cs]e/i) ?? read(/^readme/i)?.match(README_SECTION)?.[1];
  if (!text) throw new Error(`${name} has no licence to ship, so it must be a dependency rather than bundled`);
  const headers = files.filter((file) => file.startsWith(`${folder}/`)).flatMap(headerOf);
  return [`## ${name} ${version} (${license})`, text.trim(), ...headers].join('\n\n');
}

export const licenses = (fileName: string): Plugin => ({
  name: 'licenses',
  generateBundle(_, bundle) {
    const modules = Object.values(bundle).flatMap((file) => (file.type === 'chunk' ? file.moduleIds : []));
    const folders = new Set(modules.flatMap((id) => id.match(PACKAGE_FOLDER)?.[1] ?? []));
    const notices = [...folders].map((folder) => noticeOf(folder, modules)).sort();
    const source = `# Licences of the bundled packages\n\n${notices.join('\n\n')}\n`;
    this.emitFile({ type: 'asset', fileName, source });
  },
});
