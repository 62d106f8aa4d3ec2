/** Turns a GPU's program into those with which the CPU repeats some of its lanes. */

import { type Instruction, type Primitive, type Program, type Register, type Source, Table } from '../../ir/index.ts';

/** For each lane of a replay, its number on the device. */
export const LANE = new Table('input', 'i32', 1, { perLane: true });
/** For each lane of a noisy replay, the two numbers of `noiseOf`. */
export const NOISE = new Table('input', 'real', 2, { perLane: true });

/**
 * A noisy replay rounds every result to 4 to 6 fewer bits, by Veltkamp's splitting with the first number. That keeps
 * counts exact. The second number is a further relative error for the functions that WGSL lets be inexact everywhere.
 * Both are several times what a sound GPU may do, and differ from one replay to the next.
 */
export function noiseOf(replay: number): [splitter: number, error: number] {
  const size = 16 + ((29 * replay) % 48);
  return [size + 1, (replay % 2 === 0 ? size : -size) * 2 ** -24];
}

const ROUNDED: readonly Primitive[] = ['add', 'sub', 'mul'];
const INEXACT: readonly Primitive[] = ['div', 'sqrt', 'exp', 'log'];
/** A GPU's `exp` takes any negative number. The CPU's needs a result that is a normal f32. */
const LOWEST_EXPONENT = -87;

type Compute = Extract<Instruction, { kind: 'compute' }>;

const real = (value: number): Source => ({ kind: 'literal', type: 'real', value });

function load(result: Register, memory: Table, at: number): Instruction {
  return { kind: 'load', result, memory, position: { kind: 'literal', type: 'i32', value: at } };
}

export function replayOf(program: Program, noisy: boolean): Program {
  let { registerCount } = program;
  const fresh = (): Register => ({ kind: 'register', id: registerCount++, type: 'real' });
  const [splitter, error] = [fresh(), fresh()];

  const rewriteCompute = ({ result, primitive, args }: Compute): Compute[] => {
    const steps: Compute[] = [];
    const apply = (primitive: Primitive, ...args: Source[]): Register => {
      const result = fresh();
      steps.push({ kind: 'compute', result, primitive, args });
      return result;
    };
    let value = apply(primitive, ...(primitive === 'exp' ? [apply('max', args[0], real(LOWEST_EXPONENT))] : args));
    if (noisy && INEXACT.includes(primitive)) {
      value = apply('add', value, apply('mul', value, error));
      // Near 1, the error of a logarithm is absolute.
      if (primitive === 'log') value = apply('add', value, error);
    }
    if (noisy && [...ROUNDED, ...INEXACT].includes(primitive)) {
      const scaled = apply('mul', value, splitter);
      apply('sub', scaled, apply('sub', scaled, value));
    }
    return steps.with(-1, { ...steps[steps.length - 1], result });
  };

  const rewrite = (block: readonly Instruction[]): Instruction[] =>
    block.flatMap((each): Instruction | Instruction[] => {
      if (each.kind === 'lane') return load(each.result, LANE, 0);
      if (each.kind === 'if') return { ...each, whenTrue: rewrite(each.whenTrue), whenFalse: rewrite(each.whenFalse) };
      if (each.kind === 'loop') return { ...each, body: rewrite(each.body) };
      return each.kind === 'compute' && each.result.type === 'real' ? rewriteCompute(each) : each;
    });

  const body = [...(noisy ? [load(splitter, NOISE, 0), load(error, NOISE, 1)] : []), ...rewrite(program.body)];
  return { ...program, body, registerCount, buffers: [...program.buffers, LANE, NOISE] };
}
