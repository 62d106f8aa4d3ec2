/** Turns a grid into scenarios, each with options of its own. */

import { TearlessError } from '../../errors.ts';
import { suggestion } from '../../language/located-error.ts';
import type { Model } from '../../language/model.ts';
import { isList, ownValue } from '../../plain-values.ts';
import { elementName } from '../../shapes.ts';
import type { DataRecord } from '../data/index.ts';
import { checkOptions } from '../engine/index.ts';
import { SAMPLER_RULES, type StudyOptions } from './options.ts';

/** The setting of a variable or, with indices, of a part of it. */
export interface Element {
  readonly variable: string;
  readonly indices: readonly number[];
  readonly value: unknown;
}

export interface Scenario {
  /** The model that is fitted. */
  readonly fitted: Model;
  /** One value for each name of the grid. */
  readonly settings: DataRecord;
  /** The settings that are whole data variables, and those that are parts of them. */
  readonly overrides: DataRecord;
  readonly elements: readonly Element[];
  readonly options: StudyOptions;
}

const MAX_SCENARIOS = 1000;
/** Marks a data variable that has the name of an option. */
const DATA_PREFIX = 'data.';
const INDEXED = /^(.+?)\[\s*(\d+(?:\s*,\s*\d+)*)\s*\]$/;

/** Every program of a study. */
export function programsOf(model: Model, { generator, models = {} }: StudyOptions): Model[] {
  return [model, ...(generator ? [generator] : []), ...Object.values(models)];
}

/** The models run slowest, and the last name of the grid fastest. Without either there is one scenario. */
export function scenariosOf(model: Model, options: StudyOptions): Scenario[] {
  const plain: Scenario = { fitted: model, settings: {}, overrides: {}, elements: [], options };
  const models = options.models
    ? Object.entries(options.models).map(([name, fitted]) => ({ ...plain, fitted, settings: { model: name } }))
    : [plain];
  const axes = Object.entries(options.grid ?? {});
  const count = axes.reduce((product, [, values]) => product * values.length, models.length);
  if (count > MAX_SCENARIOS) {
    throw new TearlessError('limit', `The grid has ${count} scenarios, and may have at most ${MAX_SCENARIOS}.`);
  }
  return axes.reduce<Scenario[]>(
    (scenarios, [name, values]) =>
      scenarios.flatMap((scenario) => values.map((value) => withSetting(model, scenario, name, value))),
    models,
  );
}

function withSetting(model: Model, earlier: Scenario, name: string, value: unknown): Scenario {
  const scenario = { ...earlier, settings: { ...earlier.settings, [name]: value } };
  const { options, overrides, elements } = scenario;
  if (Object.hasOwn(SAMPLER_RULES, name)) {
    checkOptions('study', { [name]: value }, SAMPLER_RULES);
    return { ...scenario, options: { ...options, [name]: value } };
  }
  const [data, parameters] = (['data', 'parameters'] as const).map((block) =>
    programsOf(model, options).flatMap(({ program }) => program[block].map((declaration) => declaration.name)),
  );
  const [, whole = name, list] = INDEXED.exec(name) ?? [];
  const indices = list?.split(',').map(Number) ?? [];
  if (parameters.includes(whole)) {
    if (options.truth === 'prior') {
      throw new TearlessError('option', `The grid sets '${name}', but the truths are to be drawn from the prior.`);
    }
    const truth = withElement(options.truth ?? {}, { variable: whole, indices, value }, 'the truth');
    return { ...scenario, options: { ...options, truth } };
  }
  const variable = whole.startsWith(DATA_PREFIX) ? whole.slice(DATA_PREFIX.length) : whole;
  if (!data.includes(variable)) {
    const hint = suggestion(whole, [...Object.keys(SAMPLER_RULES), ...data, ...parameters]);
    throw new TearlessError('option', `In the grid, '${name}' is no option of the sampler, data or parameter.${hint}`);
  }
  if (list) return { ...scenario, elements: [...elements, { variable, indices, value }] };
  return { ...scenario, overrides: { ...overrides, [variable]: value } };
}

/** A copy of the record with one setting made. `what` names the record in errors. */
export function withElement(record: DataRecord, { variable, indices, value }: Element, what: string): DataRecord {
  const set = (whole: unknown, depth: number): unknown => {
    if (depth === indices.length) return value;
    const index = indices[depth];
    if (isList(whole) && index >= 1 && index <= whole.length) {
      return Array.from(whole).with(index - 1, set(whole[index - 1], depth + 1));
    }
    const found = whole === undefined ? 'is missing' : isList(whole) ? `has size ${whole.length}` : 'is one number';
    const [wanted, part] = [indices, indices.slice(0, depth)].map((each) => elementName(variable, each));
    throw new TearlessError('option', `The grid sets '${wanted}', but in ${what} '${part}' ${found}.`);
  };
  return { ...record, [variable]: set(ownValue(record, variable), 0) };
}
