/**
 * Installs the last commit into empty folders as users do, from a tarball and from a git URL, and runs the main job
 * and a Vite application in each. It needs the npm registry, so `npm test` does not run it.
 *
 *     npx tsx scripts/check-install.ts
 */

import assert from 'node:assert/strict';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { checkApp, checkMainJob } from '../test/package/checks.ts';
import { emptyProject, MANIFEST, run } from '../test/package/project.ts';
import { ROOT } from '../test/support/server.ts';

async function inEmptyProject(work: (project: string) => Promise<void>): Promise<void> {
  const project = emptyProject();
  await work(project).finally(() => rmSync(project, { recursive: true }));
}

function checkInstall(source: string): Promise<void> {
  return inEmptyProject(async (project) => {
    const started = performance.now();
    await run(project, 'npm', 'install', source);
    console.log(`${source} installed in ${Math.round((performance.now() - started) / 1000)} s`);
    const peers = Object.keys(MANIFEST.peerDependencies);
    assert.deepEqual(
      peers.filter((name) => existsSync(join(project, 'node_modules', name))),
      [],
    );
    await checkMainJob(project);
    const bytes = await checkApp(project, 'build');
    await checkApp(project, 'dev');
    console.log(`  The library, the command and a Vite application work. The page fetched ${bytes} bytes, gzipped.`);
  });
}

await inEmptyProject(async (folder) => {
  const clone = join(folder, 'clone');
  await run(folder, 'git', 'clone', '--quiet', ROOT, clone);
  await run(clone, 'npm', 'pack', '--pack-destination', folder);
  await checkInstall(join(folder, `${MANIFEST.name}-${MANIFEST.version}.tgz`));
});
await checkInstall(`git+${pathToFileURL(ROOT)}`);
