/** Finds where the body of a loop can be cut, so that each part keeps only a few values from iteration to iteration. */

import { type Instruction, type LoopInstruction, type Register, type Slot, sourcesOf } from '../../ir/index.ts';
import type { Place } from './analysis.ts';

type SimpleInstruction = Extract<Instruction, { kind: 'compute' | 'load' | 'get' | 'set' }>;
type Definition = Exclude<SimpleInstruction, { kind: 'set' }>;

export interface Stage {
  /** Results of earlier stages. */
  readonly inputs: readonly Register[];
  readonly instructions: readonly SimpleInstruction[];
  /** Results that later stages need. */
  readonly outputs: readonly Register[];
}

/** A loop that overflows the registers by less than this runs as fast whole. */
const MIN_STAGES = 3;

const isStep = (each: Instruction): each is SimpleInstruction => ['compute', 'load', 'get', 'set'].includes(each.kind);
const registersOf = (step: SimpleInstruction): Register[] =>
  sourcesOf(step).filter((source) => source.kind === 'register');

/** Nothing if the loop cannot be cut, or would not gain. */
export function stagesOf({ body }: LoopInstruction, varying: ReadonlySet<Place>, room: number): Stage[] | undefined {
  if (!body.every(isStep)) return undefined;
  const definitions = new Map<Register, Definition>();
  /** Loads, and what all lanes share, are cheaper to make again in each stage than to pass on. */
  const cheap = new Set<Register>();
  const [gets, sets] = [new Map<Slot, SimpleInstruction>(), new Map<Slot, SimpleInstruction>()];
  for (const step of body) {
    if ('slot' in step) {
      if (sets.has(step.slot) || (step.kind === 'get' && gets.has(step.slot))) return undefined;
      (step.kind === 'get' ? gets : sets).set(step.slot, step);
    }
    if (step.kind === 'set') continue;
    definitions.set(step.result, step);
    const isShared = (register: Register): boolean =>
      !varying.has(register) && (cheap.has(register) || !definitions.has(register));
    if (step.kind !== 'get' && registersOf(step).every(isShared)) cheap.add(step.result);
  }
  const needs = (step: SimpleInstruction): SimpleInstruction[] =>
    registersOf(step).flatMap((register) => definitions.get(register) ?? []);
  const isCheap = (step: SimpleInstruction): boolean => step.kind !== 'set' && cheap.has(step.result);

  // Depth first from each result, so that few values are under way at any point.
  const order = depthFirst([...sets.values()], (step) => {
    const before = step.kind === 'set' ? gets.get(step.slot) : undefined;
    return [...needs(step), ...(before ? [before] : [])].filter((each) => !isCheap(each));
  });

  const parts: SimpleInstruction[][] = [[]];
  const residents = new Set<Place>();
  let openSlots = 0;
  for (const step of order) {
    const used = 'slot' in step ? [step.slot] : registersOf(step).filter((register) => !definitions.has(register));
    const newcomers = used.filter((place) => varying.has(place) && !residents.has(place));
    // A slot's old and new value belong to one iteration of one loop.
    if (residents.size + newcomers.length > room && newcomers.length > 0 && openSlots === 0) {
      // The term that a sum is about to take goes with it.
      const last = parts[parts.length - 1];
      const term = last.at(-1);
      parts.push(step.kind === 'get' && term?.kind === 'compute' ? last.splice(-1) : []);
      residents.clear();
    }
    for (const place of used) if (varying.has(place)) residents.add(place);
    if ('slot' in step && gets.has(step.slot) && sets.has(step.slot)) openSlots += step.kind === 'get' ? 1 : -1;
    parts[parts.length - 1].push(step);
  }
  if (parts.length < MIN_STAGES) return undefined;

  const resultsOf = (steps: readonly SimpleInstruction[]): Register[] =>
    steps.flatMap((step) => (step.kind === 'set' ? [] : step.result));
  const inputs = parts.map((part) =>
    resultsOf([...new Set(part.flatMap(needs))].filter((step) => !isCheap(step) && !part.includes(step))),
  );
  const passed = inputs.flat();
  const canPass = passed.every((register) => varying.has(register) && register.type !== 'bool');
  if (!canPass || passed.length > (parts.length * room) / 2 + 2) return undefined;
  return parts.map((part, at) => ({
    inputs: inputs[at],
    instructions: depthFirst(part, (step) => needs(step).filter(isCheap)),
    outputs: resultsOf(part).filter((register) => passed.includes(register)),
  }));
}

/** The roots in order, each after what it needs. */
function depthFirst(
  roots: readonly SimpleInstruction[],
  needs: (step: SimpleInstruction) => SimpleInstruction[],
): SimpleInstruction[] {
  const order = new Set<SimpleInstruction>();
  const visit = (step: SimpleInstruction): void => {
    if (order.has(step)) return;
    needs(step).forEach(visit);
    order.add(step);
  };
  roots.forEach(visit);
  return [...order];
}
