/** Installs Chrome for the tests if there is none: from the system's packages if we may, else as a download. */

import { execSync } from 'node:child_process';
import { rmSync, symlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { findChrome } from '../test/support/chrome.ts';

function installFromApt(): void {
  const asRoot = process.getuid?.() === 0 ? '' : 'sudo -n ';
  const install = `${asRoot}apt-get install -y -qq --no-install-recommends chromium libvulkan1 fonts-dejavu-core`;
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

for (const attempt of process.env.CHROME_PATH ? [] : [installFromApt, download]) {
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
