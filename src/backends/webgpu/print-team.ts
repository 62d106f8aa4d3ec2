/**
 * Prints a program as a WGSL compute shader in which each workgroup is one lane.
 *
 * Only the leader writes to memory, and every condition around a barrier comes from `workgroupUniformLoad`, so the
 * shader is free of races and passes WGSL's uniformity analysis whatever the program does.
 */

import {
  type Instruction,
  instructionsOf,
  type LoopInstruction,
  type Program,
  type Register,
  type Slot,
  type Source,
  Store,
} from '../../ir/index.ts';
import { indent } from '../shader-printer.ts';
import { WORKGROUP_SIZE } from './limits.ts';
import { COMPLETION, fromWord, toWord, WGSL_TYPES, WgslPrinter } from './print.ts';
import { stretchesOf, type Teamwork } from './teamwork.ts';

/** The members' parts of this many results take 8 KiB, half of a workgroup's memory. */
const RESULTS_AT_ONCE = 32;

/** Barriers cost more than additions, so the tree that gathers results has only two levels. */
const FAN_IN = Math.sqrt(WORKGROUP_SIZE);

const byLeader = (lines: readonly string[]): string[] => ['if (member == 0i) {', ...indent(lines), '}'];

export class TeamPrinter extends WgslPrinter {
  private agreements = 0;

  constructor(
    program: Program,
    private readonly plan: Teamwork,
  ) {
    super(program);
  }

  override print(): string {
    const loops = [...this.plan.shared];
    const messages = Math.max(1, ...loops.map(([, inputs]) => inputs.length));
    const results = Math.max(1, ...loops.map(([loop]) => (loop as LoopInstruction).combines?.length ?? 0));
    const globals = [
      'decision: u32',
      `messages: array<u32, ${messages}>`,
      `parts: array<u32, ${Math.min(results, RESULTS_AT_ONCE) * WORKGROUP_SIZE}>`,
      ...this.ownArrays(),
    ];
    return this.module(
      globals.map((global) => `var<workgroup> ${global};`),
      '@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) invocation: u32',
      [
        'let member = i32(invocation);',
        ...this.prologue('workgroup.x'),
        ...[...this.plan.lasting].map(({ id, type }) => `var r${id}: ${WGSL_TYPES[type]};`),
        ...this.together(this.program.body),
        ...byLeader([COMPLETION]),
      ],
    );
  }

  protected override declare(register: Register, expression: string, mutable?: boolean): string {
    if (this.plan.lasting.has(register)) return `r${register.id} = ${expression};`;
    return super.declare(register, expression, mutable);
  }

  /** A block that all members reach. */
  private together(block: readonly Instruction[]): string[] {
    return stretchesOf(block, this.plan).flatMap((stretch) => {
      if (Array.isArray(stretch)) return byLeader(this.block(stretch));
      if (stretch.kind === 'if') {
        const [agreeing, condition] = this.agree(stretch.condition);
        return [
          ...agreeing,
          ...this.branch(condition, this.together(stretch.whenTrue), this.together(stretch.whenFalse)),
        ];
      }
      const loop = stretch as LoopInstruction;
      const inputs = this.plan.shared.get(loop);
      return inputs ? this.sharedLoop(loop, inputs) : this.jointLoop(loop);
    });
  }

  /** The statements that give every member the leader's value, and the name that it then has. */
  private agree(source: Source): [string[], string] {
    if (source.kind === 'literal') return [[], this.source(source)];
    const name = `agreed${this.agreements++}`;
    const telling = byLeader([`decision = ${toWord(source.type, this.source(source))};`]);
    return [[...telling, `let ${name} = ${fromWord(source.type, 'workgroupUniformLoad(&decision)')};`], name];
  }

  private jointLoop({ index, from, to, body, until }: LoopInstruction): string[] {
    const [[agreeFrom, first], [agreeTo, end]] = [this.agree(from), this.agree(to)];
    const iteration = this.together(body);
    const [agreeUntil, done] = until ? this.agree(until) : [[]];
    return [...agreeFrom, ...agreeTo, ...this.loop(index, first, end, [...iteration, ...agreeUntil], done)];
  }

  private sharedLoop(loop: LoopInstruction, inputs: readonly (Register | Slot)[]): string[] {
    const { index, from, to, body, combines = [] } = loop;
    const messages = inputs
      .filter((input) => !('kind' in input) || this.plan.lasting.has(input))
      .map((input) => ({ name: 'kind' in input ? this.source(input) : this.get(input), type: input.type }));
    const [counter, first, end] = [index, from, to].map((source) => this.source(source));
    // The iterations may read a store that the leader has just written, or is about to overwrite.
    const readsStore = instructionsOf(body).some((each) => each.kind === 'load' && each.memory instanceof Store);
    const fence = readsStore ? ['storageBarrier();'] : [];
    const lines = [
      ...byLeader(messages.map(({ name, type }, at) => `messages[${at}] = ${toWord(type, name)};`)),
      'workgroupBarrier();',
      ...fence,
      ...messages.map(({ name, type }, at) => `${name} = ${fromWord(type, `messages[${at}]`)};`),
      `var ${counter} = ${first} + member;`,
      `for (; ${counter} < ${end}; ${counter} += ${WORKGROUP_SIZE}i) {`,
      ...indent(this.block(body)),
      '}',
      // Each member leaves less than a stride past the end.
      `miscount |= (${counter} - max(${first}, ${end})) & ${-WORKGROUP_SIZE}i;`,
      ...fence,
    ];
    for (let first = 0; first < combines.length; first += RESULTS_AT_ONCE) {
      lines.push(...this.gather(combines.slice(first, first + RESULTS_AT_ONCE)));
    }
    return lines;
  }

  /** Combines the members' parts in a tree, into the leader's slots. Each step has cells of its own. */
  private gather(results: NonNullable<LoopInstruction['combines']>): string[] {
    const cell = (at: number, owner: string): string => `parts[${at * WORKGROUP_SIZE}i + ${owner}]`;
    const giving = results.map(({ slot }, at) => `${cell(at, 'member')} = ${toWord(slot.type, this.get(slot))};`);
    const taking = results.map(({ slot, reduction }, at) => {
      const part = `(${fromWord(slot.type, cell(at, 'other'))})`;
      return this.set(slot, this.spellings[reduction]([this.get(slot), part], slot.type, slot.type));
    });
    return [
      `for (var span = ${WORKGROUP_SIZE / FAN_IN}i; span > 0i; span /= ${FAN_IN}i) {`,
      ...indent([
        ...this.branch(`member >= span && member < ${FAN_IN}i * span`, giving),
        'workgroupBarrier();',
        ...this.branch('member < span', [
          `for (var other = member + span; other < ${FAN_IN}i * span; other += span) {`,
          ...indent(taking),
          '}',
        ]),
      ]),
      '}',
    ];
  }
}
