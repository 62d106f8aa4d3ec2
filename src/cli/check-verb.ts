/** `tearless check`: whether this machine's back ends are right, and how fast they are. */

import { arch, cpus, platform } from 'node:os';
import type { Command } from 'commander';
import { BACKEND_NAMES, type BackendName } from '../backends/backend.ts';
import { TearlessError } from '../errors.ts';
import { findBackends } from '../host/engine/availability.ts';
import type { Finding } from '../self-check/report.ts';
import { choice, jsonFlag, parseSeed } from './flags.ts';
import { watched } from './terminal.ts';
import { print } from './text.ts';

interface CheckFlags {
  readonly backend?: BackendName | 'auto';
  readonly seed?: number | string;
  readonly benchmark: boolean;
  readonly json?: boolean;
}

export function addCheckVerb(program: Command): void {
  program
    .command('check')
    .description("check this machine's back ends against exact answers, and time them")
    .addOption(choice('--backend <name>', 'the one to check (default: all that are here)', ['auto', ...BACKEND_NAMES]))
    .option('--seed <seed>', 'a whole number or any text (default: 1)', parseSeed)
    .option('--no-benchmark', 'leave out the timings')
    .addOption(jsonFlag())
    .action(check);
}

async function check({ backend = 'auto', seed = 1, benchmark, json }: CheckFlags): Promise<void> {
  const [{ selfCheck }, { reportOf }] = await Promise.all([
    import('../self-check/index.ts'),
    import('../self-check/report.ts'),
  ]);
  const backends = await findBackends();
  const asked = backends.find(({ name }) => name === backend);
  if (asked && !asked.available) throw new TearlessError('backend', asked.reason);
  const { deno, node } = process.versions;
  const runtime = [
    deno ? `Deno ${deno}` : `Node ${node}`,
    `${platform()} ${arch()}`,
    ...cpus()
      .slice(0, 1)
      .map(({ model }) => model),
  ].join(', ');
  const findings: Finding[] = [];
  try {
    await watched(async (watch) => {
      for await (const finding of selfCheck(backends, { ...watch, backend, seed, benchmark })) findings.push(finding);
    });
  } finally {
    // After Ctrl-C, what was found so far is still worth having.
    const report = { runtime, backends, findings, warnings: [] };
    print(report, json, () => reportOf(runtime, backends, findings));
  }
  if (findings.some(({ passed }) => !passed)) process.exitCode = 1;
}
