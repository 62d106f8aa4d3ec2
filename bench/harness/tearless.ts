/** Runs the built command on the CPU back end. */

import { availableParallelism } from 'node:os';
import type { FitJson, SummaryRow } from 'tearless';
import { CORES, fromRoot, type NodeRun, node } from './processes.ts';

/** The files of a model and its data. */
export interface Problem {
  readonly model: string;
  readonly data: string;
}

export type Flags = Readonly<Record<string, string | number | true>>;

/** With no more cores than the peers get, the choice is left to tearless, as a user would leave it. */
const THREADS: Flags = availableParallelism() > CORES ? { threads: CORES } : {};

export function tearless<Output = FitJson>(verb: string, { model, data }: Problem, flags: Flags = {}): NodeRun<Output> {
  const all: Flags = { data, seed: 1, backend: 'cpu', ...THREADS, ...flags };
  const args = Object.entries(all).flatMap(([name, value]) => [`--${name}`, ...(value === true ? [] : [value])]);
  return node(process.env.TEARLESS_BIN ?? fromRoot('dist/cli.js'), verb, model, '--json', ...args);
}

export const smallestEss = (summary: Readonly<Record<string, SummaryRow>>): number =>
  Math.min(...Object.values(summary).map(({ essBulk }) => essBulk));
