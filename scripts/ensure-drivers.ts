/**
 * Installs what the tests run shaders on, if it is missing: Mesa's software drivers and Chrome. They come from the
 * system's packages if we may; failing that, Chrome is downloaded.
 */

import { execSync } from 'node:child_process';
import { existsSync, rmSync, symlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { findChrome } from '../test/support/chrome.ts';
import { findLavapipe } from '../test/support/deno.ts';

const MESA = 'mesa-vulkan-drivers libvulkan1 libegl1 libegl-mesa0 libgl1-mesa-dri libgles2';

function installFromApt(packages: string): void {
  const asRoot = process.getuid?.() === 0 ? '' : 'sudo -n ';
  const install = `${asRoot}apt-get install -y -qq --no-install-recommends ${packages}`;
  execSync(`${asRoot}apt-get update -qq && ${install}`, {
    stdio: 'inherit',
    env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
  });
}

/** npm scripts have node_modules/.bin on their PATH, which is where the tests look. */
async function download(): Promise<void> {
  const { Browser, detectBrowserPlatform, install, resolveBuildId } = await import('@puppeteer/browsers');
  const platform = detectBrowserPlatform();
  if (!platform) throw new Error('there is no Chrome download for this platform');
  const buildId = await resolveBuildId(Browser.CHROME, platform, 'stable');
  const cacheDir = resolve('node_modules/.cache/chrome');
  const { executablePath } = await install({ browser: Browser.CHROME, buildId, cacheDir });
  rmSync('node_modules/.bin/chrome', { force: true });
  symlinkSync(executablePath, 'node_modules/.bin/chrome');
}

for (const attempt of process.env.CHROME_PATH
  ? []
  : [() => installFromApt('chromium libvulkan1 fonts-dejavu-core'), download]) {
  if (findChrome()) break;
  try {
    await attempt();
  } catch (error) {
    console.error(`Could not install Chrome that way: ${error instanceof Error ? error.message : error}`);
  }
}
if (!findChrome()) {
  console.error('The tests need Chrome. Put it on PATH, or set CHROME_PATH to its executable.');
  process.exit(1);
}

if (!findLavapipe() || !existsSync('/usr/share/glvnd/egl_vendor.d/50_mesa.json')) {
  try {
    installFromApt(MESA);
  } catch {
    console.error(`The tests under wgpu will fail without Mesa's software drivers. On Debian they are: ${MESA}.`);
  }
}
