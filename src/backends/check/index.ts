/**
 * A GPU that proves itself as it works: the CPU repeats a few lanes of some dispatches, while the device goes on to the
 * next. Once the two have disagreed, every call fails.
 */

import { instructionsOf, type Memory, type NumberArray, type Program, semantics, Table } from '../../ir/index.ts';
import { type Backend, BackendFault, type GpuBackend, type GpuWorkspace, type Workspace } from '../backend.ts';
import { openCpu } from '../cpu/index.ts';
import { REPLAY_LANES, type Recording, Replayer } from './replay.ts';

type Arguments = Recording['args'];

/** Of many lanes, one in this many is repeated. */
const LANES_PER_REPLAYED = 256;
const MAX_REPLAYED_LANES = 128;
/** After the first of each kind, dispatches are checked so long as the checks take this share of the time. */
const SHARE_OF_TIME = 0.03;
/** The most numbers that are read back to check a sum over lanes. */
const MAX_SUMMED_WORDS = 2 ** 16;

/**
 * Tells kinds of dispatch apart, such as a chain's warm-up from its sampling, which run different parts of one kernel.
 * The kind is the outcome of each test of an argument against a constant.
 */
function classifierOf({ body }: Program): (args: Arguments) => string {
  const instructions = instructionsOf(body);
  const names = new Map(instructions.flatMap((each) => (each.kind === 'argument' ? [[each.result, each.name]] : [])));
  const tests = instructions
    .filter((each) => each.kind === 'compute')
    .filter(({ result, args }) => result.type === 'bool' && args.some(({ kind }) => kind === 'literal'))
    .filter(({ args }) => args.every((arg) => arg.kind === 'literal' || names.has(arg)));
  return (given) => {
    const outcomes = tests.map(({ primitive, args }) => {
      const [a, b, c] = args.map((arg) => (arg.kind === 'literal' ? arg.value : given[names.get(arg) as string]));
      return semantics(primitive, 'bool')(a, b, c);
    });
    return outcomes.join('');
  };
}

interface Watched {
  readonly replayer: Replayer;
  readonly kindOf: (args: Arguments) => string;
  readonly kindsChecked: Set<string>;
}

/** The checks of one job. */
class Checks {
  private readonly programs = new WeakMap<Program, Watched>();
  private readonly underWay = new Set<Workspace>();
  private readonly pending = new Set<Promise<void>>();
  private readonly started = performance.now();
  private milliseconds = 0;
  private failure: unknown;
  private disposed = false;

  constructor(
    private readonly adapter: string,
    private readonly cpu: Backend,
  ) {}

  /** What will repeat the dispatch, if it is one to be checked. */
  replayerFor(program: Program, args: Arguments): Replayer | undefined {
    const watched = this.programs.get(program) ?? {
      replayer: new Replayer(program, this.cpu, this.underWay),
      kindOf: classifierOf(program),
      kindsChecked: new Set(),
    };
    this.programs.set(program, watched);
    const kind = watched.kindOf(args);
    const hasTime = this.pending.size === 0 && this.milliseconds < SHARE_OF_TIME * (performance.now() - this.started);
    if (watched.kindsChecked.has(kind) && !hasTime) return undefined;
    watched.kindsChecked.add(kind);
    return watched.replayer.written.length > 0 ? watched.replayer : undefined;
  }

  /** If the evidence never comes, the device has failed or its lanes were freed, and the caller hears of that. */
  judge<Evidence>(evidence: Promise<Evidence>, agrees: (evidence: Evidence) => boolean | Promise<boolean>): void {
    const conclude = async (arrived: Evidence): Promise<void> => {
      const started = performance.now();
      if (this.disposed || this.failure || (await agrees(arrived))) this.milliseconds += performance.now() - started;
      else
        throw new BackendFault(
          `The CPU repeated some of the work of ${this.adapter}, and got different results. The device or its driver is at fault.`,
        );
    };
    const verdict = evidence
      .then(conclude, () => {})
      .catch((error) => {
        this.failure ??= error;
      })
      .finally(() => this.pending.delete(verdict));
    this.pending.add(verdict);
  }

  throwIfFailed(): void {
    if (this.failure) throw this.failure;
  }

  async verify(): Promise<void> {
    await Promise.all(this.pending);
    this.throwIfFailed();
  }

  dispose(): void {
    this.disposed = true;
    for (const workspace of this.underWay) workspace.dispose();
    this.cpu.dispose();
  }
}

function checkedWorkspace(device: GpuWorkspace, checks: Checks): Workspace {
  const { lanes } = device;
  const count = Math.min(lanes, MAX_REPLAYED_LANES, Math.max(REPLAY_LANES, Math.floor(lanes / LANES_PER_REPLAYED)));
  const stride = Math.floor(lanes / count);
  /** What the host last wrote to the buffers that all lanes share. */
  const shared = new Map<Memory, NumberArray>();
  let [replays, sums] = [0, 0];

  return {
    lanes,
    write(memory, values) {
      device.write(memory, values);
      if (!memory.perLane)
        shared.set(memory, memory instanceof Table && memory.contents === values ? values : values.slice());
    },

    async run(executable, given = {}) {
      checks.throwIfFailed();
      const { program } = executable;
      const replayer = checks.replayerFor(program, given);
      if (!replayer) return device.run(executable, given);
      const args = { ...given };
      const sample = { first: replays++ % (lanes - (count - 1) * stride), stride, count };
      const own = program.buffers.filter(({ perLane }) => perLane);
      const tables = [...shared].filter(([memory]) => program.buffers.includes(memory));
      const steps = Promise.all([
        device.readLanes(own, sample),
        device.run(executable, args),
        device.readLanes(replayer.written, sample),
      ]);
      checks.judge(steps, ([held, , after]) => {
        const before = new Map([...tables, ...own.map((memory, at) => [memory, held[at]] as const)]);
        return replayer.agreesWith({ sample, args, before, after });
      });
      // The caller may free the lanes next, so the last reading must have come.
      await steps;
    },

    read: (store, elements) => device.read(store, elements),

    async sumLanes(store) {
      if (sums++ > 0) return device.sumLanes(store);
      const elements = Math.min(store.length, Math.ceil(MAX_SUMMED_WORDS / lanes));
      const steps = Promise.all([device.sumLanes(store), device.read(store, elements)]);
      checks.judge(steps, ([totals, terms]) => areSums(totals.subarray(0, elements), terms));
      return (await steps)[0];
    },

    dispose: () => device.dispose(),
  };
}

/** Whether each total is that of its row of terms, within what an f32 sum of a few hundred may lose. */
function areSums(totals: Float64Array, terms: NumberArray): boolean {
  const lanes = terms.length / totals.length;
  return totals.every((total, row) => {
    let [sum, size] = [0, 0];
    for (const term of terms.subarray(row * lanes, (row + 1) * lanes))
      [sum, size] = [sum + term, size + Math.abs(term)];
    return Math.abs(total - sum) <= 1e-4 * size + 1e-30 || !Number.isFinite(Math.fround(size));
  });
}

export async function checked(gpu: GpuBackend, threads = 2): Promise<Backend> {
  const checks = new Checks(gpu.adapter, await openCpu({ threads: Math.min(threads, 2) }));
  return {
    ...gpu,
    allocate: (lanes) => checkedWorkspace(gpu.allocate(lanes), checks),
    verify: () => checks.verify(),
    dispose() {
      checks.dispose();
      gpu.dispose();
    },
  };
}
