/** Prints a program as a WGSL compute shader in which each invocation is one lane. */

import type { Memory, Primitive, Register, ScalarType, Slot, Store } from '../../ir/index.ts';
import {
  bare,
  COMMON_SPELLINGS,
  type Computation,
  call,
  decimal,
  indent,
  infix,
  ShaderPrinter,
  type Spelling,
} from '../shader-printer.ts';
import { BINDINGS, type BindingName, HEADER, type Scratch, scratchOf } from './layout.ts';
import { WORKGROUP_SIZE } from './limits.ts';

export const WGSL_TYPES = { real: 'f32', i32: 'i32', u32: 'u32', bool: 'bool' } as const;

const SPELLINGS: Record<Primitive, Spelling> = {
  ...COMMON_SPELLINGS,
  div: infix('/'),
  // wgpu hands `%` to GLSL as it is, where it is undefined for a negative number.
  rem: ([a, b], operand) => (operand === 'i32' ? `${a} - ${a} / ${b} * ${b}` : `${a} % ${b}`),
  round: call('round'),
  isFinite: ([a]) => `(bitcast<u32>(${a}) & 0x7f800000u) != 0x7f800000u`,
  and: infix('&'),
  or: infix('|'),
  select: ([condition, whenTrue, whenFalse]) => call('select')([whenFalse, whenTrue, condition]),
  convert: ([a], _, result) => call(WGSL_TYPES[result])([a]),
};

const DECLARATIONS: Record<BindingName, string> = {
  uniforms: 'var<uniform> uniforms: Uniforms',
  tables: 'var<storage, read> tables: array<u32>',
  state: 'var<storage, read_write> state: array<u32>',
  scratch: 'var<storage, read_write> scratch: array<u32>',
  receipt: 'var<storage, read_write> receipt: array<atomic<u32>, 2>',
};

/** How each buffer is laid out. A shader spells that out once, in a function for each type that it moves. */
const LAYOUTS = {
  table: { parameters: 'at: i32', word: 'tables[at]' },
  own: { parameters: 'start: i32, at: i32', word: 'state[start + at * stride]' },
  row: { parameters: 'at: i32', word: 'scratch[column + at * lanes]' },
};

/** A layout, and the arguments for its parameters. */
type Address = readonly [layout: keyof typeof LAYOUTS, ...args: string[]];

export const LANE_PARAMETERS = '@builtin(global_invocation_id) invocation: vec3<u32>';
export const COMPLETION = 'atomicAdd(&receipt[0], 1u);';

export function fromWord(type: ScalarType, word: string): string {
  if (type === 'bool') return `${word} != 0u`;
  return type === 'u32' ? word : `bitcast<${WGSL_TYPES[type]}>(${word})`;
}

export function toWord(type: ScalarType, value: string): string {
  return type === 'u32' ? value : `${type === 'real' ? 'bitcast<u32>' : 'u32'}(${value})`;
}

export class WgslPrinter extends ShaderPrinter {
  protected readonly spellings = SPELLINGS;
  protected readonly scratch: Scratch = scratchOf(this.program);
  private readonly accessors = new Set<string>();

  /** The words of scratch that a lane needs. */
  get scratchRows(): number {
    return this.scratch.rows;
  }

  shaders(): string[] {
    return [this.print()];
  }

  print(): string {
    return this.module([], LANE_PARAMETERS, [
      ...this.prologue('invocation.x'),
      'if (column >= lanes) { return; }',
      ...this.ownArrays().map((array) => `var ${array};`),
      ...this.block(this.program.body),
      COMPLETION,
    ]);
  }

  protected module(globals: readonly string[], parameters: string, body: readonly string[]): string {
    return [
      `alias Uniforms = array<vec4<u32>, ${Math.ceil(this.uniforms(HEADER).length / 4)}>;`,
      ...BINDINGS.map(({ name }, binding) => `@group(0) @binding(${binding}) ${DECLARATIONS[name]};`),
      ...['column', ...HEADER].map((name) => `var<private> ${name}: i32;`),
      ...globals,
      ...this.accessors,
      '',
      `@compute @workgroup_size(${WORKGROUP_SIZE})`,
      `fn main(${parameters}) {`,
      ...indent([...body, 'if (miscount != 0i) { atomicStore(&receipt[1], 1u); }']),
      '}',
      '',
    ].join('\n');
  }

  /** `column` is the lane's position in this dispatch. */
  protected prologue(column: string): string[] {
    const { buffers, slots } = this.program;
    const perLane = new Set(buffers.filter((buffer) => buffer.perLane).map((buffer) => this.memoryName(buffer)));
    return [
      `column = i32(${column});`,
      ...this.uniforms(HEADER).map(
        ({ name, type, word }, at) =>
          `${at < HEADER.length ? '' : 'let '}${name} = ${fromWord(type, word)}${perLane.has(name) ? ' + column' : ''};`,
      ),
      'let lane = first_lane + column;',
      'var miscount = 0i;',
      ...slots
        .filter((slot) => !this.scratch.rowOf.has(slot))
        .map(({ id, type }) => `var s${id}: ${WGSL_TYPES[type]};`),
    ];
  }

  /** The name and type of each local array that is not in the scratch buffer. */
  protected ownArrays(): string[] {
    return this.program.arrays
      .filter((array) => !this.scratch.rowOf.has(array))
      .map((array) => `${this.memoryName(array)}: array<${WGSL_TYPES[array.type]}, ${array.length}>`);
  }

  protected number(type: Exclude<ScalarType, 'bool'>, value: number): string {
    if (type === 'real') return `${decimal(value)}f`;
    // The magnitude of the lowest i32 is not an i32.
    return value === -(2 ** 31) ? `i32(${value})` : `${value}${type[0]}`;
  }

  protected declare(register: Register, expression: string, mutable = false): string {
    return `${mutable ? 'var' : 'let'} ${this.source(register)} = ${expression};`;
  }

  /** An operation on literals alone would be a constant expression, where an overflow is an error. A `let` is not. */
  protected override compute(computation: Computation, lines: string[]): string {
    const { result, args } = computation;
    if (args.some((arg) => arg.kind === 'register')) return super.compute(computation, lines);
    const first: Register = { kind: 'register', id: this.program.registerCount + result.id, type: args[0].type };
    lines.push(this.declare(first, this.source(args[0])));
    return super.compute({ ...computation, args: args.with(0, first) }, lines);
  }

  protected load(memory: Memory, position: string): string {
    const address = this.addressOf(memory, position);
    return address ? this.read(memory.type, address) : `${this.memoryName(memory)}[${bare(position)}]`;
  }

  protected store(memory: Store, position: string, value: string): string {
    const address = this.addressOf(memory, position);
    return address
      ? this.write(memory.type, address, value)
      : `${this.memoryName(memory)}[${bare(position)}] = ${value};`;
  }

  protected override get(slot: Slot): string {
    const address = this.rowOf(slot, '0i');
    return address ? this.read(slot.type, address) : super.get(slot);
  }

  protected override set(slot: Slot, value: string): string {
    const address = this.rowOf(slot, '0i');
    return address ? this.write(slot.type, address, value) : super.set(slot, value);
  }

  private addressOf(memory: Memory, position: string): Address | undefined {
    if (memory.kind === 'local') return this.rowOf(memory, position);
    const start = this.memoryName(memory);
    return memory.perLane ? ['own', start, position] : ['table', `${start} + ${position}`];
  }

  private rowOf(local: Store | Slot, position: string): Address | undefined {
    const row = this.scratch.rowOf.get(local);
    return row === undefined ? undefined : ['row', `${row}i + ${position}`];
  }

  private read(type: ScalarType, [layout, ...args]: Address): string {
    const [name, { parameters, word }] = [accessorName(layout, type), LAYOUTS[layout]];
    this.accessors.add(`fn ${name}(${parameters}) -> ${WGSL_TYPES[type]} { return ${fromWord(type, word)}; }`);
    return call(name)(args);
  }

  private write(type: ScalarType, [layout, ...args]: Address, value: string): string {
    const [name, { parameters, word }] = [`set_${accessorName(layout, type)}`, LAYOUTS[layout]];
    this.accessors.add(`fn ${name}(${parameters}, x: ${WGSL_TYPES[type]}) { ${word} = ${toWord(type, 'x')}; }`);
    return `${name}(${args.map(bare).join(', ')}, ${value});`;
  }
}

const accessorName = (layout: string, type: ScalarType): string => (type === 'real' ? layout : `${layout}_${type}`);
