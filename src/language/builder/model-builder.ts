/** Collects the blocks of a model, with their names as types, and compiles them as Stan text. */

import { type SourcePosition, TearlessError } from '../../errors.ts';
import { compile, type Model } from '../model.ts';
import { BLOCK_NAMES, BLOCK_TITLES, type BlockName } from '../syntax.ts';
import { walk } from '../walk.ts';
import { misuse } from './misuse.ts';
import { braced, Statement, type Steps, writeStatements } from './statement.ts';
import { Term } from './term.ts';
import { real, VariableType } from './variables.ts';

type Variables<Names extends string> = { readonly [Name in Names]: Term };

type Keys<Block> = keyof Block & string;

/** Types whose sizes and bounds name only variables that exist. */
type Declarations<Names extends string> = Readonly<Record<string, VariableType<unknown, Names, Names>>>;

/** As in `Declarations`, but a bare expression or number defines a real. */
type Definitions<Names extends string> = Readonly<Record<string, VariableType<unknown, Names, Names> | Term | number>>;

type Given<Block, Names extends string> = Block | ((variables: Variables<Names>) => Block);

type Body<Names extends string> = (variables: Variables<Names>) => Steps;

type ShapeOf<Type> = Type extends VariableType<infer Shape> ? Shape : never;

type SizesOf<Type> = Type extends VariableType<unknown, infer Sizes> ? Sizes : never;

/** A size may be left out, since it can be read off the data that has it. */
type DataOf<Block, Sizes = SizesOf<Block[keyof Block]>> = {
  readonly [Name in Exclude<keyof Block, Sizes>]: ShapeOf<Block[Name]>;
} & { readonly [Name in Extract<keyof Block, Sizes>]?: number };

interface Part {
  readonly block: BlockName;
  readonly steps: Steps;
}

function variablesOf(names: readonly string[]): Variables<string> {
  return Object.assign(Object.create(null), Object.fromEntries(names.map((name) => [name, new Term(name)])));
}

/** JavaScript writes 1 and 1.0 alike, so `over` must not truncate as Stan's `/` does between two ints. */
function withRealDivision(built: Model): Model {
  const divisions: SourcePosition[] = [];
  for (const block of BLOCK_NAMES) {
    walk(built.program[block], {
      expression(node) {
        if (node.kind === 'binary' && ['/', './'].includes(node.operator) && node.type.base === 'int')
          divisions.push(node.position);
      },
    });
  }
  if (divisions.length === 0) return built;
  const lines = built.source.split('\n');
  for (const { line, column } of divisions.sort((left, right) => right.column - left.column)) {
    lines[line - 1] = `${lines[line - 1].slice(0, column - 1)}* 1.0 ${lines[line - 1].slice(column - 1)}`;
  }
  return compile(lines.join('\n'));
}

/**
 * A model so far. Each method adds to its block, may be called again, and leaves this builder unchanged.
 * `Known` is every variable's name, and `Reported` the names that a fit reports.
 */
export class ModelBuilder<Inputs, Known extends string, Reported extends string> {
  private readonly names: readonly string[];
  private readonly parts: readonly Part[];

  /** @internal */
  constructor(names: readonly string[], parts: readonly Part[]) {
    this.names = names;
    this.parts = parts;
  }

  data<Block extends Declarations<Known | Keys<Block>>>(
    block: Given<Block, Known>,
  ): ModelBuilder<Inputs & Block, Known | Keys<Block>, Reported> {
    return this.extended('data', block);
  }

  transformedData<Block extends Definitions<Known | Keys<Block>>>(
    block: Given<Block, Known>,
    body?: Body<Known | Keys<Block>>,
  ): ModelBuilder<Inputs, Known | Keys<Block>, Reported> {
    return this.extended('transformedData', block, body);
  }

  parameters<Block extends Declarations<Known | Keys<Block>>>(
    block: Given<Block, Known>,
  ): ModelBuilder<Inputs, Known | Keys<Block>, Reported | Keys<Block>> {
    return this.extended('parameters', block);
  }

  transformedParameters<Block extends Definitions<Known | Keys<Block>>>(
    block: Given<Block, Known>,
    body?: Body<Known | Keys<Block>>,
  ): ModelBuilder<Inputs, Known | Keys<Block>, Reported | Keys<Block>> {
    return this.extended('transformedParameters', block, body);
  }

  model(body: Body<Known>): ModelBuilder<Inputs, Known, Reported> {
    return this.extended('model', {}, body);
  }

  generatedQuantities<Block extends Definitions<Known | Keys<Block>>>(
    block: Given<Block, Known>,
    body?: Body<Known | Keys<Block>>,
  ): ModelBuilder<Inputs, Known | Keys<Block>, Reported | Keys<Block>> {
    return this.extended('generatedQuantities', block, body);
  }

  /** Checks the model. The result's `source` is its Stan twin. */
  compile(): Model<DataOf<Inputs>, Reported> {
    const taken = new Set(this.names);
    const lines = BLOCK_NAMES.flatMap((block) => {
      const steps = this.parts.filter((part) => part.block === block).map((part) => part.steps);
      return steps.length > 0 ? braced(BLOCK_TITLES[block], writeStatements(steps, taken)) : [];
    });
    try {
      return withRealDivision(compile(`${lines.join('\n')}\n`)) as Model<DataOf<Inputs>, Reported>;
    } catch (cause) {
      if (!(cause instanceof TearlessError)) throw cause;
      const message = `The built model is not valid. Written out in Stan's language, it fails here:\n${cause.message}`;
      throw new TearlessError(cause.code, message, { cause });
    }
  }

  private extended<NewInputs, NewKnown extends string, NewReported extends string>(
    block: BlockName,
    given: Given<Definitions<string>, string>,
    body?: Body<string>,
  ): ModelBuilder<NewInputs, NewKnown, NewReported> {
    const definitions = typeof given === 'function' ? given(variablesOf(this.names)) : given;
    if (typeof definitions !== 'object' || definitions === null) throw misuse('an object of variables', definitions);
    if (body !== undefined && typeof body !== 'function') throw misuse('a function that returns statements', body);
    const declarations = Object.entries(definitions).map(([name, definition]) =>
      (definition instanceof VariableType ? definition : real().is(definition)).declare(name),
    );
    const names = [...this.names, ...Object.keys(definitions)];
    const steps = [new Statement(() => declarations), body ? body(variablesOf(names)) : []];
    return new ModelBuilder(names, [...this.parts, { block, steps }]);
  }
}

/** Starts an empty model. */
export function build(): ModelBuilder<unknown, never, never> {
  return new ModelBuilder([], []);
}
