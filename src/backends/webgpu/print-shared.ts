/** Prints a loop whose iterations are shared out, and the gathering of a workgroup's parts of its totals. */

import type { Memory, Reduction, Register, ScalarType, Slot, Store } from '../../ir/index.ts';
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

/** The shader must define `member`, a thread's number in its workgroup, and `thread`, its number among the lane's. */
export abstract class SharingPrinter extends WgslPrinter {
  protected abstract readonly plan: Teamwork;
  /** The registers that are declared once, as variables. */
  protected abstract readonly lasting: ReadonlySet<Register>;
  /** The loop whose body is being printed. */
  private current: SharedLoop | undefined;
  private counters = 0;

  protected sharedGlobals(): string[] {
    const loops = [...this.plan.shared.values()];
    const words = Math.max(0, ...loops.map(arrayWordsOf));
    const results = Math.max(1, words, ...loops.map(({ totals }) => totals.size));
    return [
      'var<workgroup> decision: u32;',
      `var<workgroup> parts: array<u32, ${Math.min(results, RESULTS_AT_ONCE) * WORKGROUP_SIZE}>;`,
      ...(words > 0 ? [`var<private> own: array<u32, ${words}>;`] : []),
    ];
  }

  protected lastingVariables(): string[] {
    return [...this.lasting].map(({ id, type }) => `var r${id}: ${WGSL_TYPES[type]};`);
  }

  protected nameOf(variable: Register | Slot): string {
    return 'kind' in variable ? this.source(variable) : this.get(variable);
  }

  protected override declare(register: Register, expression: string, mutable?: boolean): string {
    return this.lasting.has(register)
      ? `r${register.id} = ${expression};`
      : super.declare(register, expression, mutable);
  }

  protected override wordOf(memory: Memory, position: string): string | undefined {
    const arrays = this.current?.arrays ?? [];
    const at = arrays.indexOf(memory as Store);
    if (at < 0) return super.wordOf(memory, position);
    return `own[${arrayWordsOf({ arrays: arrays.slice(0, at) })}i + ${position}]`;
  }

  /** A loop of the shader's own. */
  protected repeat(times: number, body: (counter: string) => string[]): string[] {
    // The ids below these belong to the program's registers and to their literals.
    const counter: Register = { kind: 'register', id: 2 * this.program.registerCount + this.counters++, type: 'i32' };
    return this.loop(counter, '0i', `${times}i`, body(this.source(counter)));
  }

  protected combined(reduction: Reduction, type: ScalarType, total: string, word: string): string {
    return this.spellings[reduction]([total, `(${fromWord(type, word)})`], type, type);
  }

  /** Every thread that has the loop's inputs does its share. Sums start afresh, except in those that `keep` theirs. */
  protected iterations(shared: SharedLoop, keep: string): string[] {
    const { loop, rows, totals, threadsPerBlock } = shared;
    const sums = [...totals].flatMap(([slot, reduction]) => (reduction === 'add' ? slot : []));
    const words = arrayWordsOf(shared);
    const strided = ({ index, from, to }: typeof loop, offset: string, stride: number, body: string[]): string[] => {
      const [counter, first, end] = [index, from, to].map((source) => this.source(source));
      return [
        `var ${counter} = ${first} + ${offset};`,
        `for (; ${counter} < ${end}; ${counter} += ${stride}i) {`,
        ...indent(body),
        '}',
        // A thread leaves less than a stride past the end.
        `miscount |= (${counter} - max(${first}, ${end})) & ${-stride}i;`,
      ];
    };
    this.current = shared;
    const body = loop.body.flatMap((each) =>
      each === rows
        ? strided(rows, `thread % ${threadsPerBlock}i`, threadsPerBlock, this.block(rows.body))
        : this.block([each]),
    );
    this.current = undefined;
    return [
      ...this.branch(
        `!(${keep})`,
        sums.map((slot) => this.set(slot, `${WGSL_TYPES[slot.type]}()`)),
      ),
      ...(words > 0 ? this.repeat(words, (at) => [`own[${at}] = 0u;`]) : []),
      ...strided(loop, `thread / ${threadsPerBlock}i`, (this.plan.workgroups * WORKGROUP_SIZE) / threadsPerBlock, body),
    ];
  }

  /** Adds up the members' copies of each array. The member that sums an element is the one to `deliver` it. */
  protected gatherArrays(
    { arrays }: SharedLoop,
    deliver: (array: Store, position: string, sum: string, start: number) => string,
  ): string[] {
    return arrays.flatMap((array, order) => {
      const { length, type } = array;
      const start = arrayWordsOf({ arrays: arrays.slice(0, order) });
      const width = Math.min(length, RESULTS_AT_ONCE);
      const cell = (at: string, owner: string): string => `parts[${at} * ${WORKGROUP_SIZE}i + ${owner}]`;
      return this.repeat(Math.ceil(length / width), (batch) => [
        ...this.repeat(width, (at) => [
          `${cell(at, 'member')} = own[${start}i + min(${batch} * ${width}i + ${at}, ${length - 1}i)];`,
        ]),
        'workgroupBarrier();',
        `let element = ${batch} * ${width}i + member;`,
        ...this.branch(`member < ${width}i && element < ${length}i`, [
          `var sum = ${WGSL_TYPES[type]}();`,
          ...this.repeat(WORKGROUP_SIZE, (owner) => [`sum += ${fromWord(type, cell('member', owner))};`]),
          deliver(array, 'element', 'sum', start),
        ]),
        'workgroupBarrier();',
      ]);
    });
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
        ...this.branch(
          'member < span',
          this.repeat(FAN_IN - 1, (turn) => [`let other = member + (${turn} + 1i) * span;`, ...taking]),
        ),
      ]);
    });
  }
}
