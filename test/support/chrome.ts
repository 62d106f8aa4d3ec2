/** Finds and starts Chrome, and lends its software Vulkan driver to Dawn in Node. */

import { accessSync, constants, existsSync, realpathSync } from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import type { Browser } from 'puppeteer-core';

const COMMANDS = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome', 'chrome.exe'];
const USUAL_PLACES = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
];

/** What a page may use: WebGPU and WebGL2; WebGL2 alone; or neither. */
const SETUP_FLAGS = {
  webgpu: ['--enable-unsafe-webgpu', '--enable-unsafe-swiftshader'],
  webgl: ['--disable-features=WebGPUService', '--enable-unsafe-swiftshader'],
  plain: ['--disable-features=WebGPUService', '--disable-gpu', '--disable-software-rasterizer', '--disable-3d-apis'],
};

export type Setup = keyof typeof SETUP_FLAGS;

const QUIET_FLAGS = ['--disable-quic', '--disable-background-networking', '--disable-component-update'];

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

export function findChrome(): string | undefined {
  const { CHROME_PATH, PATH = '' } = process.env;
  const onPath = PATH.split(delimiter).flatMap((folder) => COMMANDS.map((command) => join(folder, command)));
  return (CHROME_PATH ? [CHROME_PATH] : [...onPath, ...USUAL_PLACES]).find(isExecutable);
}

export async function launchChrome(setup: Setup): Promise<Browser> {
  const executablePath = findChrome();
  if (!executablePath) throw new Error('Chrome was not found: put it on PATH, or set CHROME_PATH to its executable');
  const { launch } = await import('puppeteer-core');
  const asRoot = process.getuid?.() === 0 ? ['--no-sandbox'] : [];
  // A pipe opens no port, and Chrome quits by itself when this process dies.
  return launch({
    executablePath,
    pipe: true,
    timeout: 120_000,
    args: [...SETUP_FLAGS[setup], ...QUIET_FLAGS, ...asRoot],
  });
}

/** The variables that let Dawn run on Chrome's SwiftShader. They must be set before the process starts. */
export function dawnEnvironment(): Record<string, string> {
  const chrome = findChrome();
  if (!chrome) return {};
  const executable = realpathSync(chrome);
  // Debian's /usr/bin/chromium is a script that starts /usr/lib/chromium/chromium.
  const folders = [dirname(executable), join(dirname(executable), '../lib', basename(executable))];
  const folder = folders.find((each) => existsSync(join(each, 'vk_swiftshader_icd.json')));
  if (!folder) return {};
  const { VK_ICD_FILENAMES = join(folder, 'vk_swiftshader_icd.json'), LD_LIBRARY_PATH } = process.env;
  // The folder also has Vulkan's loader, which the system may lack.
  return { VK_ICD_FILENAMES, LD_LIBRARY_PATH: [LD_LIBRARY_PATH, folder].filter(Boolean).join(delimiter) };
}
