/** Works out where a scenario's data and truths come from: the model itself, a generating program, or the user. */

import { TearlessError } from '../../errors.ts';
import type { Preparation, Table } from '../../ir/index.ts';
import type { Seed } from '../../ir/random/index.ts';
import {
  dataKernel,
  determinedQuantities,
  priorKernel,
  quantityKernel,
  type Tables,
  tableFor,
} from '../../kernels/simulate.ts';
import type { Program } from '../../language/ast.ts';
import type { Model } from '../../language/model.ts';
import { declarationsOf } from '../../language/walk.ts';
import type { BoundModel, Quantity } from '../../model/model.ts';
import { entryOf, readTable } from '../../model/read-values.ts';
import { readParameterValues } from '../../model/values.ts';
import { type DataRecord, dataNames, type ResolvedData } from '../data/index.ts';
import type { Warning } from '../fit/index.ts';
import { programsOf, type Scenario } from './grid.ts';
import { bindVarying, pick, type Supplied } from './inputs.ts';
import type { StudyOptions } from './options.ts';
import { DataSource } from './source.ts';

export interface Design {
  /** The model that is fitted. */
  readonly model: BoundModel;
  readonly source: DataSource;
  /** The shared data of each program. */
  readonly data: readonly DataRecord[];
  readonly warnings: readonly Warning[];
}

export const simulatedNames = ({ simulate = [] }: StudyOptions): string[] => [...new Set([simulate].flat())];
const truthRecord = ({ truth }: StudyOptions): DataRecord => (typeof truth === 'object' ? truth : {});

function quantityNames({ parameters, transformedParameters, generatedQuantities }: Program): string[] {
  return [...parameters, ...declarationsOf([...transformedParameters, ...generatedQuantities])].map(({ name }) => name);
}

const variableNames = (model: Model): string[] => [...dataNames(model), ...quantityNames(model.program)];

const tablesFor = (quantities: readonly Quantity[]): Tables =>
  new Map(quantities.map((quantity) => [quantity.name, tableFor(quantity)]));

export function designOf(model: Model, scenario: Scenario, seed: Seed, supplied: Supplied | undefined): Design {
  const { fitted, options } = scenario;
  // Another model is fitted to what the study's own simulates.
  const generator = options.generator ?? (fitted.source === model.source || supplied ? undefined : model);
  // A truth that only other models have a use for is left out. One that none has stays, to be refused.
  const ours = [...quantityNames(fitted.program), ...(generator ? variableNames(generator) : [])];
  const theirs = programsOf(model, options).flatMap(({ program }) => quantityNames(program));
  const isKept = (name: string): boolean => ours.includes(name) || !theirs.includes(name);
  const truth = typeof options.truth === 'object' ? pick(options.truth, isKept) : options.truth;
  const own = { ...scenario, options: { ...options, truth } };
  return generator ? generatedDesign(fitted, generator, own, seed) : ownDesign(fitted, own, seed, supplied);
}

function ownDesign(
  unbound: Model,
  { options, overrides, elements }: Scenario,
  seed: Seed,
  supplied?: Supplied,
): Design {
  const [simulated, provided] = [simulatedNames(options), supplied?.varying ?? []];
  const clash = provided.find((name) => simulated.includes(name) || Object.hasOwn(overrides, name));
  if (clash) throw new TearlessError('option', `The data sets give '${clash}', so it cannot also be simulated or set.`);
  const variation = { overrides: { ...supplied?.datasets[0], ...overrides }, elements, simulated, provided };
  const { model, data, warnings } = bindVarying(unbound, options, seed, variation);
  const source = new DataSource([model], seed);
  for (const { name, dims, table } of model.varying.inputs.filter((input) => provided.includes(input.name))) {
    const values = (supplied?.datasets ?? []).map(
      (dataset, order) => readTable(dataset[name], name, dims, table.type === 'i32', `data set ${order + 1}`).contents,
    );
    // A block may have a spare lane after the last data set.
    source.fill(table, (dataset) => values[Math.min(dataset, values.length - 1)] ?? []);
  }
  if (simulated.length === 0) source.run(...model.varying.derived);
  else for (const entry of addSimulation(source, model, truthRecord(options), options)) source.truths.set(...entry);
  addTruths(source, model, truthRecord(options));
  return { model, source, data: [data], warnings };
}

function generatedDesign(
  unbound: Model,
  program: Model,
  { options, overrides, elements }: Scenario,
  seed: Seed,
): Design {
  const [simulated, truth] = [simulatedNames(options), truthRecord(options)];
  const made = [...simulated, ...quantityNames(program.program)];
  const provided = dataNames(unbound).filter((name) => made.includes(name));
  if (provided.length === 0) {
    const message = `The generating program makes none of the model's data: ${dataNames(unbound).join(', ')}.`;
    throw new TearlessError('option', `${message} Give it a generated quantity of that name, or simulate its own.`);
  }
  const generator = bindVarying(program, options, seed, {
    overrides: { ...pick(truth, (name) => dataNames(program).includes(name)), ...overrides },
    elements,
    simulated,
    provided: [],
    partner: unbound,
  });
  const fitted = bindVarying(unbound, options, seed, {
    overrides,
    elements,
    simulated: [],
    provided,
    partner: program,
  });
  checkSameRows(generator, fitted);
  const [maker, model] = [generator.model, fitted.model];
  const source = new DataSource([model, maker], seed);

  const isMakers = (name: string): boolean => variableNames(program).includes(name);
  const reported = quantityNames(unbound.program);
  const parameters = addSimulation(source, maker, pick(truth, isMakers), options);
  const wanted = tablesFor(
    maker.quantities.filter(({ name, block }) => block !== 'parameter' && [...provided, ...reported].includes(name)),
  );
  if (wanted.size > 0) source.run(quantityKernel(maker, parameters, wanted));

  const tables = new Map([...parameters, ...wanted, ...inputTables(maker, simulated)]);
  const link = (name: string, dims: readonly number[], table: Table): void => {
    const from = tables.get(name);
    const variable = [...maker.quantities, ...maker.varying.inputs].find((each) => each.name === name);
    const [theirs, ours] = [shapeText(variable?.dims ?? [], from), shapeText(dims, table)];
    if (!from || String(variable?.dims) !== String(dims) || (table.type === 'i32' && from.type !== 'i32')) {
      throw new TearlessError('model', `'${name}' is ${theirs} in the generating program, but ${ours} in the model.`);
    }
    source.copy(from, table);
  };
  for (const { name, dims, table } of model.varying.inputs) link(name, dims, table);
  source.run(...model.varying.derived);
  for (const quantity of model.quantities.filter(({ name }) => tables.has(name))) {
    const table = tableFor(quantity);
    link(quantity.name, quantity.dims, table);
    source.truths.set(quantity.name, table);
  }
  const isModels = (name: string): boolean => reported.includes(name) || !isMakers(name);
  addTruths(source, model, pick(truth, isModels));
  return { model, source, data: [fitted.data, generator.data], warnings: [...generator.warnings, ...fitted.warnings] };
}

/** If they drop different numbers of rows, the check of their sizes finds it. */
function checkSameRows(
  { droppedRows: ofGenerator = [] }: ResolvedData,
  { droppedRows: ofModel = [] }: ResolvedData,
): void {
  const isMisaligned = (rows: readonly number[]): boolean => {
    const alike = ofGenerator.filter(({ length }) => length === rows.length);
    return alike.length > 0 && !alike.map(String).includes(String(rows));
  };
  if (!ofModel.some(isMisaligned)) return;
  throw new TearlessError(
    'data',
    'The program that makes the data and the model that is fitted drop different rows for missing values, so ' +
      'their rows would not match. Remove the incomplete rows first.',
  );
}

function shapeText(dims: readonly number[], table: Table | undefined): string {
  return `${table?.type === 'i32' ? 'int' : 'real'}${dims.length > 0 ? `[${dims.join(', ')}]` : ''}`;
}

function inputTables({ varying }: BoundModel, names: readonly string[]): Tables {
  return new Map(varying.inputs.filter(({ name }) => names.includes(name)).map(({ name, table }) => [name, table]));
}

/** Adds the steps that set a program's parameters and draw its data. Returns the parameters' tables. */
function addSimulation(source: DataSource, model: BoundModel, truth: DataRecord, options: StudyOptions): Tables {
  const [parameters, simulated] = [tablesFor(model.parameters), inputTables(model, simulatedNames(options))];
  const { derived } = model.varying;
  // Supplied data may feed the statements through transformed data.
  if (simulated.size < model.varying.inputs.length)
    source.run(...derived.filter((step) => !readsAny(model, step, simulated)));
  if (options.truth === 'prior') source.run(priorKernel(model, simulated, parameters, source.setbacks));
  else {
    const values = readParameterValues(model, truth, 'truth');
    for (const parameter of model.parameters) {
      const table = parameters.get(parameter.name);
      const value = values.get(parameter) ?? (parameter.size ? undefined : []);
      if (!table || !value) {
        throw new TearlessError('data', `The truth lacks '${parameter.name}'. Simulation needs every parameter.`);
      }
      source.fill(table, () => value);
    }
  }
  if (simulated.size > 0) source.run(dataKernel(model, parameters, simulated, source.setbacks));
  source.run(...derived);
  return parameters;
}

function readsAny({ environment }: BoundModel, { outputs }: Preparation, simulated: Tables): boolean {
  const isFed = (table: Table): boolean =>
    [...simulated.values()].some((each) => environment.origins.get(table)?.has(each));
  return outputs.length === 0 || outputs.some(({ table }) => isFed(table));
}

/** Truths that are still unknown come from the record, or else follow from those of the parameters. */
function addTruths(source: DataSource, model: BoundModel, truth: DataRecord): void {
  const { truths } = source;
  // Only for its checks: of unknown names, and of the parameters' constraints.
  readParameterValues(model, truth, 'truth');
  for (const quantity of model.quantities) {
    const { name, dims, integer } = quantity;
    const entry = entryOf(truth, name);
    if (entry === undefined || truths.has(name)) continue;
    const [table, { contents = [] }] = [tableFor(quantity), readTable(entry, name, dims, integer, 'the truth')];
    source.fill(table, () => contents);
    truths.set(name, table);
  }
  if (model.quantities.every(({ name, block }) => block === 'parameter' || truths.has(name))) return;
  const following = tablesFor(determinedQuantities(model, truths).filter(({ name }) => !truths.has(name)));
  if (following.size > 0) source.run(quantityKernel(model, truths, following));
  for (const entry of following) truths.set(...entry);
}
