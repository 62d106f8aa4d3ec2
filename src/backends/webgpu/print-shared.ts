/** Prints a loop whose iterations are shared out, and the gathering of a workgroup's parts of its totals. */

import type { LoopInstruction, Memory, Program, Reduction, Register, ScalarType, Slot, Store } from '../../ir/index.ts';
import { indent } from '../shader-printer.ts';
import { WORKGROUP_SIZE } from './limits.ts';
import { fromWord, toWord, WGSL_TYPES, WgslPrinter } from './print.ts';
import { arrayWordsOf, type SharedLoop, type Teamwork } from './teamwork.ts';

/** The members' parts of this many results take 8 KiB, half of a workgroup's memory. */
const RESULTS_AT_ONCE = 32;

/** Barriers cost more than additions, so the tree that gathers results has only two levels. */
const FAN_IN = Math.sqrt(WORKGROUP_SIZE);

export const WORKGROUP_PARAMETERS =
  '@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) invocation: u32';

export const byLeader = (lines: readonly string[]): string[] => ['if (member == 0i) {', ...indent(lines), '}'];

/** Where one of a loop's arrays starts, when they are laid end to end. */
export const startOf = (arrays: readonly Store[], order: number): number =>
  arrayWordsOf({ arrays: arrays.slice(0, order) });

/** The shader must define `member`, a thread's number in its workgroup, and `thread`, its number among the lane's. */
export abstract class SharingPrinter extends WgslPrinter {
  /** The registers that are declared once, as variables. */
  protected abstract readonly lasting: ReadonlySet<Register>;
  /** The loop whose body is being printed. */
  private current: SharedLoop | undefined;
  private counters = 0;
  private readonly threads: number;

  constructor(
    program: Program,
    protected readonly plan: Teamwork,
  ) {
    super(program);
    this.threads = plan.workgroups * WORKGROUP_SIZE;
  }

  /** After the lane's own rows come each thread's copies of the arrays that a shared loop adds to. */
  override get scratchRows(): number {
    return this.scratch.rows + this.threads * Math.max(0, ...[...this.plan.shared.values()].map(arrayWordsOf));
  }

  private copyWord(at: string, thread = 'thread'): string {
    return `scratch[${this.scratch.rows}i * lanes + ((${at}) * lanes + column) * ${this.threads}i + ${thread}]`;
  }

  protected sharedGlobals(): string[] {
    const results = Math.max(1, ...[...this.plan.shared.values()].map(({ totals }) => totals.size));
    return [
      'var<workgroup> decision: u32;',
      `var<workgroup> parts: array<u32, ${Math.min(results, RESULTS_AT_ONCE) * WORKGROUP_SIZE}>;`,
    ];
  }

  protected lastingVariables(): string[] {
    return [...this.lasting].map((register) => `var ${this.source(register)}: ${WGSL_TYPES[register.type]};`);
  }

  protected nameOf(variable: Register | Slot): string {
    return 'kind' in variable ? this.source(variable) : this.get(variable);
  }

  protected override declare(register: Register, expression: string, mutable?: boolean): string {
    return this.lasting.has(register)
      ? `${this.source(register)} = ${expression};`
      : super.declare(register, expression, mutable);
  }

  protected override load(memory: Memory, position: string): string {
    const word = this.ownCopy(memory, position);
    return word ? fromWord(memory.type, word) : super.load(memory, position);
  }

  protected override store(memory: Store, position: string, value: string): string {
    const word = this.ownCopy(memory, position);
    return word ? `${word} = ${toWord(memory.type, value)};` : super.store(memory, position, value);
  }

  /** Inside a shared loop, each thread adds to its own copy of the loop's arrays. */
  private ownCopy(memory: Memory, position: string): string | undefined {
    const arrays = this.current?.arrays ?? [];
    const at = arrays.indexOf(memory as Store);
    return at < 0 ? undefined : this.copyWord(`${startOf(arrays, at)}i + ${position}`);
  }

  /** A loop of the shader's own. */
  protected repeat(times: number, body: (counter: string) => string[]): string[] {
    const counter = `n${this.counters++}`;
    return this.strided([counter, '0i', `${times}i`], '0i', '1i', body(counter));
  }

  protected namesOf({ index, from, to }: LoopInstruction): string[] {
    return [index, from, to].map((source) => this.source(source));
  }

  /** The stride is a power of two. A thread proves that it left the loop less than one stride past the end. */
  private strided([counter, from, to]: string[], offset: string, stride: string, body: string[]): string[] {
    return [
      `var ${counter} = ${from} + ${offset};`,
      `for (; ${counter} < ${to}; ${counter} += ${stride}) {`,
      ...indent(body),
      '}',
      `miscount |= (${counter} - max(${from}, ${to})) & -${stride};`,
    ];
  }

  protected combined(reduction: Reduction, type: ScalarType, total: string, word: string): string {
    return this.spellings[reduction]([total, `(${fromWord(type, word)})`], type, type);
  }

  /** Every thread that has the loop's inputs does its share. Sums start afresh, except in those that `keep` theirs. */
  protected iterations(shared: SharedLoop, keep: string): string[] {
    const { loop, rows, totals, threadsPerBlock } = shared;
    const sums = [...totals].flatMap(([slot, reduction]) => (reduction === 'add' ? slot : []));
    const words = arrayWordsOf(shared);
    this.current = shared;
    const body = loop.body.flatMap((each) =>
      each === rows
        ? this.strided(this.namesOf(rows), `thread % ${threadsPerBlock}i`, `${threadsPerBlock}i`, this.block(rows.body))
        : this.block([each]),
    );
    this.current = undefined;
    return [
      ...this.branch(
        `!(${keep})`,
        sums.map((slot) => this.set(slot, `${WGSL_TYPES[slot.type]}()`)),
      ),
      ...(words > 0 ? this.repeat(words, (at) => [`${this.copyWord(at)} = 0u;`]) : []),
      ...this.strided(this.namesOf(loop), `thread / ${threadsPerBlock}i`, `${this.threads / threadsPerBlock}i`, body),
    ];
  }

  /** Adds up the members' copies of each array. The member that sums an element is the one to `deliver` it. */
  protected gatherArrays(
    { arrays }: SharedLoop,
    deliver: (array: Store, position: string, sum: string, start: number) => string,
  ): string[] {
    const sums = arrays.flatMap((array, order) => {
      const [start, element] = [startOf(arrays, order), `n${this.counters++}`];
      const copy = (owner: string): string => this.copyWord(`${start}i + ${element}`, `thread - member + ${owner}`);
      return this.strided([element, '0i', `${array.length}i`], 'member', `${WORKGROUP_SIZE}i`, [
        `var sum = ${WGSL_TYPES[array.type]}();`,
        ...this.repeat(WORKGROUP_SIZE, (owner) => [`sum += ${fromWord(array.type, copy(owner))};`]),
        deliver(array, element, 'sum', start),
      ]);
    });
    return arrays.length > 0 ? ['storageBarrier();', ...sums, 'workgroupBarrier();'] : [];
  }

  /** Combines the members' totals in a tree, into those of member 0. Each level has cells of its own. */
  protected gatherTotals({ totals }: SharedLoop): string[] {
    const cell = (at: number, owner: string): string => `parts[${at * WORKGROUP_SIZE}i + ${owner}]`;
    return Array.from({ length: Math.ceil(totals.size / RESULTS_AT_ONCE) }).flatMap((_, batch) => {
      const results = [...totals].slice(batch * RESULTS_AT_ONCE, (batch + 1) * RESULTS_AT_ONCE);
      const giving = results.map(([slot], at) => `${cell(at, 'member')} = ${toWord(slot.type, this.get(slot))};`);
      const taking = results.map(([slot, reduction], at) =>
        this.set(slot, this.combined(reduction, slot.type, this.get(slot), cell(at, 'other'))),
      );
      return this.repeat(2, (level) => [
        `let span = select(1i, ${FAN_IN}i, ${level} == 0i);`,
        ...this.branch(`member >= span && member < ${FAN_IN}i * span`, giving),
        'workgroupBarrier();',
        ...this.branch('member < span', this.strided(['other', 'span', `${FAN_IN}i * span`], 'member', 'span', taking)),
      ]);
    });
  }
}
