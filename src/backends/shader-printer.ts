/** What the WGSL and GLSL printers share: statements, literals, and the operators that both languages take from C. */

import type {
  Instruction,
  Literal,
  Memory,
  Primitive,
  Program,
  Register,
  ScalarType,
  Slot,
  Source,
  Store,
} from '../ir/index.ts';
import { countUses, nestedIn } from './nesting.ts';

/** An expression without what is in its brackets. */
function outermost(expression: string): string {
  let [text, depth] = ['', 0];
  for (const letter of expression) {
    if ('(['.includes(letter)) depth++;
    else if (')]'.includes(letter)) depth--;
    else if (depth === 0) text += letter;
  }
  return text;
}

/** A printed operand without the parentheses that only an operator needs. */
export const bare = (operand: string): string => (outermost(operand) === '' ? operand.slice(1, -1) : operand);

/** An expression as an operand: in parentheses, unless it is a name, a call or an element. */
const enclosed = (expression: string): string => (/[ !-]/.test(outermost(expression)) ? `(${expression})` : expression);

/** Products and negations need no parentheses in a sum, nor at the start of another product. */
const factor = (operand: string): string =>
  /^[^ ]*( \* [^ ]*)*$/.test(outermost(bare(operand))) ? bare(operand) : operand;

export type Computation = Extract<Instruction, { kind: 'compute' }>;

/** Spells a primitive, given its printed arguments, the type of the last one, and the type of its result. */
export type Spelling = (args: readonly string[], operand: ScalarType, result: ScalarType) => string;

export const infix =
  (operator: string, onBools = operator): Spelling =>
  ([a, b], operand) =>
    `${a} ${operand === 'bool' ? onBools : operator} ${b}`;

const arithmetic =
  (operator: string): Spelling =>
  ([a, b]) =>
    `${factor(a)} ${operator} ${operator === '*' ? b : factor(b)}`;

export const call =
  (name: string) =>
  (args: readonly string[]): string =>
    `${name}(${args.map(bare).join(', ')})`;

export const COMMON_SPELLINGS = {
  add: arithmetic('+'),
  sub: arithmetic('-'),
  mul: arithmetic('*'),
  neg: ([a], operand) => (operand === 'u32' ? `0u - ${a}` : `-${a}`),
  abs: ([a], operand) => (operand === 'u32' ? a : `abs(${bare(a)})`),
  min: call('min'),
  max: call('max'),
  floor: call('floor'),
  sqrt: call('sqrt'),
  exp: call('exp'),
  log: call('log'),
  lt: infix('<'),
  le: infix('<='),
  eq: infix('=='),
  ne: infix('!='),
  xor: infix('^', '!='),
  not: ([a]) => `!${a}`,
  shiftLeft: ([a, count]) => `${a} << ${count}`,
  shiftRight: ([a, count]) => `${a} >> ${count}`,
  rotateLeft: ([a, count]) => `(${a} << ${count}) | (${a} >> ${32 - Number.parseInt(count, 10)}u)`,
} satisfies Partial<Record<Primitive, Spelling>>;

/** The shortest decimal that reads back as this f32, always with a point or an exponent. */
export function decimal(value: number): string {
  let digits = 1;
  while (digits < 9 && Math.fround(Number(value.toPrecision(digits))) !== value) digits++;
  const rounded = Number(value.toPrecision(digits));
  const text = Math.abs(rounded) < 1e6 ? String(rounded) : rounded.toExponential();
  return /[.e]/.test(text) ? text : `${text}.0`;
}

export const indent = (lines: readonly string[]): string[] => lines.map((line) => `\t${line}`);

/** Names in shader code are numbers after a letter, so nothing that a user wrote reaches it. */
export abstract class ShaderPrinter {
  protected abstract readonly spellings: Readonly<Record<Primitive, Spelling>>;
  /** Whether a value that is used once is written inside the expression that uses it. */
  protected readonly nests: boolean = true;
  private readonly numbers: Map<Memory | string, number>;
  private readonly uses: ReadonlyMap<Source, number>;
  /** Each register's name, or its expression if it has no line of its own. */
  private readonly texts = new Map<number, string>();
  private names = 0;

  constructor(protected readonly program: Program) {
    const lists = [program.buffers, program.arrays, program.arguments.map(({ name }) => name)];
    this.numbers = new Map(lists.flatMap((list) => list.map((each, at): [Memory | string, number] => [each, at])));
    this.uses = countUses(program);
  }

  protected abstract number(type: Exclude<ScalarType, 'bool'>, value: number): string;
  protected abstract declare(register: Register, expression: string, mutable?: boolean): string;
  protected abstract load(memory: Memory, position: string): string;
  protected abstract store(memory: Store, position: string, value: string): string;

  /**
   * What the host passes to a dispatch: the header, where each buffer starts, and each argument. The words are packed
   * in vectors of four, since both languages pad other arrays, and a structure may have only so many members.
   */
  protected uniforms(header: readonly string[]): { name: string; type: ScalarType; word: string }[] {
    const integers = [...header, ...this.program.buffers.map((buffer) => this.memoryName(buffer))];
    return [
      ...integers.map((name) => ({ name, type: 'i32' as const })),
      ...this.program.arguments.map(({ name, type }) => ({ name: this.argumentName(name), type })),
    ].map((uniform, at) => ({ ...uniform, word: `uniforms[${at >> 2}][${at & 3}]` }));
  }

  protected memoryName(memory: Memory): string {
    return `${memory.kind === 'local' ? 'a' : 'b'}${this.numbers.get(memory)}`;
  }

  private argumentName(name: string): string {
    return `p${this.numbers.get(name)}`;
  }

  protected get(slot: Slot): string {
    return `s${slot.id}`;
  }

  protected set(slot: Slot, value: string): string {
    return `s${slot.id} = ${value};`;
  }

  protected source(source: Source): string {
    if (source.kind === 'literal') return this.literal(source);
    const text = this.texts.get(source.id) ?? `r${this.names++}`;
    this.texts.set(source.id, text);
    return text;
  }

  private literal({ type, value }: Literal): string {
    if (type === 'bool') return String(value !== 0);
    return value < 0 ? `(${this.number(type, value)})` : this.number(type, value);
  }

  protected block(block: readonly Instruction[]): string[] {
    const nested = this.nests ? nestedIn(block, this.uses) : new Set();
    const lines: string[] = [];
    for (const instruction of block) {
      if (!('result' in instruction)) {
        for (const line of this.statement(instruction)) lines.push(line);
        continue;
      }
      const expression = this.expression(instruction, lines);
      if (nested.has(instruction.result)) this.texts.set(instruction.result.id, enclosed(expression));
      else lines.push(this.declare(instruction.result, expression));
    }
    return lines;
  }

  /** It may add lines that the expression needs. */
  protected compute({ result, primitive, args }: Computation, _lines: string[]): string {
    const printed = args.map((arg) => this.source(arg));
    return this.spellings[primitive](printed, args[args.length - 1].type, result.type);
  }

  private expression(instruction: Extract<Instruction, { result: Register }>, lines: string[]): string {
    switch (instruction.kind) {
      case 'compute':
        return this.compute(instruction, lines);
      case 'lane':
        return 'lane';
      case 'argument':
        return this.argumentName(instruction.name);
      case 'load':
        return this.load(instruction.memory, this.source(instruction.position));
      case 'get':
        return this.get(instruction.slot);
    }
  }

  private statement(instruction: Exclude<Instruction, { result: Register }>): string[] {
    switch (instruction.kind) {
      case 'store': {
        const { memory, position, value } = instruction;
        return [this.store(memory, this.source(position), bare(this.source(value)))];
      }
      case 'set':
        return [this.set(instruction.slot, bare(this.source(instruction.value)))];
      case 'if': {
        const { condition, whenTrue, whenFalse } = instruction;
        return this.branch(bare(this.source(condition)), this.block(whenTrue), this.block(whenFalse));
      }
      case 'loop': {
        const { index, from, to, body, until } = instruction;
        return this.loop(index, this.source(from), this.source(to), this.block(body), until && this.source(until));
      }
    }
  }

  protected branch(condition: string, whenTrue: readonly string[], whenFalse: readonly string[] = []): string[] {
    if (whenTrue.length + whenFalse.length === 0) return [];
    const otherwise = whenFalse.length > 0 ? ['} else {', ...indent(whenFalse)] : [];
    return [`if (${condition}) {`, ...indent(whenTrue), ...otherwise, '}'];
  }

  /**
   * A lane proves that its loops ran to their ends: `miscount` stays zero only if each left its counter at its bound.
   * The form is the plainest that both languages have, since translators get the others wrong.
   */
  protected loop(index: Register, from: string, to: string, body: readonly string[], until?: string): string[] {
    const counter = this.source(index);
    const end = Number.parseInt(from, 10) <= Number.parseInt(to, 10) ? to : `max(${from}, ${to})`;
    return [
      `${this.declare(index, from, true)} for (; ${counter} < ${to}; ${counter}++) {`,
      ...indent([...body, ...(until ? [`if (${until}) { ${counter} = ${to}; break; }`] : [])]),
      `} miscount |= ${counter} ^ ${end};`,
    ];
  }
}
