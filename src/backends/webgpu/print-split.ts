/**
 * Prints a program as two shaders that take turns, so that several workgroups can serve one lane. Workgroups can wait
 * for each other only from one dispatch to the next. So the leader's shader runs each lane up to its next shared loop,
 * and saves its variables; the other runs that loop; and the leader then takes up the parts, and goes on from there.
 */

import {
  type Instruction,
  instructionsOf,
  type LoopInstruction,
  type Program,
  type Register,
  type Slot,
  type Store,
} from '../../ir/index.ts';
import { indent } from '../shader-printer.ts';
import { PROGRESS, type Scratch } from './layout.ts';
import { WORKGROUP_SIZE } from './limits.ts';
import { COMPLETION, fromWord, LANE_PARAMETERS, toWord } from './print.ts';
import { byLeader, SharingPrinter, startOf, WORKGROUP_PARAMETERS } from './print-shared.ts';
import { arrayWordsOf, type SharedLoop, stretchesOf, type Teamwork } from './teamwork.ts';

type Variable = Register | Slot;

const word = (row: number | string): string => `scratch[column + (${row}) * lanes]`;

export class SplitPrinter extends SharingPrinter {
  protected readonly lasting: ReadonlySet<Register>;
  /** After the lane's progress come all its arrays, its variables, and each workgroup's parts of a loop's results. */
  protected override readonly scratch: Scratch;
  private readonly savedRows = new Map<Variable, number>();
  private readonly firstPart: number;
  private readonly resultWords: number;
  private readonly loops: readonly SharedLoop[];

  constructor(program: Program, plan: Teamwork) {
    super(program, plan);
    this.loops = [...plan.shared.values()];
    this.lasting = new Set([
      ...plan.lasting,
      ...[...plan.joint].flatMap((each) => ('index' in each ? each.index : [])),
    ]);
    const rowOf = new Map<Store, number>();
    let rows: number = PROGRESS.rows;
    for (const array of program.arrays) {
      rowOf.set(array, rows);
      rows += array.length;
    }
    for (const variable of [...program.slots, ...this.lasting]) this.savedRows.set(variable, rows++);
    this.firstPart = rows;
    this.resultWords = Math.max(0, ...this.loops.map((loop) => loop.totals.size + arrayWordsOf(loop)));
    this.scratch = { rowOf, rows: rows + plan.workgroups * this.resultWords };
  }

  override shaders(): string[] {
    return [this.print(), this.printLoops()];
  }

  /** The leader's shader, with an invocation for each lane. */
  override print(): string {
    const variables = [...this.savedRows.keys()];
    return this.module([], LANE_PARAMETERS, [
      ...this.prologue('invocation.x'),
      'if (column >= lanes) { return; }',
      ...this.lastingVariables(),
      `var resumes_at = i32(${word(PROGRESS.waitsAt)});`,
      ...this.branch(`resumes_at != ${PROGRESS.finished}i`, [
        'var running = resumes_at == 0i;',
        `var waits_at = ${PROGRESS.finished}i;`,
        ...variables.map((variable) => this.restore(variable)),
        ...this.resumable(this.program.body),
        ...variables.map(
          (variable) => `${this.savedWord(variable)} = ${toWord(variable.type, this.nameOf(variable))};`,
        ),
        `${word(PROGRESS.waitsAt)} = u32(waits_at);`,
        `${word(PROGRESS.turns)} += 1u;`,
      ]),
      COMPLETION,
    ]);
  }

  /** The shader of the shared loops. Its workgroup (x, y) does part x for lane y. */
  private printLoops(): string {
    return this.module(this.sharedGlobals(), WORKGROUP_PARAMETERS, [
      'let member = i32(invocation);',
      `let thread = i32(workgroup.x) * ${WORKGROUP_SIZE}i + member;`,
      ...this.prologue('workgroup.y'),
      ...this.lastingVariables(),
      ...byLeader([`decision = ${word(PROGRESS.waitsAt)};`]),
      'let waits_at = i32(workgroupUniformLoad(&decision));',
      ...this.loops.flatMap((loop) => {
        const part = (at: number | string): string => this.partWord('i32(workgroup.x)', at);
        return this.branch(`waits_at == ${this.numberOf(loop)}i`, [
          ...loop.inputs.map((input) => this.restore(input)),
          ...this.iterations(loop, 'false'),
          ...this.gatherArrays(
            loop,
            ({ type }, at, sum, start) => `${part(`${loop.totals.size + start} + ${at}`)} = ${toWord(type, sum)};`,
          ),
          ...this.gatherTotals(loop),
          ...byLeader([...loop.totals.keys()].map((slot, at) => `${part(at)} = ${toWord(slot.type, this.get(slot))};`)),
        ]);
      }),
      ...byLeader([COMPLETION]),
    ]);
  }

  private numberOf(loop: SharedLoop): number {
    return this.loops.indexOf(loop) + 1;
  }

  private savedWord(variable: Variable): string {
    return word(this.savedRows.get(variable) as number);
  }

  private restore(variable: Variable): string {
    return `${this.nameOf(variable)} = ${fromWord(variable.type, this.savedWord(variable))};`;
  }

  private partWord(workgroup: string, at: number | string): string {
    return word(`${this.firstPart} + ${workgroup} * ${this.resultWords} + ${at}`);
  }

  /** A lane that is not `running` passes over everything but the way to the loop at which it resumes. */
  private resumable(block: readonly Instruction[]): string[] {
    return stretchesOf(block, this.plan).flatMap((stretch) => {
      if (Array.isArray(stretch)) return this.branch('running', this.block(stretch));
      const shared = this.plan.shared.get(stretch);
      if (shared) return this.pause(shared);
      const inside = instructionsOf([stretch]).flatMap((each) => this.plan.shared.get(each) ?? []);
      const [first, last] = [inside[0], inside[inside.length - 1]].map((loop) => this.numberOf(loop));
      return this.branch(
        `running || (resumes_at >= ${first}i && resumes_at <= ${last}i)`,
        stretch.kind === 'if'
          ? this.branch(
              this.source(stretch.condition),
              this.resumable(stretch.whenTrue),
              this.resumable(stretch.whenFalse),
            )
          : this.jointLoop(stretch as LoopInstruction),
      );
    });
  }

  private jointLoop(loop: LoopInstruction): string[] {
    const { body, until } = loop;
    const [counter, first, end] = this.namesOf(loop);
    return [
      `if (running) { ${counter} = ${first}; }`,
      `for (; ${counter} < ${end}; ${counter}++) {`,
      ...indent([
        ...this.resumable(body),
        'if (!running) { break; }',
        ...(until ? [`if (${this.source(until)}) { ${counter} = ${end}; break; }`] : []),
      ]),
      '}',
      `if (running) { miscount |= ${counter} ^ max(${first}, ${end}); }`,
    ];
  }

  private pause(loop: SharedLoop): string[] {
    const { totals, arrays } = loop;
    const takeUp = (workgroup: string): string[] => [
      ...[...totals].map(([slot, reduction], at) =>
        this.set(slot, this.combined(reduction, slot.type, this.get(slot), this.partWord(workgroup, at))),
      ),
      ...arrays.flatMap((array, order) => {
        const start = totals.size + startOf(arrays, order);
        return this.repeat(array.length, (at) => [
          this.store(
            array,
            at,
            this.combined('add', array.type, this.load(array, at), this.partWord(workgroup, `${start} + ${at}`)),
          ),
        ]);
      }),
    ];
    const number = this.numberOf(loop);
    return this.branch(
      'running',
      ['running = false;', `waits_at = ${number}i;`],
      this.branch(`resumes_at == ${number}i`, [
        ...this.repeat(this.plan.workgroups, takeUp),
        'running = true;',
        'resumes_at = 0i;',
      ]),
    );
  }
}
