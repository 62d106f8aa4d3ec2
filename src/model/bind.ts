/** Binds a program to its data: the way from a syntax tree to a model that samplers can be built from. */

import { TearlessError } from '../errors.ts';
import { allOf, bindSymbols, notANumber, select, slice, toReal, trace, type Value } from '../ir/index.ts';
import type { Seed } from '../ir/random/index.ts';
import type { Program, Statement } from '../language/ast.ts';
import { declarationsOf } from '../language/walk.ts';
import { isRecord, showCount } from '../plain-values.ts';
import { elementCount } from '../shapes.ts';
import { bindData, fixedDims } from './bind-data.ts';
import { bindParameter } from './bind-parameters.ts';
import { checkConstraint, withStructure } from './constraints.ts';
import { bindingsOf, termInside } from './density.ts';
import { MODEL_LIMITS } from './limits.ts';
import { type Complaint, Context } from './lower/context.ts';
import { Environment } from './lower/environment.ts';
import { probe } from './lower/known.ts';
import { executeAll } from './lower/statement.ts';
import { checkedDensity, trackTensors } from './lower/tracking.ts';
import type { BoundModel, Parameter, Quantity, Term } from './model.ts';
import { keyFrom, SymbolicKey } from './symbolic-key.ts';
import { mapTensor, type Tensor, toElements } from './tensor.ts';

interface BindOptions {
  /** For the `_rng` calls of transformed data. */
  readonly seed?: Seed;
  /** The data variables that differ from lane to lane. They may be absent from the data. */
  readonly varying?: readonly string[];
}

interface Reported {
  readonly quantity: Quantity;
  readonly tensor: Tensor;
}

export function bindModel(program: Program, data: unknown = {}, options: BindOptions = {}): BoundModel {
  if (!isRecord(data)) {
    throw new TearlessError('data', 'The data must be an object with a key for each variable of the data block.');
  }
  return withinStack(() => bind(new Environment(program, executeAll), data, options));
}

/** Expressions are walked by recursion, and long chains of assignments can make them arbitrarily deep. */
export function withinStack<Result>(build: () => Result): Result {
  try {
    return build();
  } catch (cause) {
    const isOverflow = cause instanceof Error && /call stack|too much recursion/i.test(cause.message);
    if (!isOverflow) throw cause;
    throw new TearlessError('limit', 'The model has too long a chain of dependent steps; put them in a loop.', {
      cause,
    });
  }
}

function bind(environment: Environment, data: object, { seed = 0, varying: names = [] }: BindOptions): BoundModel {
  const { program, faults } = environment;
  const varying = bindData(environment, data, names, seed);
  const context = new Context(environment, 'density');
  const shared = trace(() => ({
    parameters: bindParameters(context),
    transformed: runBlock(context, program.transformedParameters, 'transformed'),
  }));
  const { parameters, transformed } = shared.result;

  // Lowered once with a placeholder for its key, so that its errors are found now and not for each kernel.
  const key = new SymbolicKey();
  const generating = new Context(environment, 'generate');
  generating.variables = new Map(Array.from(context.variables, ([name, variable]) => [name, { ...variable }]));
  generating.copies = new Map(context.copies);

  context.survived = context.survived.and(allOf(context.terms.map(termInside)));
  const prelude = [...shared.block, ...trace(() => executeAll(context, program.model)).block];
  const density = checkedDensity(context, prelude, parameters);
  const generated = trace(() => {
    generating.random = key.random();
    return runBlock(generating, program.generatedQuantities, 'generated');
  });
  const reported = [...transformed, ...generated.result];
  const tensors = reported.map(({ tensor }) => tensor);
  const { block: generation, originsOf } = trackTensors(environment, [...shared.block, ...generated.block], tensors);
  const results = tensors.map((tensor, at) => {
    const originOf = originsOf[at];
    return originOf ? mapTensor(tensor, (value) => select(originOf(value).eq(0), value, notANumber(0))) : tensor;
  });
  const draws = slice(
    generation,
    results.map((tensor) => probe(tensor).element),
  ).symbols.has(key.symbol);

  return {
    parameters,
    quantities: [...parameters, ...reported.map(({ quantity }) => quantity)],
    density,
    faults,
    varying,
    environment,
    generate(point, random) {
      const bindings = bindingsOf(point);
      bindings.set(key.symbol, keyFrom(draws ? random : undefined));
      const rewriter = bindSymbols(bindings);
      rewriter.block(generation);
      const all = [...parameters.map(({ symbol }) => symbol.at), ...results.map(toElements)];
      return all.map((elements) => (position) => toReal(rewriter.value(elements(position))));
    },
  };
}

/** Traces the density's blocks again, for a visitor that emits statements of its own beside each term. */
export function replay(
  environment: Environment,
  visit: (context: Context, term: Term, vectorised: readonly Value[], complaint?: Complaint) => void,
): void {
  const context = new Context(environment, 'density');
  context.onTerm = (term, complaint) => visit(context, term, term.indices.slice(context.loops.length), complaint);
  runBlock(context, environment.program.transformedParameters, 'transformed');
  executeAll(context, environment.program.model);
}

function bindParameters(context: Context): Parameter[] {
  let count = 0;
  const parameters = context.environment.program.parameters.map((declaration) => {
    const parameter = bindParameter(context, declaration);
    count += parameter.size;
    if (count <= MODEL_LIMITS.parameters) return parameter;
    const limit = showCount(MODEL_LIMITS.parameters);
    throw context.error(
      'limit',
      `The parameters have ${showCount(count)} elements or more, and the limit is ${limit}.`,
    );
  });
  context.survived = allOf(context.terms.map(termInside));
  return parameters;
}

/** Executes a block, and checks its variables at the end, as Stan does. */
function runBlock(context: Context, statements: readonly Statement[], block: Quantity['block']): Reported[] {
  executeAll(context, statements);
  return declarationsOf(statements).map((declaration) => {
    const { name, type } = declaration;
    const variable = context.variable(name);
    const dims = fixedDims(context, declaration, variable.tensor.dims);
    const tensor = context.copies.get(variable.tensor) ?? variable.tensor;
    checkConstraint(context, declaration, tensor);
    variable.tensor = withStructure(declaration, tensor);
    return { quantity: { name, dims, size: elementCount(dims), integer: type.base === 'int', block }, tensor };
  });
}
