/** Which back ends work on this machine. */

import { BACKEND_NAMES, type BackendName } from '../../backends/backend.ts';
import { TearlessError } from '../../errors.ts';
import { chooseBackend } from './choose.ts';

export type BackendStatus =
  /** A software GPU is really a program on the CPU, and slower than the cpu back end. */
  | { readonly name: BackendName; readonly available: true; readonly software: boolean; readonly adapter: string }
  | { readonly name: BackendName; readonly available: false; readonly reason: string };

async function statusOf(name: BackendName): Promise<BackendStatus> {
  try {
    const { backend } = await chooseBackend({ backend: name, threads: 1 }, { operations: 0 });
    backend.dispose();
    return { name, available: true, software: backend.software, adapter: backend.adapter };
  } catch (error) {
    if (!(error instanceof TearlessError)) throw error;
    return { name, available: false, reason: error.message };
  }
}

/** Tries to open each back end. */
export function findBackends(): Promise<BackendStatus[]> {
  return Promise.all(BACKEND_NAMES.map(statusOf));
}
