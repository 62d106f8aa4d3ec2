/** Starts Deno, whose WebGPU is wgpu, as Firefox's is, on Mesa's software drivers. */

import { type ChildProcess, spawn } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

const VULKAN_DRIVERS = '/usr/share/vulkan/icd.d';

/** Mesa's software driver for Vulkan. */
export function findLavapipe(): string | undefined {
  const file = existsSync(VULKAN_DRIVERS) && readdirSync(VULKAN_DRIVERS).find((name) => name.startsWith('lvp_icd'));
  return file ? join(VULKAN_DRIVERS, file) : undefined;
}

/** The variables that make wgpu translate WGSL to each language. */
export const TRANSLATORS = {
  'wgpu glsl': { DENO_WEBGPU_BACKEND: 'gl', EGL_PLATFORM: 'surfaceless', LIBGL_ALWAYS_SOFTWARE: '1' },
  'wgpu spirv': { DENO_WEBGPU_BACKEND: 'vulkan', VK_ICD_FILENAMES: findLavapipe() },
};

export type Translator = keyof typeof TRANSLATORS;

/** The command that runs a script, which follows it, under a translator. */
function denoCommand(translator: Translator): { command: string; args: string[]; env: NodeJS.ProcessEnv } {
  // This finds the executable of a package that was installed without its script.
  const command = createRequire(import.meta.url)('deno/install_api.cjs').runInstall();
  const quiet = { DENO_NO_UPDATE_CHECK: '1', NO_PROXY: '127.0.0.1', XDG_RUNTIME_DIR: tmpdir() };
  const env = { ...quiet, ...process.env, ...TRANSLATORS[translator] };
  return { command, args: ['run', '--quiet', '--allow-all', '--unstable-webgpu', '--no-lock'], env };
}

/** A process that answers calls one at a time, with modules from the tests' server. */
export class Deno {
  private readonly child: ChildProcess;
  private readonly lines: AsyncIterator<string>;

  constructor(translator: Translator, origin: string) {
    const { command, args, env } = denoCommand(translator);
    // The server's port may have served other code before, so nothing may come from the cache.
    const script = ['--reload', `${origin}/test/support/deno-main.ts`];
    const cache = { MESA_SHADER_CACHE_DISABLE: 'true', DENO_DIR: join(process.cwd(), 'node_modules/.cache/deno') };
    this.child = spawn(command, [...args, ...script], {
      env: { ...env, ...cache },
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    this.lines = createInterface(this.child.stdout)[Symbol.asyncIterator]();
  }

  async answer(request: string): Promise<string> {
    this.child.stdin.write(`${request}\n`);
    for (;;) {
      const { value, done } = await this.lines.next();
      if (done) throw new Error('Deno ended without an answer');
      if (value.startsWith('{')) return value;
      if (!value.startsWith('[vite]')) console.log(`[deno] ${value}`);
    }
  }

  close(): void {
    this.child.kill();
  }
}
