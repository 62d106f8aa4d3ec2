/** Turns a module of checks into tests on every device. */

import { describe, it } from 'vitest';
import { type Checks, DEVICE_NAMES, openDevice } from './device.ts';
import { runIn } from './index.ts';

/** `module` is the path, from the repository's root, of the file that exports the checks as `CHECKS`. */
export function testOnEveryDevice(module: string, checks: Checks) {
  describe.each(DEVICE_NAMES)('on %s', (device) => {
    for (const [name, check] of Object.entries(checks)) {
      it(name, async () => {
        if (device === 'gpujs') await runIn('webgl', 'test/support/device.ts', 'runCheck', device, module, name);
        else await check(await openDevice(device));
      });
    }
  });
}
