/** Dead-code removal: keeps the statements of a block that given values, or writes to state, depend on. */

import type { Memory, Store } from './memory.ts';
import { type Block, blocksOf, operandsOf, type Statement, visitValues } from './trace.ts';
import type { Value } from './value.ts';

interface Slice {
  readonly block: Block;
  /** The symbols that the roots depend on, through memory and branches too. */
  readonly symbols: ReadonlySet<Memory>;
}

export function slice(block: Block, roots: readonly Value[] = []): Slice {
  const parents = new Map<Statement, Statement | undefined>();
  const definitions = new Map<Value, Statement>();
  const writes = new Map<Store, Statement[]>();
  const pending: Statement[] = [];
  const catalogue = (statements: Block, parent?: Statement): void => {
    for (let at = 0; at < statements.length; at++) {
      const statement = statements[at];
      parents.set(statement, parent);
      if (statement.kind === 'read' || statement.kind === 'snapshot') definitions.set(statement.result, statement);
      if (statement.kind === 'write') {
        if (statement.store.kind === 'state') pending.push(statement);
        else if (!writes.get(statement.store)?.push(statement)) writes.set(statement.store, [statement]);
      }
      if (statement.kind === 'loop' || statement.kind === 'if')
        for (const inner of blocksOf(statement)) catalogue(inner, statement);
    }
  };
  catalogue(block);

  const liveValues = new Set<Value>();
  const symbols = new Set<Memory>();
  const keep = (value: Value): void => {
    const { node } = value;
    if (node.kind === 'load' && node.memory.kind === 'symbol') symbols.add(node.memory);
    const definition = value.anchor === value && definitions.get(value);
    if (definition) pending.push(definition);
  };
  visitValues(roots, keep, liveValues);

  const live = new Set<Statement>();
  for (let statement = pending.pop(); statement; statement = pending.pop()) {
    if (live.has(statement)) continue;
    live.add(statement);
    visitValues(operandsOf(statement), keep, liveValues);
    const parent = parents.get(statement);
    if (parent) pending.push(parent);
    if (statement.kind === 'read' || statement.kind === 'snapshot') {
      for (const write of writes.get(statement.store) ?? []) pending.push(write);
      writes.delete(statement.store);
    }
  }

  const filter = (statements: Block): Block =>
    statements.flatMap((statement): Statement[] => {
      if (statement.kind === 'pin') return [{ kind: 'pin', values: statement.values.filter((v) => liveValues.has(v)) }];
      if (!live.has(statement)) return [];
      if (statement.kind === 'loop') return [{ ...statement, body: filter(statement.body) }];
      if (statement.kind !== 'if') return [statement];
      return [{ ...statement, whenTrue: filter(statement.whenTrue), whenFalse: filter(statement.whenFalse) }];
    });
  return { block: filter(block), symbols };
}

/** The block without its writes to state, such as the faults that it raises. */
export function withoutState(block: Block): Block {
  return block.flatMap((statement): Statement[] => {
    if (statement.kind === 'write' && statement.store.kind === 'state') return [];
    if (statement.kind === 'loop') return [{ ...statement, body: withoutState(statement.body) }];
    if (statement.kind !== 'if') return [statement];
    return [{ ...statement, whenTrue: withoutState(statement.whenTrue), whenFalse: withoutState(statement.whenFalse) }];
  });
}
