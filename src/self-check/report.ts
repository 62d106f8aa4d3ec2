/** The self-check's report, as text that the owner of a machine can paste. */

import { version } from '../../package.json';
import type { BackendName, BackendStatus } from '../index.ts';

export interface Finding {
  readonly kind: 'check' | 'speed';
  readonly title: string;
  readonly backend: BackendName;
  readonly passed: boolean;
  /** What was measured, or what went wrong. */
  readonly text: string;
}

export const DEVICE_TITLES: Readonly<Record<BackendName, string>> = { webgpu: 'WebGPU', gpujs: 'WebGL2', cpu: 'CPU' };

/** A back end's title, its state, and the details. */
export function describeBackend(status: BackendStatus): string[] {
  const title = DEVICE_TITLES[status.name];
  if (!status.available) return [title, 'not available', status.reason];
  return [title, status.software ? 'software, not a real GPU' : 'available', status.adapter];
}

/** `runtime` names the browser, or Node and its system. */
export function reportOf(runtime: string, statuses: readonly BackendStatus[], findings: readonly Finding[]): string {
  const lines = findings.map(
    ({ backend, title, passed, text }) =>
      `${passed ? 'ok  ' : 'FAIL'}  ${DEVICE_TITLES[backend].padEnd(6)}  ${title}: ${text}`,
  );
  const heading = `tearless ${version}, ${new Date().toISOString().slice(0, 10)}`;
  const devices = statuses.map(describeBackend).map(([title, state, detail]) => `${title}: ${state}; ${detail}`);
  return [heading, runtime, ...devices, '', ...lines].join('\n');
}
