/** Makes a project that has the built package installed, with no registry and neither optional peer. */

import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from '../support/server.ts';

export const MANIFEST = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

/** Rejects if the program fails, or does not end by itself. */
export function run(cwd: string, program: string, ...args: string[]) {
  const PATH = [join(cwd, 'node_modules/.bin'), process.env.PATH].join(delimiter);
  return promisify(execFile)(program, args, { cwd, timeout: 600_000, env: { ...process.env, PATH } }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
}

export function emptyProject(): string {
  const project = mkdtempSync(join(tmpdir(), 'tearless-project-'));
  writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
  cpSync(join(ROOT, 'examples'), join(project, 'examples'), { recursive: true });
  return project;
}

export function link(target: string, path: string): void {
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(target, path, 'junction');
}

/** It packs a copy without scripts, since `prepare` would build again under the feet of other tests. */
async function pack(folder: string): Promise<string> {
  for (const name of ['dist', 'LICENSE']) cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ ...MANIFEST, scripts: {} }));
  const { stdout } = await run(folder, 'npm', 'pack', '--silent', '--offline');
  return join(folder, stdout.trim());
}

export async function installedProject(): Promise<{ project: string; tarball: string }> {
  const project = emptyProject();
  const tarball = await pack(join(project, 'packed'));
  const installed = join(project, 'node_modules/tearless');
  mkdirSync(installed, { recursive: true });
  await run(installed, 'tar', '-xzf', tarball, '--strip-components=1');
  link(join(installed, MANIFEST.bin.tearless), join(project, 'node_modules/.bin/tearless'));
  for (const name of Object.keys(MANIFEST.dependencies)) {
    link(join(ROOT, 'node_modules', name), join(project, 'node_modules', name));
  }
  return { project, tarball };
}
