/** A run of chains on a back end: its kernels, its lanes, and how far it has come. */

import type { NumberArray, Table } from '../../ir/index.ts';
import { keyFor, type Seed } from '../../ir/random/index.ts';
import {
  ChainLayout,
  type ChainState,
  type Finding,
  groupSums,
  PHASES,
  type Phase,
  spreadOverGroups,
  type Transition,
  type Window,
} from '../../kernels/chain/index.ts';
import { type ChainKernels, chainKernels } from '../../kernels/chain/kernels.ts';
import type { Recorder } from '../../kernels/chain/recorders.ts';
import { EVALUATION, START_ATTEMPTS } from '../../kernels/chain/start.ts';
import type { Parameter } from '../../model/model.ts';
import type { Engine, Lanes, Pacer, Runnable } from '../engine/index.ts';
import { failsOften, SOLVER_WARNING } from '../engine/solves.ts';
import type { Sampler } from './sampler.ts';

export interface ChainSettings {
  readonly seed: Seed;
  readonly groups: number;
  readonly chainsPerGroup: number;
  /** The number of lane 0 among all the chains of a study, of which this run may be a part. */
  readonly firstLane?: number;
  /** The chains of that whole study. */
  readonly lanesOfJob?: number;
  /** How many adjacent chains share a starting point. */
  readonly chainsPerStart?: number;
  readonly follow?: boolean;
  /** Starting values, with the lane fastest. */
  readonly given?: ReadonlyMap<Parameter, Float64Array>;
}

export interface Pacing {
  readonly thin?: number;
  /** The most iterations for a dispatch that starts at the given iteration. */
  maxIterations?(iteration: number): number;
  /** The iteration since which the recorder's slots are counted, for a dispatch that starts at the given one. */
  recordFrom?(iteration: number): number;
  /** Reads that are asked for here go right behind the dispatch, without a wait for the ones ahead of it. */
  whenQueued?(from: number, to: number): void;
  afterDispatch?(from: number, to: number): void | Promise<void>;
}

export interface WindowOptions extends Pacing {
  readonly isLastOfPhase?: boolean;
  /** Whether the log densities are wanted where the window ends. */
  readonly evaluates?: boolean;
  /** How many of its iterations, the last ones, a GPU runs while the host learns from the others. */
  readonly overlap?: number;
}

/** The chains' states at one moment. */
export type Snapshot = Pick<ChainRun, 'layout' | 'read'>;

/** All that a run needs to go on exactly as if it had never stopped. */
export interface Checkpoint {
  readonly iteration: number;
  readonly windowFrom: number;
  readonly states: readonly NumberArray[];
  readonly tunings: readonly (Float64Array | undefined)[];
  readonly strays: readonly Float64Array[];
  readonly solves: NumberArray | undefined;
}

/** A run whose kernels are staged, though they may not be compiled yet. */
export type StagedRun = Pick<ChainRun, 'sampler' | 'settings' | 'lanes'>;

export class ChainRun<Records extends Recorder = Recorder> {
  /** The next iteration to run. */
  iteration = 0;
  /** Where some of the restarted chains stood, on the declared scales, the latest first. */
  strays: readonly Float64Array[] = [];
  private windowFrom = 0;
  private phase: Phase = 'initial';
  private restored: Checkpoint | undefined;
  private readonly tunings = new Map<Table, Float64Array>();
  private readonly pacer: Pacer;
  /** `operations` before any tuning. */
  readonly firstOperations: number;

  private constructor(
    engine: Engine,
    readonly sampler: Sampler,
    readonly settings: ChainSettings,
    readonly layout: ChainLayout,
    readonly recorder: Records,
    readonly lanes: Lanes,
    private readonly transitions: readonly Transition[],
    private readonly kernels: ChainKernels,
    private readonly programs: { readonly start: Runnable; readonly advance: Runnable },
  ) {
    this.firstOperations = this.operations;
    this.pacer = engine.pacer(lanes, programs.advance.operations * layout.lanes);
  }

  static async open<Records extends Recorder>(
    engine: Engine,
    sampler: Sampler,
    settings: ChainSettings,
    recorderFor: (layout: ChainLayout) => Records,
    whileCompiling?: (run: StagedRun) => Promise<void>,
  ): Promise<ChainRun<Records>> {
    const layout = new ChainLayout(sampler.model, sampler.density, settings, engine.backend.target);
    const transitions = sampler.updates.map((update) => update.instantiate(layout));
    const recorder = recorderFor(layout);
    const kernels = chainKernels(layout, transitions, recorder, new Set(settings.given?.keys()));
    const lanes = engine.open(layout.lanes, settings.lanesOfJob);
    const programs = [await lanes.programOf(kernels.start), await lanes.programOf(kernels.advance)];
    const loading = Promise.all(programs.map((each) => lanes.loadProgram(each)));
    loading.catch(() => {});
    // It ends before a failure is reported, so that it opens no lanes on an engine that has closed.
    await whileCompiling?.({ sampler, settings, lanes });
    const [start, advance] = await loading;
    return new ChainRun(engine, sampler, settings, layout, recorder, lanes, transitions, kernels, { start, advance });
  }

  /** About how many operations one chain does in one iteration. */
  get operations(): number {
    return this.transitions.reduce(
      (sum, each) => sum + (each.hiddenOperations?.() ?? 0),
      this.programs.advance.operations,
    );
  }

  /** Finds starting points. A chain that finds none takes one from its group. Returns the groups that found none. */
  async start(given = this.settings.given): Promise<number[]> {
    const { groups, chainsPerGroup } = this.settings;
    this.writeValues(given);
    const allGiven = this.sampler.model.parameters.every((parameter) => given?.has(parameter));
    await this.runStart({ attempts: allGiven ? 0 : START_ATTEMPTS, restart: 1 });
    const possible = await this.evaluationIn(this, EVALUATION.possible);
    const stranded: number[] = [];
    const sources = Array.from(possible, (_, lane) => lane);
    for (let group = 0; group < groups; group++) {
      const members = sources.slice(group * chainsPerGroup, (group + 1) * chainsPerGroup);
      const started = members.filter((lane) => possible[lane]);
      if (started.length === 0) stranded.push(group);
      else
        for (const lane of members) if (!possible[lane]) sources[lane] = started[(lane - members[0]) % started.length];
    }
    await this.copyLanes(sources);
    return stranded;
  }

  /** Starts the chains at whole points that are known to be possible, so that a GPU need not wait for the host. */
  place(given: ChainSettings['given']): Promise<void> {
    this.writeValues(given);
    return this.runStart({ attempts: 0, restart: 1 });
  }

  /** Each chain's log density, on the unconstrained scale and up to a constant, after a window that `evaluates`. */
  logDensitiesIn(snapshot: Snapshot): Promise<NumberArray> {
    return this.evaluationIn(snapshot, EVALUATION.logDensity);
  }

  /** Gives each lane the whole state of the lane named for it. */
  async copyLanes(sources: readonly number[]): Promise<void> {
    if (sources.every((source, lane) => source === lane)) return;
    const count = sources.length;
    const snapshot = this.snapshot();
    for (const state of this.layout.states) {
      const words = await snapshot.read(state);
      this.lanes.write(
        state.buffer,
        words.map((_, at) => words[at - (at % count) + sources[at % count]]),
      );
    }
  }

  /** Runs one window of the warm-up, and lets the updates learn from it. Gives the states that they learned from. */
  async warm(phase: Exclude<Phase, 'sample'>, iterations: number, options: WindowOptions = {}): Promise<Snapshot> {
    const { overlap = 0 } = options;
    const length = iterations - overlap;
    const end = this.iteration + length;
    let snapshot: Snapshot = this;
    let evaluating: Promise<void> | undefined;
    const whenQueued = (_: number, to: number): void => {
      if (to < end) return;
      if (options.evaluates) evaluating = this.runStart({ attempts: 0, restart: 0 });
      evaluating?.catch(() => {});
      snapshot = this.snapshot();
    };
    this.openWindow(phase, length);
    await this.advance(length, { ...options, whenQueued });
    await this.advance(overlap, options);
    await evaluating;
    await this.learn(length, snapshot, options.isLastOfPhase);
    return snapshot;
  }

  /** From the window that was last opened, of this length. */
  async learn(length: number, snapshot: Snapshot, isLastOfPhase = true): Promise<void> {
    const window = { ...this.window(length, snapshot), isLastOfPhase };
    for (const { adaptation } of this.transitions) await adaptation?.afterWindow(window);
  }

  /** Whether every adaptation can tell when it has had enough. */
  get knowsWhenSettled(): boolean {
    const adaptations = this.transitions.flatMap(({ adaptation }) => adaptation ?? []);
    return adaptations.length > 0 && adaptations.every(({ isSettled }) => isSettled !== undefined);
  }

  get isSettled(): boolean {
    return this.transitions.every(({ adaptation }) => adaptation?.isSettled ?? true);
  }

  /** Whether another warm-up would pay, by what the sampling has shown. `missing` iterations are still to be sampled. */
  couldBeTunedBetter(missing: number): boolean {
    return this.knowsWhenSettled && missing > 8 * this.windowFrom;
  }

  /** Freezes the tuning. From here on, `advance` records draws. */
  beginSampling(): void {
    this.lanes.forgetSolves(this.sampler.model.faults);
    this.openWindow('sample', 0);
  }

  async advance(iterations: number, pacing: Pacing = {}): Promise<void> {
    const origin = this.iteration;
    const dispatch = async (first: number, count: number): Promise<void> => {
      const [from, to] = [origin + first, origin + first + count];
      const running = this.programs.advance.run({
        ...this.commonArguments(),
        from,
        to,
        windowFrom: this.windowFrom,
        thin: pacing.thin ?? 1,
        recordFrom: pacing.recordFrom?.(from) ?? origin,
      });
      pacing.whenQueued?.(from, to);
      await running;
      this.iteration = to;
      await pacing.afterDispatch?.(from, to);
    };
    await this.pacer.run(iterations, dispatch, (first) => pacing.maxIterations?.(origin + first) ?? Infinity);
  }

  /** The iterations since the warm-up ended. */
  get sampled(): number {
    return this.phase === 'sample' ? this.iteration - this.windowFrom : 0;
  }

  /** For each update, each chain's share of accepted proposals since the warm-up ended. */
  async acceptances(): Promise<Float64Array[]> {
    const { lanes } = this.layout;
    const accepted = await this.read(this.kernels.accepted);
    return this.kernels.canReject.map((canReject, order) =>
      Float64Array.from(accepted.subarray(order * lanes, (order + 1) * lanes), (count) =>
        canReject ? count / this.sampled : 1,
      ),
    );
  }

  async findings(): Promise<Finding[]> {
    const findings: Finding[] = [];
    for (const each of this.transitions) findings.push(...((await each.findings?.(this.window(this.sampled))) ?? []));
    const solves = await this.lanes.solvesMade(this.sampler.model.faults);
    const totals = solves ? groupSums(solves, this.layout) : [];
    const groups = totals.flatMap(([made, failed], group) => (failsOften(made, failed) ? group : []));
    return groups.length > 0 ? [...findings, { ...SOLVER_WARNING, groups }] : findings;
  }

  read(state: ChainState): Promise<NumberArray> {
    return this.lanes.read(state.buffer);
  }

  /** Call it after the last dispatch before the host looks at the chains. A study has too many to read them whole. */
  snapshot(): Snapshot {
    const { layout } = this;
    if (layout.groups > 1) return this;
    const read = this.lanes.readAhead([...layout.states.map(({ buffer }) => buffer), layout.model.faults.store]);
    return { layout, read: ({ buffer }) => read(buffer) };
  }

  /** Only while sampling. */
  async checkpoint(): Promise<Checkpoint> {
    if (this.restored?.iteration === this.iteration) return this.restored;
    const states = await Promise.all(this.layout.states.map((state) => this.read(state)));
    const tunings = this.layout.tunings.map((table) => this.tunings.get(table));
    const solves = await this.lanes.solvesMade(this.sampler.model.faults);
    return { iteration: this.iteration, windowFrom: this.windowFrom, states, tunings, strays: this.strays, solves };
  }

  /** In place of `start` and the warm-up, for a run that was opened just as the checkpoint's was. */
  restore(checkpoint: Checkpoint): void {
    const { iteration, windowFrom, states, tunings, strays, solves } = checkpoint;
    [this.restored, this.strays] = [checkpoint, strays];
    for (const [order, { buffer }] of this.layout.states.entries()) this.lanes.write(buffer, states[order]);
    for (const [order, values] of tunings.entries()) if (values) this.setTuning(this.layout.tunings[order], values);
    if (solves) this.lanes.write(this.sampler.model.faults.solves, solves);
    [this.iteration, this.windowFrom, this.phase] = [iteration, windowFrom, 'sample'];
  }

  /** Sets the tuning for the iterations that `advance` runs next. */
  openWindow(phase: Phase, length: number): void {
    [this.phase, this.windowFrom] = [phase, this.iteration];
    for (const { adaptation } of this.transitions) adaptation?.beforeWindow(this.window(length));
    this.pacer.expect(this.operations * this.layout.lanes);
  }

  private writeValues(given: ChainSettings['given']): void {
    for (const [parameter, values] of given ?? []) {
      this.lanes.write(this.layout.valuesOf(parameter).buffer, parameter.integer ? Int32Array.from(values) : values);
    }
  }

  private window(length: number, snapshot: Snapshot = this): Window {
    return {
      phase: this.phase,
      length,
      isLastOfPhase: true,
      read: (state) => snapshot.read(state),
      write: (state, values) => this.lanes.write(state.buffer, values),
      tune: (table, valuesFor) => this.setTuning(table, this.spread(table, valuesFor)),
    };
  }

  private spread(table: Table, valuesFor: (group: number) => ArrayLike<number>): Float64Array {
    return table.perLane ? spreadOverGroups(table.length, this.layout, valuesFor) : Float64Array.from(valuesFor(0));
  }

  private setTuning(table: Table, values: Float64Array): void {
    this.tunings.set(table, values);
    this.lanes.write(table, values);
  }

  private commonArguments(): Record<string, number> {
    const { seed, firstLane = 0, chainsPerStart = 1 } = this.settings;
    return {
      ...keyFor(seed, 'chains'),
      firstLane,
      chainsPerStart,
      phase: PHASES.indexOf(this.phase),
      from: this.iteration,
    };
  }

  private runStart(args: Record<string, number>): Promise<void> {
    return this.programs.start.run({ ...this.commonArguments(), ...args });
  }

  private async evaluationIn(snapshot: Snapshot, element: number): Promise<NumberArray> {
    const { lanes } = this.layout;
    return (await snapshot.read(this.kernels.evaluation)).subarray(element * lanes, (element + 1) * lanes);
  }
}
