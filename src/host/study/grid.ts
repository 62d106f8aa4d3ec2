/** Turns a grid into scenarios, each with options of its own. */

import { TearlessError } from '../../errors.ts';
import { suggestion } from '../../language/located-error.ts';
import type { Model } from '../../language/model.ts';
import type { DataRecord } from '../data/index.ts';
import { checkOptions } from '../engine/index.ts';
import { SAMPLER_RULES, type StudyOptions } from './options.ts';

export interface Scenario {
  /** One value for each name of the grid. */
  readonly settings: DataRecord;
  /** The settings that are data. */
  readonly overrides: DataRecord;
  readonly options: StudyOptions;
}

const MAX_SCENARIOS = 1000;
/** Marks a data variable that has the name of an option. */
const DATA_PREFIX = 'data.';

/** The last name of the grid runs fastest. Without a grid there is one scenario. */
export function scenariosOf(model: Model, options: StudyOptions): Scenario[] {
  const axes = Object.entries(options.grid ?? {});
  const count = axes.reduce((product, [, values]) => product * values.length, 1);
  if (count > MAX_SCENARIOS) {
    throw new TearlessError('limit', `The grid has ${count} scenarios, and may have at most ${MAX_SCENARIOS}.`);
  }
  return axes.reduce<Scenario[]>(
    (scenarios, [name, values]) =>
      scenarios.flatMap((scenario) => values.map((value) => withSetting(model, scenario, name, value))),
    [{ settings: {}, overrides: {}, options }],
  );
}

function withSetting(model: Model, earlier: Scenario, name: string, value: unknown): Scenario {
  const scenario = { ...earlier, settings: { ...earlier.settings, [name]: value } };
  const { options, overrides } = scenario;
  if (Object.hasOwn(SAMPLER_RULES, name)) {
    checkOptions('study', { [name]: value }, SAMPLER_RULES);
    return { ...scenario, options: { ...options, [name]: value } };
  }
  const programs = [model, options.generator ?? model].map(({ program }) => program);
  const [data, parameters] = (['data', 'parameters'] as const).map((block) =>
    programs.flatMap((program) => program[block].map((declaration) => declaration.name)),
  );
  if (parameters.includes(name)) {
    if (options.truth === 'prior') {
      throw new TearlessError('option', `The grid sets '${name}', but the truths are to be drawn from the prior.`);
    }
    return { ...scenario, options: { ...options, truth: { ...options.truth, [name]: value } } };
  }
  const variable = name.startsWith(DATA_PREFIX) ? name.slice(DATA_PREFIX.length) : name;
  if (data.includes(variable)) return { ...scenario, overrides: { ...overrides, [variable]: value } };
  const hint = suggestion(name, [...Object.keys(SAMPLER_RULES), ...data, ...parameters]);
  throw new TearlessError('option', `In the grid, '${name}' is no option of the sampler, data or parameter.${hint}`);
}
