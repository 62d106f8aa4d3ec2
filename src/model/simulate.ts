/** Draws data from the model's own `~` statements, at a given point. */

import { TearlessError } from '../errors.ts';
import { type Block, bool, type Elements, type Memory, real, type Value, withoutState } from '../ir/index.ts';
import type { Random } from '../ir/random/index.ts';
import { locatedError } from '../language/located-error.ts';
import { elementName, indicesOf } from '../shapes.ts';
import { bindingsOf, evaluateThrough } from './density.ts';
import { type Bindings, bindTables, drawGroups } from './drawing/draw.ts';
import { memoriesReadBy, orderSteps, rootsOf } from './drawing/order.ts';
import { Recurrence } from './drawing/recurrence.ts';
import { Coverage, isDrawable, type Subject, stepOf } from './drawing/steps.ts';
import { probe } from './lower/known.ts';
import { fromArgument } from './lower/operands.ts';
import type { BoundModel, Point, Term, VaryingInput } from './model.ts';
import { correctionOf } from './observations/corrections.ts';

interface Simulation {
  /** In row-major order, and of the variables' own types. */
  readonly values: ReadonlyMap<string, Elements>;
  /** False where a distribution had invalid arguments. */
  readonly possible: Value;
}

/** The draws of the subjects, the terms whose conditions they must meet, and whether they met any others. */
interface Drawn {
  readonly drawn: Bindings;
  readonly checks: readonly Term[];
  readonly isValid: Value;
}

const TWICE = 'some element of it is on the left of more than one ~';
const STALE = 'this statement uses transformed data that are computed from the simulated data';
const ADVICE = 'Draw it with an _rng function in generated quantities, which a study takes from a generating program.';

class Simulator {
  readonly prelude: Block;
  private readonly staleTables: readonly Memory[];

  constructor(
    private readonly model: BoundModel,
    private readonly subjects: readonly VaryingInput[],
    private readonly point: Point,
    private readonly random: Random,
  ) {
    this.prelude = withoutState(model.density.prelude);
    this.staleTables = [...model.environment.origins].flatMap(([table, sources]) =>
      subjects.some((subject) => sources.has(subject.table)) ? table : [],
    );
  }

  private refusal(subjects: readonly Subject[], problem: string, term?: Term): TearlessError {
    const message = `${subjects.map(({ name }) => `'${name}'`).join(' and ')} cannot be simulated: ${problem}`;
    const { source } = this.model.environment.program;
    return term ? locatedError('model', message, source, term.position) : new TearlessError('model', message);
  }

  private reads(roots: readonly Value[], tables: readonly Memory[]): boolean {
    const read = memoriesReadBy(roots, this.prelude);
    return tables.some((table) => read.has(table));
  }

  readonly readsStale = (roots: readonly Value[]): boolean => this.reads(roots, this.staleTables);

  private readonly readsSubjects = (roots: readonly Value[]): boolean =>
    this.reads(
      roots,
      this.subjects.map(({ table }) => table),
    );

  /** Whether a term may hide statements about the subjects: in a loop that carries values, or behind a residual. */
  private mayHide(term: Term): boolean {
    const variate = (term.likelihood ?? term.joint)?.variate;
    if (variate) return !stepOf(term, this.subjects) && this.readsSubjects([probe(fromArgument(variate)).element]);
    return term.summand.anchor !== undefined && this.readsSubjects([term.summand]);
  }

  /** `counts` has the number of statements of each element. */
  private requireCovered(subject: VaryingInput, counts: Int32Array): void {
    const { name, dims, given } = subject;
    if (counts.some((count) => count > 1)) throw this.refusal([subject], `${TWICE}.`);
    if (!counts.includes(0) || (given && counts.includes(1))) return;
    if (!counts.includes(1)) {
      throw this.refusal(
        [subject],
        `the model has no statement '${name} ~ ...' with a built-in distribution that has draws. ${ADVICE}`,
      );
    }
    const element = elementName(name, indicesOf(dims, counts.indexOf(0)));
    throw new TearlessError(
      'model',
      `'${element}' has no ~ statement, so the data must give '${name}' a value for it to keep.`,
    );
  }

  /** Draws each statement in one go, unless a recurrence stands in the way. */
  draw(): Drawn {
    const { subjects, prelude, random, point } = this;
    const { terms } = this.model.density;
    for (const subject of subjects) {
      const correction = correctionOf(this.model, subject.table);
      const problem = `this statement adds to its density what no built-in distribution draws. ${ADVICE}`;
      if (correction) throw this.refusal([subject], problem, correction);
    }
    const coverage = new Coverage();
    const steps = terms.flatMap((term) => stepOf(term, subjects) ?? []);
    for (const step of steps) {
      const refusal = (problem: string): TearlessError => this.refusal([step.subject], `${problem}.`, step.term);
      if (!coverage.claim(step)) throw refusal(TWICE);
      if (this.readsStale(rootsOf([step]))) throw refusal(STALE);
      const isGiven = subjects.some((subject) => subject === step.subject && subject.given);
      if (step.term.joint?.distribution.extent === 'trials' && !isGiven) {
        throw refusal('the data must give it a value, whose sum is the number of trials');
      }
    }
    const isPartial = subjects.some((subject) => coverage.of(subject).includes(0));
    if (isPartial && terms.some((term) => this.mayHide(term))) return this.drawRecurrence();
    for (const subject of subjects) this.requireCovered(subject, coverage.of(subject));
    const { groups, stuck } = orderSteps(steps, subjects, coverage, prelude);
    if (rootsOf(stuck).some((root) => root.anchor)) return this.drawRecurrence();
    if (stuck.length > 0) {
      const problem = `this statement depends on elements that are not drawn before it. ${ADVICE}`;
      throw this.refusal([stuck[0].subject], problem, stuck[0].term);
    }

    const initial = new Map(
      subjects.flatMap(({ table, given }): [Memory, Elements][] => (given ? [[table, given.at]] : [])),
    );
    const drawn = drawGroups(groups, subjects, prelude, { random, known: bindingsOf(point), initial });
    const checks = steps.map(({ term }): Term => ({ ...term, summand: real(0), inside: isDrawable(term) }));
    return { drawn, checks, isValid: bool(true) };
  }

  private drawRecurrence(): Drawn {
    const { model, subjects, point } = this;
    const recurrence = new Recurrence(model, subjects, this.staleTables);
    const { counts, stale } = recurrence.rehearse();
    if (stale) throw this.refusal(subjects, `${STALE}.`, stale);
    for (const [order, subject] of subjects.entries()) this.requireCovered(subject, counts[order]);
    const { drawn, isValid, isComplete, isLinear } = recurrence.draw(counts, point, this.random);
    const { faults } = model.environment;
    const circular = `its statements depend on elements that are not drawn before them. ${ADVICE}`;
    faults.raise(isComplete.not(), faults.numberOf(this.refusal(subjects, circular)));
    const curved = `the left of a ~ is not linear in it. ${ADVICE}`;
    faults.raise(isLinear.not().and(isValid), faults.numberOf(this.refusal(subjects, curved)));
    return { drawn: new Map([...bindingsOf(point), ...drawn]), checks: [], isValid };
  }
}

/**
 * Emits draws of the named variables, which the model must have been bound with as `varying`. Each element is drawn
 * after those that it depends on. One that has no statement, such as the start of an autoregression, keeps the value
 * that the data gave it.
 */
export function simulate(model: BoundModel, names: readonly string[], point: Point, random: Random): Simulation {
  const subjects = names.map((name): VaryingInput => {
    const input = model.varying.inputs.find((each) => each.name === name);
    if (!input) throw new TypeError(`the model was not bound with ${name} varying`);
    return input;
  });
  const simulator = new Simulator(model, subjects, point, random);
  const { drawn, checks, isValid } = simulator.draw();
  // Domain checks, such as that of a square root among the arguments, are terms of their own.
  const isCheck = ({ summand, inside, active }: Term): boolean =>
    summand.constant === 0 && !simulator.readsStale([inside, active]);
  const terms = [...checks, ...model.density.terms.filter(isCheck)];
  const { possible } = evaluateThrough({ prelude: simulator.prelude, terms }, bindTables(drawn));
  const values = new Map(subjects.map(({ name, table }) => [name, drawn.get(table) ?? table.at]));
  return { values, possible: possible.and(isValid) };
}
