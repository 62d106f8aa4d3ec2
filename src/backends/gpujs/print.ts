/** Prints a program as a native GLSL function for gpu.js, whose own arithmetic and loops are not exact enough. */

import type { Memory, Primitive, Program, Register, ScalarType, Store } from '../../ir/index.ts';
import { COMMON_SPELLINGS, call, decimal, indent, infix, ShaderPrinter, type Spelling } from '../shader-printer.ts';
import { channelsPerWord, HEADER, type Outputs, TEXTURE_WIDTH } from './layout.ts';

const TYPES = { real: 'float', i32: 'int', u32: 'uint', bool: 'bool' } as const;

/** GLSL leaves the remainder of a negative number undefined, and drivers differ on its quotient. */
const division =
  (operator: '/' | '%'): Spelling =>
  ([a, b], operand) => {
    if (operand !== 'i32') return `${a} ${operator} ${b}`;
    const sign = operator === '/' ? `sign(${a}) * sign(${b})` : `sign(${a})`;
    return `${sign} * int(uint(abs(${a})) ${operator} uint(abs(${b})))`;
  };

const SPELLINGS: Record<Primitive, Spelling> = {
  ...COMMON_SPELLINGS,
  div: division('/'),
  rem: division('%'),
  round: call('roundEven'),
  isFinite: ([a]) => `(floatBitsToUint(${a}) & 0x7f800000u) != 0x7f800000u`,
  and: infix('&', '&&'),
  or: infix('|', '||'),
  select: ([condition, whenTrue, whenFalse]) => `${condition} ? ${whenTrue} : ${whenFalse}`,
  convert: ([a], _, result) => `${TYPES[result]}(${a})`,
};

const LIBRARY = `precision highp float;
precision highp int;
uniform highp usampler2D buffers;

uint word_at(int at) {
  return texelFetch(buffers, ivec2(at & ${TEXTURE_WIDTH - 1}, at >> ${Math.log2(TEXTURE_WIDTH)}), 0).x;
}`;

export const FUNCTION_NAME = 'run_lane';

/** gpu.js gives each attachment after the first to a sub-kernel. */
export const subKernelName = (attachment: number): string => `attachment${attachment}`;

const fromWord = (type: ScalarType, word: string): string =>
  `${type === 'real' ? 'uintBitsToFloat' : TYPES[type]}(${word})`;

class GlslPrinter extends ShaderPrinter {
  /** In `?:` and `&&`, a nested operand becomes a branch, and some drivers then take minutes to compile. */
  protected override readonly nests = false;
  protected readonly spellings = SPELLINGS;

  constructor(
    program: Program,
    private readonly outputs: Outputs,
  ) {
    super(program);
  }

  print(): string {
    const { arrays, slots, body } = this.program;
    const uniforms = this.uniforms(HEADER);
    return [
      LIBRARY,
      `uniform uvec4 uniforms[${Math.ceil(uniforms.length / 4)}];`,
      '',
      `vec4 ${FUNCTION_NAME}() {`,
      ...indent([
        ...uniforms.map(({ name, type, word }) => `${TYPES[type]} ${name} = ${fromWord(type, word)};`),
        // The thread index of gpu.js is interpolated in floats. The fragment's own position is exact.
        'int fragment = first_fragment + int(gl_FragCoord.y) * grid_width + int(gl_FragCoord.x);',
        'int lane = fragment % lane_count;',
        'int miscount = 0;',
        ...slots.map(({ id, type }) => `${TYPES[type]} s${id} = ${TYPES[type]}(0);`),
        ...arrays.map((array) => `${TYPES[array.type]} ${this.memoryName(array)}[${array.length}];`),
        ...this.copyIn(),
        ...this.block(body),
        ...this.copyOut(),
      ]),
      '}',
    ].join('\n');
  }

  /** A program may write only part of a store, so the rest must go out as it came in. */
  private copyIn(): string[] {
    const { firstChannels, windows, windowChannels } = this.outputs;
    const loops = [...firstChannels.keys()].map((store) => {
      const copy = this.store(store, 'at', this.fetch(store, 'at'));
      return `for (int at = 0; at < ${store.length}; at++) { ${copy} }`;
    });
    return [`float channels[${windows * windowChannels}];`, ...loops];
  }

  private copyOut(): string[] {
    const { attachments, windows, windowChannels } = this.outputs;
    const floats = [
      'float(miscount == 0 ? ticket : -ticket)',
      ...Array.from({ length: windowChannels }, (_, at) => `channels[first + ${at}]`),
    ];
    const [main, ...others] = Array.from({ length: attachments }, (_, at) =>
      floats.slice(4 * at, 4 * at + 4).join(', '),
    );
    return [
      windows > 1
        ? `int first = min(fragment / lane_count, ${windows - 1}) * ${windowChannels};`
        : 'const int first = 0;',
      ...others.map((vector, at) => `subKernelResult_${subKernelName(at + 1)} = vec4(${vector});`),
      `return vec4(${main});`,
    ];
  }

  protected number(type: Exclude<ScalarType, 'bool'>, value: number): string {
    if (type === 'real') return decimal(value);
    return value === -(2 ** 31) ? 'int(0x80000000u)' : `${value}${type === 'u32' ? 'u' : ''}`;
  }

  protected declare(register: Register, expression: string): string {
    return `${TYPES[register.type]} ${this.source(register)} = ${expression};`;
  }

  protected load(memory: Memory, position: string): string {
    if (memory.kind === 'local') return `${this.memoryName(memory)}[${position}]`;
    const [low, high] = this.channelsOf(memory, position);
    if (!low) return this.fetch(memory, position);
    return high ? `${TYPES[memory.type]}(uint(${low}) | (uint(${high}) << 16))` : low;
  }

  protected store(memory: Store, position: string, value: string): string {
    if (memory.kind === 'local') return `${this.memoryName(memory)}[${position}] = ${value};`;
    const [low, high] = this.channelsOf(memory, position);
    if (!high) return `${low} = ${value};`;
    return `${low} = float(uint(${value}) & 0xffffu); ${high} = float(uint(${value}) >> 16);`;
  }

  private fetch(memory: Memory, position: string): string {
    const offset = memory.perLane ? `${position} * lane_count + lane` : position;
    return fromWord(memory.type, `word_at(${this.memoryName(memory)} + ${offset})`);
  }

  /** None, for a buffer that the program only reads. */
  private channelsOf(memory: Memory, position: string): string[] {
    const first = this.outputs.firstChannels.get(memory as Store);
    if (first === undefined) return [];
    const length = channelsPerWord(memory);
    return Array.from({ length }, (_, half) => `channels[${first + half} + ${length} * ${position}]`);
  }
}

export function printGlsl(program: Program, outputs: Outputs): string {
  return new GlslPrinter(program, outputs).print();
}
