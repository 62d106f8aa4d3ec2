/** The self-check and the benchmark, on each back end that this machine has. */

import { findBackends } from 'tearless';
import { selfCheck } from '../../src/self-check/index.ts';
import type { Finding } from '../../src/self-check/report.ts';
import type { Context, Outcome } from '../worker/protocol.ts';

export async function testMachine(seed: number, { options, send }: Context<Finding>): Promise<Outcome> {
  for await (const finding of selfCheck(await findBackends(), { ...options, seed })) send(finding);
  return { backend: undefined, precision: undefined, warnings: [] };
}
