/** Runs a block's statements forward, with tapes, and then backward, with adjoints. */

import { copyStore, type Elements, localArray, type Memory, type Store, type Variable, variable } from '../memory.ts';
import type { Target } from '../primitives.ts';
import { Rewriter } from '../rewrite.ts';
import {
  type Block,
  emit,
  forRange,
  type Loop,
  type Statement,
  statementsOf,
  storesWrittenIn,
  trace,
  when,
} from '../trace.ts';
import { bool, i32, real, type Value } from '../value.ts';
import type { Activity } from './activity.ts';
import { Adjoints, containing, type Differentiation } from './adjoints.ts';
import { gather, gatherLoop, type Part } from './gather.ts';
import { independentLoops } from './independence.ts';
import { overwrittenIn } from './settle.ts';
import { type Iteration, iterationOf, mayOverrun, onlyIteration, overruns, Tape } from './tape.ts';

type Write = Extract<Statement, { kind: 'write' }>;

/** For a block that has been settled. */
export class Sweeps implements Differentiation {
  /** For a read, its result; for a write, what it replaced; for a loop that can end early, its length. */
  readonly tapes = new Map<Statement, Tape>();
  /** False if a loop ran for longer than its tapes. */
  readonly exact: Variable = variable(bool(true));
  private readonly overwritten: ReadonlySet<Value>;
  private readonly independent: ReadonlySet<Statement>;
  private readonly shadows = new Map<Memory, Store>();
  /** Copies of the stores that sums load from between writes. The reverse sweep undoes the writes in them. */
  private readonly rewound = new Map<Store, Store>();
  /** What stands, in the reverse sweep, for the reads and snapshots of inner blocks. */
  private readonly replayed = new Map<Value, Value>();
  /** Gives a value of the forward sweep as the reverse sweep can compute it. */
  private readonly primal: Rewriter;
  private readonly perishes: (value: Value) => boolean;

  constructor(
    private readonly block: Block,
    readonly activity: Activity,
    readonly target: Target,
  ) {
    this.overwritten = overwrittenIn(block);
    this.independent = independentLoops(block, activity, this.overwritten);
    const statements = statementsOf(block);
    for (const each of statements) {
      if (each.kind !== 'snapshot' || !this.overwritten.has(each.result) || this.rewound.has(each.store)) continue;
      const copy = localArray(each.store.length, each.store.type);
      this.rewound.set(each.store, copy);
      activity.mirror(copy, each.store);
      this.shadows.set(copy, this.shadowOf(each.store));
    }
    const inner = new Set(statements.flatMap((each) => ('result' in each ? each.result : [])));
    for (const each of block) if ('result' in each) inner.delete(each.result);
    this.perishes = containing(this.isPerishable);
    this.primal = new Rewriter({
      concerns: containing((value) => inner.has(value)),
      replace: (value) => this.replayed.get(value),
    });
  }

  private readonly isPerishable = ({ node, args }: Value): boolean =>
    node.kind === 'load' && this.overwritten.has(args[1]);

  /** A copy that loads from the rewound stores as they are now. It shares nothing with earlier copies, which are stale. */
  private fromRewound(value: Value): Value {
    const contents = new Map<Memory, Elements>(Array.from(this.rewound, ([store, copy]) => [store, copy.snapshot()]));
    const replace = (part: Value, rewrite: (part: Value) => Value): Value | undefined =>
      part.node.kind === 'load' && this.isPerishable(part)
        ? contents.get(part.node.memory)?.(rewrite(part.args[0]))
        : undefined;
    return new Rewriter({ concerns: this.perishes, replace }).value(value);
  }

  shadowOf(store: Memory): Store {
    const shadow = this.shadows.get(store) ?? localArray(store.length);
    this.shadows.set(store, shadow);
    return shadow;
  }

  /** Emits both sweeps for the first of the results, and returns them all. */
  run(results: readonly Value[], input: Store): { results: Value[]; gradient: Store } {
    this.forward(this.block, onlyIteration());
    const gradient = this.shadowOf(input);
    const adjoints = new Adjoints(this, undefined, results);
    const backward = trace(() => {
      adjoints.add(results[0], { amount: real(1), gated: false });
      this.backward(this.block, onlyIteration(), adjoints);
      adjoints.finish();
    });
    for (const shadow of new Set(this.shadows.values())) forRange(0, shadow.length, (at) => shadow.set(at, 0));
    this.prepareRewinding(this.block);
    backward.block.forEach(emit);
    return { results: adjoints.finishedResults(), gradient };
  }

  /** Brings the copies of the stores that a block writes up to date. */
  private prepareRewinding(block: Block): void {
    const written = storesWrittenIn(block);
    for (const [store, copy] of this.rewound) {
      if (written.has(store)) copyStore(store, copy);
    }
  }

  private record(statement: Statement, iteration: Iteration, value: Value): void {
    const tape = new Tape(value.type, iteration.count);
    this.tapes.set(statement, tape);
    tape.record(iteration, value);
  }

  private forward(block: Block, iteration: Iteration): void {
    for (const each of block) {
      // The reverse sweep runs the original, and a read may be defined only once.
      if (this.independent.has(each)) new Rewriter().block([each]);
      else if (each.kind === 'loop') this.forwardLoop(each, iteration);
      else if (each.kind === 'if') {
        when(
          each.condition,
          () => this.forward(each.whenTrue, iteration),
          () => this.forward(each.whenFalse, iteration),
        );
      } else {
        if (each.kind === 'write' && this.rewound.has(each.store)) {
          this.record(each, iteration, each.store.get(each.position));
        }
        emit(each);
        if (each.kind === 'read' && this.overwritten.has(each.result)) this.record(each, iteration, each.result);
      }
    }
  }

  private forwardLoop(loop: Loop, outer: Iteration): void {
    const [from, to] = loop.index.args;
    const iterations = loop.until && variable(i32(0));
    const body = trace(() => {
      this.forward(loop.body, iterationOf(loop, loop.index.sub(from), outer));
      iterations?.add(1);
    });
    emit({ ...loop, body: body.block });
    const length = iterations?.get() ?? to.sub(from);
    if (iterations) this.record(loop, outer, length);
    const isActive = [...storesWrittenIn(loop.body)].some((store) => this.activity.ofStore(store));
    if (isActive && mayOverrun(loop)) this.exact.set(this.exact.get().and(overruns(loop, length).not()));
  }

  private backward(block: Block, iteration: Iteration, adjoints: Adjoints): void {
    const primal = this.primal.value;
    for (const each of block.toReversed()) {
      if (each.kind === 'loop' && this.independent.has(each)) this.backwardIterations(each, adjoints);
      else if (each.kind === 'loop') this.backwardLoop(each, iteration, adjoints);
      else if (each.kind === 'write') this.backwardWrite(each, iteration, adjoints);
      else if (each.kind === 'if') {
        const condition = primal(each.condition);
        this.backwardArm(condition, each.whenTrue, iteration, adjoints);
        this.backwardArm(condition.not(), each.whenFalse, iteration, adjoints);
      } else if (each.kind === 'snapshot') {
        if (!this.overwritten.has(each.result)) adjoints.propagate(primal(each.result));
      } else if (each.kind === 'read' && this.activity.of(each.result)) {
        const adjoint = adjoints.ofRead(primal(each.result));
        if (adjoint) this.shadowOf(each.store).add(primal(each.position), adjoint);
      }
    }
  }

  private backwardWrite(write: Write, iteration: Iteration, adjoints: Adjoints): void {
    const position = this.primal.value(write.position);
    const replaced = this.tapes.get(write)?.play(iteration);
    if (replaced) this.rewound.get(write.store)?.set(position, replaced);
    if (!this.activity.ofStore(write.store)) return;
    const shadow = this.shadowOf(write.store);
    const adjoint = { amount: shadow.get(position), gated: true };
    shadow.set(position, 0);
    if (!this.activity.of(write.value)) return;
    if (!this.perishes(write.value)) {
      adjoints.add(this.primal.value(write.value), adjoint);
      return;
    }
    // This reduction must be reversed at once, before any more writes are undone.
    const parts = gather(
      (body) => body.forEach(emit),
      () => {
        const inner = adjoints.inner();
        inner.add(this.fromRewound(this.primal.value(write.value)), adjoint);
        return inner.finish();
      },
    );
    adjoints.absorb(parts);
  }

  private backwardArm(condition: Value, arm: Block, iteration: Iteration, adjoints: Adjoints): void {
    const parts = gather(
      (body) => when(condition, () => body.forEach(emit)),
      () => this.backwardInner(arm, iteration, adjoints.inner()),
    );
    adjoints.absorb(parts);
  }

  private backwardLoop(loop: Loop, outer: Iteration, adjoints: Adjoints): void {
    const [from, to] = loop.index.args.map(this.primal.value);
    const iterations = this.tapes.get(loop)?.play(outer) ?? to.sub(from);
    const parts = gatherLoop(
      0,
      iterations,
      (undone) => {
        const iteration = iterations.sub(1).sub(undone);
        return this.primal.withIndex(loop.index, from.add(iteration), () =>
          this.backwardInner(loop.body, iterationOf(loop, iteration, outer), adjoints.inner(undone)),
        );
      },
      loop.expectedIterations,
    );
    adjoints.absorb(parts);
  }

  /** Runs each iteration again and reverses it at once, so that the tapes hold one iteration. */
  private backwardIterations(loop: Loop, adjoints: Adjoints): void {
    const parts = gather(
      (body) => emit({ ...loop, body }),
      () => {
        this.forward(loop.body, onlyIteration());
        this.prepareRewinding(loop.body);
        return this.backwardInner(loop.body, onlyIteration(), adjoints.inner(loop.index));
      },
    );
    adjoints.absorb(parts);
  }

  /** The reads and snapshots of an inner block are out of reach by now, so they are made again. */
  private backwardInner(block: Block, iteration: Iteration, adjoints: Adjoints): Part[] {
    for (const each of block) {
      if (each.kind === 'read') {
        const copy = this.tapes.get(each)?.play(iteration) ?? each.store.get(this.primal.value(each.position));
        this.activity.replay(copy, each.result);
        this.replayed.set(each.result, copy);
      } else if (each.kind === 'snapshot' && !this.overwritten.has(each.result)) {
        this.replayed.set(each.result, each.store.snapshot()(0).args[1]);
      }
    }
    this.backward(block, iteration, adjoints);
    return adjoints.finish();
  }
}
