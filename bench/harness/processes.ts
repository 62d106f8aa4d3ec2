/** Runs a process to its end and times it. Every benchmark process prints one JSON object as its last output. */

import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { dawnEnvironment } from '../../test/support/chrome.ts';

export const CORES = 2;

/** A path from the repository's root. */
export const fromRoot = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));

interface Run<Output> {
  /** From the start of the process to its end. */
  readonly seconds: number;
  readonly output: Output;
}

export interface NodeRun<Output> extends Run<Output> {
  readonly megabytes: number;
}

type Arguments = readonly (string | number)[];

function spawn<Output>(command: string, args: Arguments): Run<Output> & { report: string } {
  // Extra certificates, which some machines configure, are parsed at every start of Node.
  const env = { ...process.env, ...dawnEnvironment(), NODE_EXTRA_CA_CERTS: undefined };
  const started = performance.now();
  const { status, error, output } = spawnSync(command, args.map(String), {
    cwd: fromRoot(''),
    env,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  const seconds = (performance.now() - started) / 1000;
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed: ${error ?? output[2]}`);
  const printed = `\n${output[1]}`;
  return { seconds, output: JSON.parse(printed.slice(printed.lastIndexOf('\n{'))), report: output[3] ?? '' };
}

export function node<Output>(...args: Arguments): NodeRun<Output> {
  const probe = fromRoot('bench/harness/peak-memory.cjs');
  const { report, ...run } = spawn<Output>(process.execPath, ['--require', probe, ...args]);
  return { ...run, megabytes: (Number(report.split('\n').at(-1)) * 1024) / 1e6 };
}

export const rscript = <Output>(...args: Arguments): Run<Output> => spawn('Rscript', args);

export const hasRPackage = (name: string): boolean =>
  spawnSync('Rscript', ['-e', `library(jsonlite); library(${name})`], { stdio: 'ignore' }).status === 0;

export function hasNpmPackage(name: string): boolean {
  try {
    return Boolean(import.meta.resolve(name));
  } catch {
    return false;
  }
}

export function medianBy<Result>(count: number, run: () => Result, measure: (result: Result) => number): Result {
  return Array.from({ length: count }, run).sort((a, b) => measure(a) - measure(b))[count >> 1];
}

/** The run of median time, for work so short that one run says little. */
export const medianOf = <Timed extends { seconds: number }>(count: number, run: () => Timed): Timed =>
  medianBy(count, run, ({ seconds }) => seconds);
