/** The primitives on a group of lanes, and the forms that their operands take. */

import type { Literal, Precision, Primitive, ScalarType } from '../../ir/index.ts';
import type { Assembler, Expression } from './assembler.ts';
import { TRANSCENDENTALS, type Transcendental } from './exp-log.ts';
import { elementBytes, VECTOR_LANES } from './layout.ts';
import { type Bytes, CONTROL, F32X4, F64X2, I32, I32X4, I64X2, shuffle, U32X4, V128 } from './wasm.ts';

/**
 * - `scalar`: an i32 or a bool (0 or 1) that is the same in all lanes, so it can steer a branch or address memory.
 * - `narrow`: vectors of four 32-bit lanes. A true bool is all ones.
 * - `wide`: vectors of two 64-bit lanes: reals in f64, and the bools that come from comparing them.
 *
 * A real or a u32 that is the same in all lanes is one vector, which serves every part of the group.
 */
type Form = 'scalar' | 'narrow' | 'wide';

export interface Shape {
  readonly type: ScalarType;
  readonly varying: boolean;
  readonly form: Form;
}

export interface Operand extends Shape {
  readonly value: Expression;
  readonly literal?: number;
}

export function operandOf({ type, varying, form }: Shape, value: Expression, literal?: number): Operand {
  return { type, varying, form, value, literal };
}

type Opcodes = Partial<Record<Primitive, Bytes>>;

const TESTS: ReadonlySet<Primitive> = new Set(['lt', 'le', 'eq', 'ne', 'isFinite']);
const LOW_WORDS = shuffle(0, 2, 4, 6);
const LOW_HALVES = shuffle(0, 1, 4, 5);
const HIGH_HALF = shuffle(2, 3, 2, 3);

export class Operations {
  /** The functions that stand in for inline code, by index. */
  callees: Partial<Record<Transcendental, number>> = {};
  private readonly real: typeof F32X4;

  constructor(
    readonly code: Assembler,
    readonly precision: Precision,
    readonly groupLanes: number,
  ) {
    this.real = precision === 'f32' ? F32X4 : F64X2;
  }

  shape(type: ScalarType, varying: boolean): Shape {
    if (type === 'real') return { type, varying, form: this.precision === 'f32' ? 'narrow' : 'wide' };
    return { type, varying, form: varying || type === 'u32' ? 'narrow' : 'scalar' };
  }

  parts({ varying, form }: Shape): number {
    return varying ? (this.groupLanes / VECTOR_LANES) * (form === 'wide' ? 2 : 1) : 1;
  }

  literal({ type, value: literal }: Omit<Literal, 'kind'>): Operand {
    const { code } = this;
    const shape = this.shape(type, false);
    if (shape.form === 'scalar') return operandOf(shape, code.integer(literal), literal);
    const value = type === 'real' ? code.splat(literal, laneBytes(shape)) : code.splat(BigInt(literal), 4);
    return operandOf(shape, value, literal);
  }

  /** The operand in a form of the caller's choice. */
  in(form: Form, { type, value, literal, form: given }: Operand): Expression {
    const { code } = this;
    if (form === given) return value;
    if (given === 'scalar') {
      if (literal !== undefined) return code.splat(BigInt(type === 'bool' ? -literal : literal), 4);
      return code.apply(I32X4.splat, type === 'bool' ? code.apply(I32.sub, code.integer(0), value) : value);
    }
    if (form === 'scalar') {
      const first = code.apply([...I32X4.extractLane, 0], value);
      return type === 'bool' ? code.apply(I32.and, first, code.integer(1)) : first;
    }
    if (form === 'narrow') return this.joinPairs(LOW_WORDS, value);
    return (part) => code.apply(part % 2 ? I64X2.extendHigh : I64X2.extendLow, value)(part >> 1);
  }

  /** Computes the operand now, for use until the assembler's scope ends. */
  hold(operand: Operand): Operand {
    const type = operand.form === 'scalar' ? 'i32' : 'v128';
    return operandOf(operand, this.code.hold(operand.value, this.parts(operand), type));
  }

  /** A scalar: whether a bool holds in any lane. */
  any(condition: Operand): Expression {
    if (condition.form === 'scalar') return condition.value;
    const parts = Array.from(
      { length: this.parts(condition) },
      (_, part): Expression =>
        () =>
          condition.value(part),
    );
    const union = parts.reduce((a, b) => this.code.apply(V128.or, a, b));
    return this.code.apply(V128.anyTrue, union);
  }

  compute(primitive: Primitive, type: ScalarType, ...args: Operand[]): Operand {
    const varying = args.some((arg) => arg.varying);
    const result = this.shape(type, varying);
    if (result.form === 'scalar' && args.every((arg) => arg.form === 'scalar')) {
      const value = this.onScalars(primitive, args);
      if (value) return operandOf(result, value);
    }
    const staysWide = type === 'bool' && args.some((arg) => arg.form === 'wide');
    const shape: Shape = { type, varying, form: staysWide || result.form === 'wide' ? 'wide' : 'narrow' };
    const computed = operandOf(shape, this.onVectors(primitive, shape, args));
    return result.form === 'scalar' ? operandOf(result, this.in('scalar', computed)) : computed;
  }

  /** Undefined for what is left to the vector code. */
  private onScalars(primitive: Primitive, args: readonly Operand[]): Expression | undefined {
    const { code } = this;
    const [a, b, c] = args.map((arg) => arg.value);
    if (primitive === 'select') return code.apply(I32.select, b, c, a);
    if (primitive === 'min') return code.apply(I32.select, a, b, code.apply(I32.lt, a, b));
    if (primitive === 'max') return code.apply(I32.select, b, a, code.apply(I32.lt, a, b));
    // Dividing the lowest integer by -1 would trap.
    if (primitive === 'div' && (args[1].literal ?? -1) === -1) return undefined;
    const opcode = (I32 as Opcodes)[primitive];
    return opcode && code.apply(opcode, a, b);
  }

  private onVectors(primitive: Primitive, result: Shape, args: readonly Operand[]): Expression {
    const { code, real } = this;
    if (primitive === 'convert') return this.convert(result, args[0]);
    const [a, b, c] = args.map((arg) => this.in(result.form, arg));
    const type = TESTS.has(primitive) ? args[0].type : result.type;
    switch (primitive) {
      case 'exp':
      case 'log': {
        const callee = this.callees[primitive];
        if (callee !== undefined) return code.apply([...CONTROL.call, callee], a);
        return TRANSCENDENTALS[primitive](code, this.precision, a, this.parts(result));
      }
      case 'isFinite':
        return code.apply(real.lt, this.withSign('abs', a), code.splat(Infinity, laneBytes(result)));
      case 'shiftLeft':
      case 'shiftRight':
        return code.apply(I32X4[primitive], a, code.integer(args[1].literal ?? 0));
      case 'rotateLeft': {
        const bits = args[1].literal ?? 0;
        const [high, low] = [code.integer(bits), code.integer(32 - bits)];
        return code.apply(V128.or, code.apply(I32X4.shiftLeft, a, high), code.apply(I32X4.shiftRight, a, low));
      }
      case 'select':
        if (type === 'i32' && args[1].literal === -1 && args[2].literal === 0) return a;
        return args[2].literal === 0 ? code.apply(V128.and, a, b) : code.apply(V128.bitselect, b, c, a);
    }
    if (type !== 'real' && (primitive === 'div' || primitive === 'rem')) {
      const quotient = this.quotient(type, a, b);
      return primitive === 'div' ? quotient : code.apply(I32X4.sub, a, code.apply(I32X4.mul, quotient, b));
    }
    if (type === 'u32' && primitive === 'abs') return a;
    if (type === 'real' && (primitive === 'abs' || primitive === 'neg')) return this.withSign(primitive, a);
    // Bools are ordered as u32s, since true is all ones.
    const opcodes: Opcodes = type === 'real' ? real : type === 'i32' ? I32X4 : U32X4;
    const opcode = opcodes[primitive] ?? (V128 as Opcodes)[primitive];
    if (!opcode) throw new Error(`${primitive} is not defined for ${type}`);
    return code.apply(opcode, a, b);
  }

  /** For its own `abs` and `neg`, V8 builds the mask anew each time. */
  private withSign(primitive: 'abs' | 'neg', x: Expression): Expression {
    const { code } = this;
    const bytes = elementBytes('real', this.precision);
    const sign = 1n << BigInt(8 * bytes - 1);
    return primitive === 'abs'
      ? code.apply(V128.and, x, code.splat(sign - 1n, bytes))
      : code.apply(V128.xor, x, code.splat(sign, bytes));
  }

  private convert(result: Shape, from: Operand): Expression {
    const { code } = this;
    if (from.type === 'real') {
      const whole = code.apply(this.real.toI32, from.value);
      return from.form === 'wide' ? this.joinPairs(LOW_HALVES, whole) : whole;
    }
    const value = this.in('narrow', from);
    if (result.type !== 'real') return value;
    return result.form === 'wide' ? this.toF64(from.type, value) : code.apply(integers(from.type).toF32, value);
  }

  /** There is no vector division of integers, but that of f64s is exact for them, and cannot trap in an idle lane. */
  private quotient(type: ScalarType, a: Expression, b: Expression): Expression {
    const { code } = this;
    const whole = code.apply(F64X2.trunc, code.apply(F64X2.div, this.toF64(type, a), this.toF64(type, b)));
    // The sum has the quotient, wrapped, in its low word.
    return this.joinPairs(LOW_WORDS, code.apply(F64X2.add, whole, code.splat(1.5 * 2 ** 52, 8)));
  }

  private toF64(type: ScalarType, narrow: Expression): Expression {
    const { code } = this;
    return (part) =>
      code.apply(integers(type).lowToF64, part % 2 ? code.apply(HIGH_HALF, narrow, narrow) : narrow)(part >> 1);
  }

  private joinPairs(pick: Bytes, wide: Expression): Expression {
    return (part) => {
      wide(2 * part);
      wide(2 * part + 1);
      this.code.emit(pick);
    };
  }
}

const integers = (type: ScalarType): typeof I32X4 => (type === 'u32' ? U32X4 : I32X4);

export const laneBytes = ({ form }: Shape): number => (form === 'wide' ? 8 : 4);
