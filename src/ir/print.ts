/** Prints a kernel for people, as it was traced: with its sums and special functions whole, before any scheduling. */

import type { Memory } from './memory.ts';
import type { Primitive } from './primitives.ts';
import { slice } from './slice.ts';
import { type Block, type Kernel, operandsOf, type Statement, statementsOf, visitValues } from './trace.ts';
import type { Value } from './value.ts';

/** Each operator's sign, and how tightly it binds. Other primitives are written as calls. */
const OPERATORS: Partial<Record<Primitive, readonly [string, number]>> = {
  or: ['or', 2],
  xor: ['xor', 2],
  and: ['and', 3],
  lt: ['<', 4],
  le: ['<=', 4],
  eq: ['==', 4],
  ne: ['!=', 4],
  shiftLeft: ['<<', 5],
  shiftRight: ['>>', 5],
  add: ['+', 6],
  sub: ['-', 6],
  mul: ['*', 7],
  div: ['/', 7],
  rem: ['%', 7],
};
const [CONDITIONAL, PREFIX, ATOM] = [1, 8, 9];
const REDUCTIONS = { add: 'sum', and: 'all', min: 'min', max: 'max' } as const;
/** A longer expression is given a name, which keeps lines near the width of a screen. */
const LONGEST_INLINE = 48;

type Read = Extract<Statement, { kind: 'read' }>;

interface Text {
  readonly text: string;
  readonly precedence: number;
}

/** The lines of a block or of a reduction's body, and the values that they name. */
interface Scope {
  readonly lines: string[];
  readonly names: Map<Value, string>;
  /** Present for a reduction, which leaves to the scope around it whatever does not depend on this. */
  readonly index?: Value;
}

const atom = (text: string): Text => ({ text, precedence: ATOM });
const indented = (lines: readonly string[]): string[] =>
  lines.flatMap((line) => line.split('\n')).map((line) => `  ${line}`);
const braced = (head: string, lines: readonly string[]): string => [`${head} {`, ...indented(lines), '}'].join('\n');

function literal({ type, constant = 0 }: Value): Text {
  if (type === 'bool') return atom(String(constant === 1));
  const digits = String(type === 'real' ? Number(constant.toPrecision(7)) : constant);
  const suffix = type === 'u32' ? 'u' : type === 'real' && /^-?\d+$/.test(digits) ? '.0' : '';
  return { text: digits + suffix, precedence: constant < 0 ? PREFIX : ATOM };
}

class Printer {
  readonly memories = new Map<Memory, string>();
  private readonly uses = new Map<Value, number>();
  private readonly counts = new Map<string, number>();
  private readonly scopes: Scope[] = [];

  constructor(
    roots: readonly Value[],
    private readonly given: ReadonlyMap<Memory, string>,
  ) {
    const use = (value: Value): unknown => this.uses.set(value, (this.uses.get(value) ?? 0) + 1);
    roots.forEach(use);
    visitValues(roots, ({ args }) => args.forEach(use));
  }

  /** The lines that `print` adds. */
  lines(print: (scope: Scope) => void, index?: Value): string[] {
    const scope = { lines: [], names: new Map(), index };
    this.scopes.push(scope);
    print(scope);
    this.scopes.pop();
    return scope.lines;
  }

  block(block: Block, scope: Scope): void {
    let reads: Read[] = [];
    for (const statement of block) {
      if (statement.kind === 'read') reads.push(statement);
      else if (statement.kind !== 'snapshot') {
        this.reads(reads, statement.kind === 'loop' ? [] : operandsOf(statement), scope);
        reads = [];
        this.statement(statement, scope);
      }
    }
    this.reads(reads, [], scope);
  }

  /** A read that only the next statement uses is written in its place there. */
  private reads(reads: readonly Read[], next: readonly Value[], scope: Scope): void {
    const used = new Set<Value>();
    if (reads.length > 0) visitValues(next, ({ anchor }) => (anchor?.id ?? -1) >= reads[0].result.id, used);
    for (const { result, store, position } of reads) {
      const text = this.element(store, position);
      if (used.has(result) && this.uses.get(result) === 1) scope.names.set(result, text);
      else this.name(result, text, scope);
    }
  }

  private fresh(prefix: string): string {
    const count = (this.counts.get(prefix) ?? 0) + 1;
    this.counts.set(prefix, count);
    // No variable of a model has such a name.
    return `%${prefix}${count}`;
  }

  private element(memory: Memory, position: Value): string {
    const name = this.memories.get(memory) ?? this.given.get(memory) ?? this.fresh(memory.kind);
    this.memories.set(memory, name);
    return memory.length === 1 ? name : `${name}[${this.operand(position)}]`;
  }

  private range(index: Value, print: (scope: Scope) => void, isReduction = false): { head: string; lines: string[] } {
    const [from, to] = index.args.map((bound) => this.operand(bound, OPERATORS.add?.[1]));
    const name = this.fresh('i');
    const lines = this.lines(
      (scope) => {
        scope.names.set(index, name);
        print(scope);
      },
      isReduction ? index : undefined,
    );
    return { head: `${name} in ${from}..${to}`, lines };
  }

  private statement(statement: Statement, scope: Scope): void {
    switch (statement.kind) {
      case 'write':
        scope.lines.push(`${this.element(statement.store, statement.position)} = ${this.operand(statement.value)}`);
        break;
      case 'pin':
        for (const value of statement.values) this.value(value, true);
        break;
      case 'if': {
        const head = `if ${this.operand(statement.condition)}`;
        const [first, second] = [statement.whenTrue, statement.whenFalse].map((arm) =>
          this.lines((inner) => this.block(arm, inner)),
        );
        scope.lines.push(braced(head, first) + (second.length > 0 ? braced(' else', second) : ''));
        break;
      }
      case 'loop': {
        const { index, body, until } = statement;
        if (index.args[1].sub(index.args[0]).constant === 1) {
          scope.names.set(index, this.operand(index.args[0], ATOM));
          this.block(body, scope);
          break;
        }
        const { head, lines } = this.range(index, (inner) => {
          this.block(body, inner);
          if (until) inner.lines.push(`break if ${this.operand(until)}`);
        });
        scope.lines.push(braced(`for ${head}`, lines));
      }
    }
  }

  private name(value: Value, text: string, scope: Scope): Text {
    const name = this.fresh('v');
    scope.lines.push(`${name} = ${text}`);
    scope.names.set(value, name);
    return atom(name);
  }

  private operand(value: Value, weakest = 0): string {
    const { text, precedence } = this.value(value);
    return precedence < weakest ? `(${text})` : text;
  }

  private value(value: Value, isPinned = false): Text {
    if (value.constant !== undefined) return literal(value);
    const known = this.scopes.findLast(({ names }) => names.has(value))?.names.get(value);
    if (known) return atom(known);
    const written = this.expression(value);
    const isShared = value.args.length > 0 && (this.uses.get(value) ?? 0) > 1 && value.node.kind !== 'load';
    const home = this.scopes.findLast(({ index }) => !index || value.freeIndices.includes(index));
    const isNamed = isPinned || isShared || written.text.length > LONGEST_INLINE || written.text.includes('\n');
    return home && isNamed ? this.name(value, written.text, home) : written;
  }

  private expression(value: Value): Text {
    const { node, args, type } = value;
    const call = (name: string): Text => atom(`${name}(${args.map((arg) => this.operand(arg)).join(', ')})`);
    switch (node.kind) {
      case 'primitive':
        return this.primitive(node.primitive, args) ?? call(node.primitive === 'convert' ? type : node.primitive);
      case 'call':
        return call(node.definition.name);
      case 'array':
        return call('array');
      case 'element':
        return atom(`${this.operand(args[0])}[${this.operand(args[1])}]`);
      case 'load':
        return atom(this.element(node.memory, args[0]));
      case 'argument':
        return atom(`$${node.name}`);
      case 'reduce': {
        const { head, lines } = this.range(args[0], (scope) => scope.lines.push(this.operand(args[1])), true);
        const name = REDUCTIONS[node.reduction];
        return atom(lines.length === 1 ? `${name}(${head}: ${lines[0]})` : braced(`${name} ${head}`, lines));
      }
      default:
        return atom(`$${node.kind}`);
    }
  }

  private primitive(primitive: Primitive, [a, b, c]: readonly Value[]): Text | undefined {
    if (primitive === 'neg' || primitive === 'not') {
      return { text: (primitive === 'neg' ? '-' : '!') + this.operand(a, ATOM), precedence: PREFIX };
    }
    if (primitive === 'select') {
      const [test, first, second] = [a, b, c].map((arg) => this.operand(arg, CONDITIONAL + 1));
      return { text: `${test} ? ${first} : ${second}`, precedence: CONDITIONAL };
    }
    const [sign, precedence] = OPERATORS[primitive] ?? [];
    if (!precedence) return undefined;
    return { text: `${this.operand(a, precedence)} ${sign} ${this.operand(b, precedence + 1)}`, precedence };
  }
}

/** `names` are those of arrays that have one, such as a model's data. Positions count from 0, and `a..b` omits b. */
export function printKernel({ name, body }: Kernel, names: ReadonlyMap<Memory, string> = new Map()): string {
  const { block } = slice(body);
  const printer = new Printer(statementsOf(block).flatMap(operandsOf), names);
  const lines = printer.lines((scope) => printer.block(block, scope));
  const declarations = Array.from(
    printer.memories,
    ([{ kind, type, length }, each]) => `${kind} ${each}: ${type}${length === 1 ? '' : `[${length}]`}`,
  );
  return braced(`kernel ${name}`, [...declarations, ...lines]);
}
