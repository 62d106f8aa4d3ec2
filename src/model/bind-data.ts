/** Binds the data to their declarations, and runs the transformed data block on them in f64. */

import { TearlessError } from '../errors.ts';
import {
  type Block,
  type Memory,
  type Preparation,
  REFERENCE_TARGET,
  type Store,
  schedule,
  Table,
  u32,
  type Value,
} from '../ir/index.ts';
import { keyFor, Random, type Seed } from '../ir/random/index.ts';
import type { Declaration, Statement } from '../language/ast.ts';
import { suggestion } from '../language/located-error.ts';
import { declarationsOf } from '../language/walk.ts';
import { elementCount } from '../shapes.ts';
import { checkConstraint, declaredBounds, declareInterval, withStructure } from './constraints.ts';
import { Context } from './lower/context.ts';
import type { Environment } from './lower/environment.ts';
import { isPerLaneData } from './lower/known.ts';
import { type Exported, runNow, tableOf, traceExports } from './lower/precompute.ts';
import { declaredDims, executeAll } from './lower/statement.ts';
import { checkElementCount } from './lower/storage.ts';
import type { Varying, VaryingInput } from './model.ts';
import { entryOf, readTable } from './read-values.ts';
import { fromElements, type Tensor } from './tensor.ts';

/** The sizes of a variable of a block, which must not differ from lane to lane. */
export function fixedDims(
  context: Context,
  declaration: Declaration,
  dims: readonly Value[] = declaredDims(context, declaration),
): number[] {
  context.position = declaration.position;
  const sizes = dims.map(({ constant }) => {
    if (constant !== undefined) return constant;
    throw context.error(
      'model',
      `The size of '${declaration.name}' must be the same for every data set and every draw.`,
    );
  });
  checkElementCount(context, elementCount(sizes));
  return sizes;
}

/** Runs the steps of binding one at a time, so that each sees the numbers that the earlier ones gave. */
class DataBinder {
  readonly derived: Preparation[] = [];
  private steps = 0;

  constructor(
    private readonly environment: Environment,
    private readonly seed: Seed,
  ) {}

  /** Traces a step, which gives the tensors to keep, and returns their tables. */
  step(build: (context: Context) => readonly Tensor[]): Table[] {
    const context = new Context(this.environment, 'data');
    const { body, exported } = traceExports(context, () => {
      const key = Object.values(keyFor(this.seed, 'transformed data')).map(u32);
      context.random = new Random(key, [this.steps++, 0, 0].map(u32));
      return build(context);
    });
    return this.run(context, body, exported);
  }

  private run(context: Context, body: Block, exported: readonly Exported[]): Table[] {
    const kernel = { name: 'transformedData', body };
    const program = schedule(kernel, REFERENCE_TARGET);
    const perLane = program.buffers.filter(isPerLaneData);
    if (perLane.length === 0) {
      const buffers = runNow(context, program);
      return exported.map((each) => tableOf(context, each, buffers));
    }
    const { origins, missing } = this.environment;
    const sources = new Set(perLane.flatMap((table): Memory[] => [...(origins.get(table) ?? [table])]));
    const outputs: { store: Store; table: Table }[] = [];
    const output = (store: Store): Table => {
      const table = new Table('data', store.type, store.length, { perLane: true });
      origins.set(table, sources);
      outputs.push({ store, table });
      return table;
    };
    this.derived.push({ kernel, perLane: true, outputs });
    return exported.map((each) => {
      const table = output(each.values);
      if (each.origins) missing.tables.set(table, output(each.origins));
      return table;
    });
  }
}

export function bindData(environment: Environment, data: object, varying: readonly string[], seed: Seed): Varying {
  const { program, globals } = environment;
  const names = program.data.map(({ name }) => name);
  for (const name of varying.filter((each) => !names.includes(each))) {
    throw new TearlessError('option', `'${name}' is not in the model's data block.${suggestion(name, names)}`);
  }
  const binder = new DataBinder(environment, seed);
  const inputs: VaryingInput[] = [];
  for (const declaration of program.data) {
    binder.step((context) => {
      const input = bindVariable(context, declaration, data, varying.includes(declaration.name));
      if (input) inputs.push(input);
      return [];
    });
  }
  const tables = new Map<string, Table>();
  for (const statement of program.transformedData) runStatement(binder, environment, statement, tables);
  for (const declaration of declarationsOf(program.transformedData)) {
    binder.step((context) => {
      const { name, type } = declaration;
      const { tensor } = context.variable(name);
      const table = tables.get(name);
      context.position = declaration.position;
      checkConstraint(context, declaration, tensor);
      if (table) declareInterval(context, declaration, table, declaredBounds(context, declaration, tensor));
      globals.set(name, { type, tensor: withStructure(declaration, tensor) });
      return [];
    });
  }
  return { inputs, derived: binder.derived };
}

function bindVariable(
  context: Context,
  declaration: Declaration,
  data: object,
  varies: boolean,
): VaryingInput | undefined {
  const { environment } = context;
  const { name, type, position } = declaration;
  context.position = position;
  const dims = fixedDims(context, declaration);
  const length = elementCount(dims);
  const integer = type.base === 'int';
  const entry = entryOf(data, name) ?? (length === 0 ? [] : undefined);
  if (entry === undefined && !varies) {
    const declared = new Set(environment.program.data.map((each) => each.name));
    const others = Object.keys(data).filter((key) => !declared.has(key));
    throw context.error('data', `The data have no '${name}'.${suggestion(name, others)}`);
  }
  const given = entry === undefined ? undefined : readTable(entry, name, dims, integer, 'the data', !varies);
  if (given) environment.missing.adopt(declaration, dims, given);
  const table = given && !varies ? given : new Table('data', integer ? 'i32' : 'real', length, { perLane: true });
  const tensor = fromElements(dims, table.at);
  // For per-lane data this is left to the first of the derived kernels.
  checkConstraint(context, declaration, tensor);
  declareInterval(context, declaration, table, declaredBounds(context, declaration, tensor));
  environment.globals.set(name, { type, tensor: withStructure(declaration, tensor) });
  environment.largestData = Math.max(environment.largestData, length);
  return varies ? { name, dims, table, given } : undefined;
}

function runStatement(
  binder: DataBinder,
  { globals, missing, program }: Environment,
  statement: Statement,
  tables: Map<string, Table>,
): void {
  const kept: [string, Tensor][] = [];
  const results = binder.step((context) => {
    executeAll(context, [statement]);
    if (statement.kind === 'declaration') {
      const variable = context.variable(statement.name);
      fixedDims(context, statement, variable.tensor.dims);
      globals.set(statement.name, { ...variable });
      if (statement.initial) kept.push([statement.name, variable.tensor]);
    }
    for (const [name, global] of globals) {
      const { tensor } = context.variable(name);
      if (tensor !== global.tensor) kept.push([name, tensor]);
    }
    return kept.map(([, tensor]) => tensor);
  });
  for (const [at, [name, tensor]] of kept.entries()) {
    const global = globals.get(name);
    // A number that the text itself fixes may as well be in the code.
    const literal = tensor.dims.length === 0 && tensor.at().constant !== undefined;
    if (global) global.tensor = literal ? tensor : fromElements(tensor.dims, results[at].at);
    tables.set(name, results[at]);
    const declaration = declarationsOf(program.transformedData).find((each) => each.name === name);
    if (declaration)
      missing.adopt(
        declaration,
        tensor.dims.map(({ constant }) => constant ?? 0),
        results[at],
      );
  }
}
