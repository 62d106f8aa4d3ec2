/** Turns a program into a WebAssembly module whose `run` takes one group of lanes through it. */

import {
  type Instruction,
  instructionsOf,
  type LoopInstruction,
  type Memory,
  type Program,
  type Register,
  type Source,
  sourcesOf,
} from '../../ir/index.ts';
import { load, type Region, store } from './access.ts';
import { type Divergence, findDivergence, findLifetimes, type Lifetimes, type Place } from './analysis.ts';
import { Assembler, type Cell, local, SCRATCH } from './assembler.ts';
import { TRANSCENDENTALS, type Transcendental } from './exp-log.ts';
import { splitLoops } from './fission.ts';
import { chooseGroupLanes } from './group-size.ts';
import { checkMemory, ENTRY_BYTES, elementBytes, frameBytes, VECTOR_BYTES, VECTOR_LANES } from './layout.ts';
import { shareAddresses } from './offsets.ts';
import { type Operand, Operations, operandOf, type Shape } from './operations.ts';
import { access, CONTROL, encodeModule, I32, I32X4, vector, type WasmFunction } from './wasm.ts';

export interface KernelCode {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly scratchBytes: number;
  readonly groupLanes: number;
}

/** After `SCRATCH`, `run` takes the group's first lane in its slice, and the slice's first and last in the workspace. */
const [GROUP_START, FIRST_LANE, LAST_LANE] = [1, 2, 3].map((index) => local(index));

/** Past this many, exp and log are called: inline, they would swell the code and the time to compile it. */
const MAX_INLINE_TRANSCENDENTALS = 256;

/** Of the 15 vector registers that V8 uses on x86-64, those that a loop can spare for the values that it carries. */
const LOOP_REGISTERS = 12;

/** In instructions. What a longer loop uses is spilled anyway. */
const SHORT_LOOP = 300;

/** A block of one lane gives code in which nothing varies. */
export function generate(scheduled: Program, blockLanes: number): KernelCode {
  const instructions = instructionsOf(scheduled.body);
  const groupLanes = Math.min(blockLanes, chooseGroupLanes(scheduled));
  const vectors = (groupLanes * elementBytes('real', scheduled.precision)) / VECTOR_BYTES;
  const addressed = shareAddresses(scheduled);
  const whole = analyse(addressed, blockLanes);
  const { program, relays } = splitLoops(addressed, whole.divergence.varying, Math.floor(LOOP_REGISTERS / vectors));
  const code = new Assembler(['i32', 'i32', 'i32', 'i32']);
  code.reserveScratch(frameBytes(program));
  const operations = new Operations(code, program.precision, groupLanes);

  const callees: WasmFunction[] = [];
  const transcendentals = instructions.filter((each) => each.kind === 'compute' && each.primitive in TRANSCENDENTALS);
  if (transcendentals.length > MAX_INLINE_TRANSCENDENTALS) {
    for (const [name, expand] of Object.entries(TRANSCENDENTALS)) {
      const callee = new Assembler(['v128']);
      expand(callee, program.precision, callee.read([local(0)]), 1)(0);
      operations.callees[name as Transcendental] = callees.push(callee.finish(['v128']));
    }
  }
  const analysis = program === addressed ? whole : analyse(program, blockLanes);
  new Generator(program, analysis, relays, operations, blockLanes).block(program.body, undefined);
  return { bytes: encodeModule([code.finish(), ...callees]), scratchBytes: code.scratchBytes, groupLanes };
}

interface Analysis {
  readonly lifetimes: Lifetimes;
  readonly divergence: Divergence;
}

function analyse(program: Program, blockLanes: number): Analysis {
  const lifetimes = findLifetimes(program);
  const divergence: Divergence =
    blockLanes > 1 ? findDivergence(program, lifetimes) : { varying: new Set(), masked: new Set() };
  return { lifetimes, divergence };
}

interface Variable extends Operand {
  readonly cells: readonly Cell[];
}

/** The lanes that are running, unless all are. Code never runs with none. */
type Mask = Operand | undefined;

class Generator {
  private readonly code: Assembler;
  private readonly lifetimes: Lifetimes;
  private readonly divergence: Divergence;
  private readonly variables = new Map<Place, Variable>();
  private readonly regions = new Map<Memory, Region>();

  constructor(
    private readonly program: Program,
    { lifetimes, divergence }: Analysis,
    private readonly relays: ReadonlySet<Memory>,
    private readonly operations: Operations,
    blockLanes: number,
  ) {
    this.code = operations.code;
    this.lifetimes = lifetimes;
    this.divergence = divergence;
    for (const array of program.arrays) {
      const lanes = operations.groupLanes;
      const offset = this.code.reserveScratch(array.length * lanes * elementBytes(array.type, program.precision));
      this.regions.set(array, { type: array.type, base: this.code.read([SCRATCH]), offset, lanes });
    }
    checkMemory(this.code.scratchBytes);
    for (const [index, buffer] of program.buffers.entries()) {
      this.regions.set(buffer, this.bufferRegion(buffer, program.arguments.length + index, blockLanes));
    }
    for (const slot of program.slots) {
      if (!this.lifetimes.homes.has(slot)) this.assign(this.variable(slot), operations.literal({ ...slot, value: 0 }));
    }
  }

  block(block: readonly Instruction[], mask: Mask, isArm = false): void {
    block.forEach((instruction) => {
      this.code.scope(() => this.instruction(instruction, mask, isArm));
      this.lifetimes.deadAfter.get(instruction)?.forEach(this.release);
    });
  }

  private readonly release = (place: Place): void => this.code.release(this.variable(place).cells);

  private instruction(instruction: Instruction, mask: Mask, isInArm: boolean): void {
    const { operations } = this;
    switch (instruction.kind) {
      case 'compute': {
        const { primitive, result, args } = instruction;
        const value = operations.compute(primitive, result.type, ...args.map((arg) => this.operand(arg)));
        const { cells } = this.define(result, value);
        // A normal draw has a root at the end of its longest chain: the generator's rounds, and then a log.
        if (primitive === 'sqrt' && !isInArm) this.code.tieAll(cells);
        break;
      }
      case 'lane':
        this.define(instruction.result, this.laneIndex());
        break;
      case 'argument': {
        const { name, result } = instruction;
        const offset = this.program.arguments.findIndex((each) => each.name === name) * ENTRY_BYTES;
        const entry = { type: result.type, base: this.code.read([SCRATCH]), offset, lanes: 1 };
        this.define(result, load(operations, entry, operations.literal({ type: 'i32', value: 0 })));
        break;
      }
      case 'load': {
        const { result, memory, position, offset = 0 } = instruction;
        const whole = this.region(memory);
        const skipped = offset * whole.lanes * elementBytes(memory.type, this.program.precision);
        this.define(
          result,
          load(operations, { ...whole, offset: whole.offset + skipped }, this.operand(position), mask),
        );
        break;
      }
      case 'store': {
        const { memory, position, value } = instruction;
        store(
          operations,
          this.region(memory),
          this.operand(position),
          this.operand(value),
          this.relays.has(memory) ? undefined : mask,
        );
        break;
      }
      case 'get':
        this.define(instruction.result, this.variable(instruction.slot));
        break;
      case 'set': {
        const slot = this.variable(instruction.slot);
        const value = this.operand(instruction.value);
        const merges = mask && this.divergence.masked.has(instruction);
        this.assign(slot, merges ? operations.compute('select', slot.type, mask, value, slot) : value);
        // In a branch, a tie makes V8 spill far more of the loop around it.
        if (!isInArm) this.code.tie(slot.cells);
        break;
      }
      case 'if':
        this.branch(this.operand(instruction.condition), instruction.whenTrue, instruction.whenFalse, mask);
        break;
      case 'loop':
        this.withLocals(instruction, () => this.loop(instruction, mask));
    }
  }

  private branch(condition: Operand, whenTrue: Instruction[], whenFalse: Instruction[], mask: Mask): void {
    const { operations } = this;
    const arms = [
      [condition, whenTrue],
      [operations.compute('not', 'bool', condition), whenFalse],
    ] as const;
    for (const [taken, arm] of arms) {
      if (arm.length === 0) continue;
      const running = taken.varying ? operations.hold(this.within(mask, taken)) : undefined;
      this.ifAny(running ?? taken, () => this.block(arm, running ?? mask, true));
    }
  }

  /** In a large kernel, long-lived values are in scratch memory. A short inner loop works on copies of them. */
  private withLocals(loop: LoopInstruction, emit: () => void): void {
    const { code } = this;
    const isShort = loop.body.length < SHORT_LOOP && loop.body.every((each) => each.kind !== 'loop');
    const inside = isShort && loop.expectedIterations > 1 ? instructionsOf([loop]) : [];
    const places = inside.flatMap((each): (Source | Place)[] => [
      ...sourcesOf(each),
      ...('slot' in each ? [each.slot] : []),
    ]);
    const moves = [...new Set(places as Place[])].flatMap((place) => {
      const stored = this.variables.get(place);
      if (!stored?.cells.some((cell) => cell.inMemory)) return [];
      const copy = this.allocate(stored, 'brief');
      this.assign(copy, stored);
      this.variables.set(place, copy);
      return [{ place, stored, copy }];
    });
    emit();
    for (const { place, stored, copy } of moves) {
      if (inside.some((each) => each.kind === 'set' && each.slot === place)) this.assign(stored, copy);
      this.variables.set(place, stored);
      code.release(copy.cells);
    }
  }

  private loop({ index: register, from, to, until, body }: LoopInstruction, mask: Mask): void {
    const { operations, code } = this;
    const index = this.define(register, this.operand(from));
    const inRange = operations.compute('lt', 'bool', index, this.operand(to));
    const diverges = inRange.varying || (until?.kind === 'register' && this.divergence.varying.has(until));
    const running = diverges ? this.allocate(operations.shape('bool', true)) : undefined;
    if (running) this.assign(running, this.within(mask, inRange));
    this.ifAny(running ?? inRange, () => {
      code.emit(CONTROL.loop);
      this.block(body, running ?? mask);
      this.assign(index, operations.compute('add', 'i32', index, operations.literal({ type: 'i32', value: 1 })));
      const goesOn = until ? this.within(operations.compute('not', 'bool', this.operand(until)), inRange) : inRange;
      if (running) this.assign(running, this.within(running, goesOn));
      code.apply(CONTROL.repeatIf, operations.any(running ?? goesOn))(0);
      code.emit(CONTROL.end);
    });
    code.release(running?.cells ?? []);
  }

  private ifAny(condition: Operand, body: () => void): void {
    this.code.apply(CONTROL.if, this.operations.any(condition))(0);
    body();
    this.code.emit(CONTROL.end);
  }

  private within(mask: Mask, condition: Operand): Operand {
    return mask ? this.operations.compute('and', 'bool', mask, condition) : condition;
  }

  /** Spare lanes at the end take the last lane's index, as they take its data. */
  private laneIndex(): Operand {
    const { code, operations } = this;
    const first = code.apply(I32.add, code.read([FIRST_LANE]), code.read([GROUP_START]));
    if (operations.groupLanes === 1) return operandOf(operations.shape('i32', false), first);
    const steps = (part: number): void => {
      const words = Int32Array.from({ length: VECTOR_LANES }, (_, lane) => part * VECTOR_LANES + lane);
      code.emit(vector(words));
    };
    const lanes = code.apply(I32X4.add, code.apply(I32X4.splat, first), steps);
    const last = code.apply(I32X4.splat, code.read([LAST_LANE]));
    return operandOf(operations.shape('i32', true), code.apply(I32X4.min, lanes, last));
  }

  private bufferRegion({ type, length, perLane }: Memory, entry: number, blockLanes: number): Region {
    const { code } = this;
    let base = code.apply(access(I32.load, entry * ENTRY_BYTES), code.read([SCRATCH]));
    if (perLane) {
      const bytes = elementBytes(type, this.program.precision);
      const share = (laneBits: number, stride: number) =>
        code.apply(
          I32.mul,
          code.apply(I32.and, code.read([GROUP_START]), code.integer(laneBits)),
          code.integer(stride),
        );
      const [earlierBlocks, earlierLanes] = [share(-blockLanes, length * bytes), share(blockLanes - 1, bytes)];
      base = code.apply(I32.add, base, code.apply(I32.add, earlierBlocks, earlierLanes));
    }
    return { type, base: code.hold(base, 1, 'i32'), offset: 0, lanes: perLane ? blockLanes : 1 };
  }

  private region(memory: Memory): Region {
    const region = this.regions.get(memory);
    if (!region) throw new Error('a program uses memory that it does not list');
    return region;
  }

  private operand(source: Source): Operand {
    return source.kind === 'literal' ? this.operations.literal(source) : this.variable(source);
  }

  private variable(place: Place, shape?: Shape): Variable {
    let variable = this.variables.get(place);
    if (!variable) {
      variable = this.allocate(
        shape ?? this.operations.shape(place.type, this.divergence.varying.has(place)),
        this.lifetimes.brief.has(place) ? 'brief' : 'lasting',
      );
      this.variables.set(place, variable);
    }
    return variable;
  }

  private allocate(shape: Shape, life?: 'brief' | 'lasting'): Variable {
    const { type, varying, form } = shape;
    const cells = this.code.allocate(form === 'scalar' ? 'i32' : 'v128', this.operations.parts(shape), life);
    return { type, varying, form, cells, value: this.code.read(cells) };
  }

  private define(register: Register, value: Operand): Variable {
    const variable = this.variable(register, value);
    this.assign(variable, value);
    return variable;
  }

  private assign(variable: Variable, value: Operand): void {
    this.code.write(variable.cells, this.operations.in(variable.form, value));
  }
}
