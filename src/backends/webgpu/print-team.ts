/**
 * Prints a program as a WGSL compute shader in which each workgroup is one lane.
 *
 * Between barriers only the leader writes to memory, and every condition around a barrier comes from
 * `workgroupUniformLoad`, so the shader is free of races and passes WGSL's uniformity analysis whatever the program does.
 */

import {
  type Instruction,
  instructionsOf,
  type LoopInstruction,
  type Program,
  type Register,
  type Source,
  Store,
} from '../../ir/index.ts';
import { COMPLETION, fromWord, toWord } from './print.ts';
import { byLeader, SharingPrinter, WORKGROUP_PARAMETERS } from './print-shared.ts';
import { type SharedLoop, stretchesOf, type Teamwork } from './teamwork.ts';

export class TeamPrinter extends SharingPrinter {
  /** Every member keeps the counter of a joint loop for itself. */
  protected readonly lasting: ReadonlySet<Register>;
  private agreements = 0;

  constructor(program: Program, plan: Teamwork) {
    super(program, plan);
    this.lasting = plan.lasting;
  }

  override print(): string {
    const messages = Math.max(1, ...[...this.plan.shared.values()].map(({ inputs }) => inputs.length));
    const globals = [`messages: array<u32, ${messages}>`, ...this.ownArrays()].map((each) => `var<workgroup> ${each};`);
    return this.module([...this.sharedGlobals(), ...globals], WORKGROUP_PARAMETERS, [
      'let member = i32(invocation);',
      'let thread = member;',
      ...this.prologue('workgroup.x'),
      ...this.lastingVariables(),
      ...this.together(this.program.body),
      ...byLeader([COMPLETION]),
    ]);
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
      const shared = this.plan.shared.get(stretch);
      return shared ? this.sharedLoop(shared) : this.jointLoop(stretch as LoopInstruction);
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

  private sharedLoop(shared: SharedLoop): string[] {
    const messages = shared.inputs
      .filter((input) => !('kind' in input) || this.lasting.has(input))
      .map((input) => ({ name: this.nameOf(input), type: input.type }));
    // The iterations may use a store that the leader has just written, or is about to use.
    const usesStore = instructionsOf(shared.loop.body).some((each) => 'memory' in each && each.memory instanceof Store);
    const fence = usesStore ? ['storageBarrier();'] : [];
    return [
      ...byLeader(messages.map(({ name, type }, at) => `messages[${at}] = ${toWord(type, name)};`)),
      'workgroupBarrier();',
      ...fence,
      ...messages.map(({ name, type }, at) => `${name} = ${fromWord(type, `messages[${at}]`)};`),
      ...this.iterations(shared, 'member == 0i'),
      ...this.gatherArrays(shared, (array, at, sum) => this.store(array, at, `${this.load(array, at)} + ${sum}`)),
      ...fence,
      ...this.gatherTotals(shared),
    ];
  }
}
