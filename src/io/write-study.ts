/** A study as tidy CSV text, in chunks. */

import type { Study } from '../host/study/index.ts';
import { settingText } from '../host/study/labels.ts';
import { MEASURES } from '../host/study/performance.ts';
import { FIGURES } from '../host/study/records.ts';
import { csvLine, figureText } from './write-draws.ts';

const settingNames = ({ scenarios }: Study): string[] => Object.keys(scenarios[0].settings);

/** A row for each scalar of each scenario, with NA where a figure cannot be estimated. */
export function* studyCsv(study: Study): Generator<string> {
  const errors = MEASURES.map((measure) => `${measure}Mcse`);
  const tests = study.scenarios[0].calibration ? ['pValue'] : [];
  yield csvLine([
    ...settingNames(study),
    'variable',
    ...MEASURES,
    ...errors,
    ...tests,
    'datasets',
    'failed',
    'notConverged',
  ]);
  for (const { settings, summary, counts, calibration } of study.scenarios) {
    for (const [name, row] of Object.entries(summary)) {
      const figures = [
        ...[row, row.mcse].flatMap((values) => MEASURES.map((measure) => values[measure])),
        ...tests.map(() => calibration?.variables[name]?.pValue ?? NaN),
        counts.datasets,
        counts.failed,
        counts.notConverged,
      ];
      yield csvLine([...Object.values(settings).map(settingText), name, ...figures.map(figureText)]);
    }
  }
}

/** A row for each data set of each scenario, with columns such as `mu.estimate`. */
export function* datasetsCsv(study: Study): Generator<string> {
  const { scenarios } = study;
  const names = [...new Set(scenarios.flatMap(({ summary }) => Object.keys(summary)))];
  const parameters = [...new Set(study.plan.flatMap((step) => step.parameters))];
  yield csvLine([
    ...settingNames(study),
    'dataset',
    'status',
    'precision',
    ...parameters.map((name) => `${name}.acceptance`),
    ...names.flatMap((name) => FIGURES.map((figure) => `${name}.${figure}`)),
  ]);
  for (const [order, { settings, plan }] of scenarios.entries()) {
    const steps = parameters.map((name) => [...plan.keys()].filter((step) => plan[step].parameters.includes(name)));
    const lines = study.datasets(order).map(({ dataset, status, precision, acceptance, variables }) => {
      const figures = [
        ...steps.map((ofName) => ofName.map((step) => acceptance[step]).find(Number.isFinite) ?? NaN),
        ...names.flatMap((name) => FIGURES.map((figure) => variables[name]?.[figure] ?? NaN)),
      ];
      return csvLine([
        ...Object.values(settings).map(settingText),
        String(dataset),
        status,
        precision,
        ...figures.map(figureText),
      ]);
    });
    yield lines.join('');
  }
}
