/** Runs a simulation study, and sends what is known after each block of data sets. */

import { compile, type DatasetRow, type PerformanceRow, type Study, type StudyOptions, study } from 'tearless';
import type { Context, Outcome } from '../worker/protocol.ts';
import { caseText, loadCase } from './cases.ts';

interface Input {
  readonly name: string;
  readonly settings: StudyOptions;
}

export interface Performance extends Pick<Study, 'plan'> {
  readonly summary: Readonly<Record<string, PerformanceRow>>;
  readonly datasets: readonly DatasetRow[];
}

/** Small blocks give the picture more frames, and never change the result. */
const BLOCKS = 8;

export async function runStudy({ name, settings }: Input, { options, send }: Context<Performance>): Promise<Outcome> {
  const { source, data } = loadCase(name);
  let shown = 0;
  const show = (soFar: Study): void => {
    const { datasets, failed } = soFar.scenarios[0].counts;
    if (datasets - failed <= shown) return;
    shown = datasets - failed;
    send({ summary: soFar.summary(), plan: soFar.plan, datasets: soFar.datasets() });
  };
  const result = await study(compile(source), {
    ...options,
    ...settings,
    data,
    truth: JSON.parse(caseText(name, 'truth.json')),
    blockSize: Math.max(64, Math.ceil(Number(settings.datasets) / BLOCKS)),
    onProgress(progress) {
      options.onProgress(progress);
      if (Number.isInteger(progress.completed)) show(progress.partial());
    },
  });
  show(result);
  return { backend: result.backend, precision: result.precision, warnings: result.warnings };
}
