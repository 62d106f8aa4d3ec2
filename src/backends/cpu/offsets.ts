/**
 * Lets the loads of neighbouring elements, such as a row of a matrix, share one address. The engine cannot do so,
 * because a 32-bit sum may wrap; here every position is known to be in range, so the least can serve the others.
 */

import type { Instruction, Memory, Program, Register, Source } from '../../ir/index.ts';

interface Group {
  readonly base: Source;
  least: number;
  count: number;
  anchor?: Register;
}

export function shareAddresses(program: Program): Program {
  let { registerCount } = program;
  const shareIn = (block: readonly Instruction[]): Instruction[] => {
    const sums = new Map<Source, readonly [base: Source, constant: number]>();
    const groups = new Map<Memory, Map<Source, Group>>();
    const members = new Map<Instruction, readonly [Group, constant: number]>();
    for (const each of block) {
      if (each.kind === 'compute' && each.primitive === 'add' && each.args[1].kind === 'literal') {
        sums.set(each.result, [each.args[0], each.args[1].value]);
      }
      if (each.kind !== 'load' || each.position.kind === 'literal') continue;
      const [base, constant] = sums.get(each.position) ?? [each.position, 0];
      const byBase = groups.get(each.memory) ?? new Map<Source, Group>();
      const group = byBase.get(base) ?? { base, least: constant, count: 0 };
      groups.set(each.memory, byBase.set(base, group));
      group.least = Math.min(group.least, constant);
      group.count++;
      members.set(each, [group, constant]);
    }
    return block.flatMap((each): Instruction | Instruction[] => {
      if (each.kind === 'if') return { ...each, whenTrue: shareIn(each.whenTrue), whenFalse: shareIn(each.whenFalse) };
      if (each.kind === 'loop') return { ...each, body: shareIn(each.body) };
      const member = members.get(each);
      if (each.kind !== 'load' || !member || member[0].count < 2) return each;
      const [group, constant] = member;
      const before: Instruction[] = [];
      if (!group.anchor) {
        group.anchor = { kind: 'register', id: registerCount++, type: 'i32' };
        const least: Source = { kind: 'literal', type: 'i32', value: group.least };
        before.push({ kind: 'compute', result: group.anchor, primitive: 'add', args: [group.base, least] });
      }
      return [...before, { ...each, position: group.anchor, offset: constant - group.least }];
    });
  };
  const body = shareIn(program.body);
  return { ...program, body, registerCount };
}
