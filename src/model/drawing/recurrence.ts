/**
 * Draws data whose statements depend on earlier data through a recurrence, as in ARMA and GARCH models. The model runs
 * again and again with the undrawn elements as missing numbers, and each run draws those whose statements need no other
 * missing one. The left of a `~` may be a residual, such as `y[t] - mu[t]`: its draw is then solved for the last element.
 */

import {
  abs,
  allOver,
  Binding,
  type Block,
  bool,
  copyStore,
  dataTable,
  type Elements,
  forRange,
  i32,
  isOrdinary,
  localArray,
  type Memory,
  real,
  repeatUntil,
  round,
  Store,
  select,
  Table,
  toI32,
  toReal,
  trace,
  type Value,
  variable,
  when,
  withoutState,
} from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import { replay } from '../bind.ts';
import { bindingsOf } from '../density.ts';
import type { Context } from '../lower/context.ts';
import { probe } from '../lower/known.ts';
import { fromArgument } from '../lower/operands.ts';
import { merged, Shadows } from '../lower/shadows.ts';
import type { BoundModel, Point, Term, VaryingInput } from '../model.ts';
import { keyFrom, SymbolicKey } from '../symbolic-key.ts';
import { type Bindings, bindTables, drawStep } from './draw.ts';
import { inputsOf } from './order.ts';
import { arbitraryPoint, isDrawable, overIndices, runOnData } from './steps.ts';

/** The slope of a residual is measured over this step, which is long so that rounding does not show in it. */
const STEP = 2 ** 30;
/** A linear residual meets its draw to within rounding, and this is a million times that. */
const TOLERANCE = 1e-10;

const fill = (store: Store, value: Elements): void => forRange(0, store.length, (at) => store.set(at, value(at)));

/** The subjects' elements are numbered in one sequence, and the arrays here have an entry for each. */
export class Recurrence {
  private readonly size: number;
  private readonly starts = new Map<Memory, number>();
  /** 1 for an element that is yet to be drawn. */
  private readonly undrawn: Table;
  private readonly key = new SymbolicKey();
  /** What one run finds out about each element's statement. */
  private readonly found: Record<'statements' | 'variate' | 'isReady' | 'draw', Store>;
  private readonly isInvalid = localArray(1, 'i32');
  /** The number, from 1, of a term that reads transformed data which are computed from the subjects. */
  private readonly stale = localArray(1, 'i32');
  private readonly terms: Term[] = [];
  private readonly block: Block;

  constructor(
    private readonly model: BoundModel,
    private readonly subjects: readonly VaryingInput[],
    staleTables: readonly Memory[],
  ) {
    let size = 0;
    for (const { table } of subjects) {
      this.starts.set(table, size);
      size += table.length;
    }
    this.size = size;
    this.undrawn = new Table('symbol', 'i32', size);
    const [statements, isReady] = [localArray(size, 'i32'), localArray(size, 'i32')];
    this.found = { statements, isReady, variate: localArray(size), draw: localArray(size) };

    // A shadow keeps the largest origin, so these two find the last element that a value reads, and the first undrawn.
    const numbered = (origin: (element: Value) => Value): [Memory, { at: Elements }][] =>
      Array.from(this.starts, ([table, start]) => [table, { at: (at) => origin(i32(start).add(at)) }]);
    const last = new Shadows(new Map(numbered((element) => element.add(1))));
    const first = new Shadows(
      new Map([
        ...numbered((element) => select(this.undrawn.at(element).eq(1), i32(size).sub(element), 0)),
        ...staleTables.map((table): [Memory, { at: Elements }] => [table, { at: () => i32(size + 1) }]),
      ]),
    );
    const { block } = trace(() => {
      const random = this.key.random();
      replay(model.environment, (context, term, vectorised) =>
        this.statement(context, term, vectorised, { last, first, random }),
      );
    });
    this.block = withoutState(first.alongside(last.alongside(model.environment.shadows.alongside(block))));
  }

  private statement(
    context: Context,
    term: Term,
    vectorised: readonly Value[],
    { last, first, random }: { last: Shadows; first: Shadows; random: Random },
  ): void {
    const { likelihood, joint, active, indices } = term;
    const { variate, distribution } = likelihood ?? joint ?? {};
    if (!variate || !distribution?.drawable || joint?.distribution.extent === 'trials') return;
    const { element: value, indices: inner } = probe(fromArgument(variate));
    const start = value.node.kind === 'load' ? this.starts.get(value.node.memory) : undefined;
    if (value.binding === Binding.data || (start === undefined && (inner.length > 0 || last.of(value).constant === 0)))
      return;

    const element = start === undefined ? last.of(value).sub(1) : value.args[0].add(start);
    const step = { term, inner, position: element, bounds: likelihood?.truncation ?? {} };
    const awaited = merged(
      ...[active, ...indices.flatMap(({ args }) => args), ...(start === undefined ? [] : value.args)].map(first.of),
      ...inputsOf(step).map((input) => first.over(input.indices, first.of(input.element))),
    );
    const origin = first.over(inner, first.of(value));
    const head = i32(this.size).sub(first.over(inner, i32(this.size).sub(element)));
    const number = this.terms.push(term);
    const { found } = this;
    overIndices(vectorised, () =>
      when(context.activeInLoop.and(head.ge(0)), () => {
        const isReady = awaited.eq(0).and(origin.eq(i32(this.size).sub(head)));
        overIndices(inner, () => {
          found.statements.add(element, 1);
          found.variate.set(element, toReal(value));
          found.isReady.set(element, toI32(isReady));
        });
        when(isReady, () => drawStep(step, found.draw, random, (part) => part));
        when(isDrawable(term).not(), () => this.isInvalid.set(0, 1));
        when(merged(awaited, origin).gt(this.size), () => this.stale.set(0, number));
      }),
    );
  }

  /** Emits one run of the model. The function that it gives finds the run's own copy of an array. */
  private run(point: Point, values: Elements, undrawn: Elements, key: Elements): (store: Store) => Store {
    const rewriter = bindTables(
      new Map([...bindingsOf(point), ...this.bindings(values), [this.undrawn, undrawn], [this.key.symbol, key]]),
    );
    for (const store of [...Object.values(this.found), this.isInvalid, this.stale])
      fill(rewriter.store(store), () => i32(0));
    rewriter.block(this.block);
    return (store) => rewriter.store(store);
  }

  private bindings(values: Elements): Bindings {
    return new Map(
      Array.from(this.starts, ([table, start]): [Memory, Elements] => [
        table,
        (at) => (table.type === 'i32' ? toI32(round(values(i32(start).add(at)))) : values(i32(start).add(at))),
      ]),
    );
  }

  /** From a run at an arbitrary point: how many statements each element of each subject has, and any stale term. */
  rehearse(): { counts: Int32Array[]; stale?: Term } {
    const [counts, stale] = [new Store('state', 'i32', this.size), new Store('state', 'i32', 1)];
    const point = arbitraryPoint(this.model);
    const buffers = runOnData(() => {
      const own = this.run(
        point,
        () => real(0),
        () => i32(0),
        keyFrom(),
      );
      copyStore(own(this.found.statements), counts);
      copyStore(own(this.stale), stale);
    });
    const all = Int32Array.from(buffers.get(counts) ?? []);
    return {
      counts: Array.from(this.starts, ([{ length }, start]) => all.subarray(start, start + length)),
      stale: this.terms[(buffers.get(stale)?.[0] ?? 0) - 1],
    };
  }

  /** Emits the draws of the elements that the rehearsal counted a statement for. The others keep their given values. */
  draw(
    counts: readonly Int32Array[],
    point: Point,
    random: Random,
  ): { drawn: Bindings; isValid: Value; isComplete: Value; isLinear: Value } {
    const { size, found } = this;
    const wanted = dataTable(Int32Array.from(counts.flatMap((each) => [...each]))).at;
    const [values, undrawn, draws, margins] = [
      localArray(size),
      localArray(size, 'i32'),
      localArray(size),
      localArray(size),
    ];
    for (const { table, given } of this.subjects) {
      forRange(0, table.length, (at) => values.set(at.add(this.starts.get(table) ?? 0), given?.at(at) ?? 0));
    }
    fill(undrawn, wanted);
    for (const store of [draws, margins]) fill(store, () => real(0));
    const [isValid, isComplete, isLinear] = [true, true, true].map((initial) => variable(bool(initial)));
    // The left of each `~` with the undrawn elements at STEP, and then at 0.
    const variates = localArray(2 * size);
    const isDirect = this.terms.every(
      ({ likelihood }) =>
        !likelihood || (likelihood.variate.node.kind === 'load' && this.starts.has(likelihood.variate.node.memory)),
    );

    repeatUntil(size + 1, () => {
      const key = keyFrom(random);
      let own = (store: Store): Store => store;
      forRange(isDirect ? 1 : 0, 2, (trial) => {
        const [known, isUndrawn] = [values.snapshot(), undrawn.snapshot()];
        const standIn = select(trial.eq(0), STEP, 0);
        own = this.run(point, (at) => select(isUndrawn(at).eq(1), standIn, known(at)), isUndrawn, key);
        forRange(0, size, (at) => variates.set(trial.mul(size).add(at), own(found.variate).get(at)));
      });
      const isOver = variable(bool(true));
      forRange(0, size, (at) =>
        when(own(found.isReady).get(at).eq(1), () => {
          const [draw, intercept] = [own(found.draw).get(at), variates.get(at.add(size))];
          const slope = isDirect ? real(1) : variates.get(at).sub(intercept).div(STEP);
          values.set(at, draw.sub(intercept).div(slope));
          draws.set(at, draw);
          margins.set(at, select(isOrdinary(intercept), abs(draw).add(abs(intercept)).mul(TOLERANCE), -1));
          undrawn.set(at, 0);
          isOver.set(bool(false));
        }),
      );
      when(isOver.get(), () => {
        const [statements, variate, left, draw, margin] = [
          own(found.statements),
          own(found.variate),
          undrawn,
          draws,
          margins,
        ].map((store) => store.snapshot());
        isValid.set(own(this.isInvalid).get().eq(0));
        isComplete.set(
          allOver(0, size, (at) =>
            left(at)
              .eq(0)
              .and(statements(at).eq(wanted(at))),
          ),
        );
        isLinear.set(allOver(0, size, (at) => abs(variate(at).sub(draw(at))).le(margin(at))));
      });
      return isOver.get();
    });
    const drawn = values.snapshot();
    const areOrdinary = allOver(0, size, (at) => isOrdinary(drawn(at)));
    return {
      drawn: this.bindings(drawn),
      isValid: isValid.get().and(areOrdinary),
      isComplete: isComplete.get(),
      isLinear: isLinear.get(),
    };
  }
}
