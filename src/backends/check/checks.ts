/** The checks of one job: which dispatches the CPU repeats, and what has come of them. */

import { instructionsOf, type Program, semantics } from '../../ir/index.ts';
import { BackendFault, type Workspace } from '../backend.ts';
import { type Recording, Replayer } from './replay.ts';

type Arguments = Recording['args'];

/** After the first of each kind, dispatches are repeated so long as the checks take this share of the time. */
const SHARE_OF_TIME = 0.03;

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

/** What is known of one program. */
interface History {
  readonly replayer: Replayer;
  readonly kindOf: (args: Arguments) => string;
  readonly kindsChecked: Set<string>;
  /** How long the device took over the last dispatch. */
  milliseconds: number;
  /** How many times longer the last check took than its dispatch. */
  slowness: number;
}

export class Checks {
  private readonly histories = new WeakMap<Program, History>();
  private readonly underWay = new Set<Workspace>();
  private readonly pending = new Set<Promise<void>>();
  private readonly started = performance.now();
  private milliseconds = 0;
  private failure: unknown;
  private disposed = false;

  constructor(
    private readonly adapter: string,
    private readonly threads: number,
  ) {}

  historyOf(program: Program): History {
    const history = this.histories.get(program) ?? {
      replayer: new Replayer(program, this.threads, this.underWay),
      kindOf: classifierOf(program),
      kindsChecked: new Set(),
      milliseconds: 0,
      slowness: 0,
    };
    this.histories.set(program, history);
    return history;
  }

  /** Generates the CPU's code once the caller has set the device's driver to work. */
  prepare(program: Program, lanes: number): void {
    setTimeout(() => {
      try {
        if (!this.disposed) this.historyOf(program).replayer.prepare(lanes);
      } catch {
        // The first replay meets the same error, and reports it.
      }
    });
  }

  /** Whether this dispatch is to be repeated. */
  choose({ kindOf, kindsChecked, milliseconds, slowness }: History, args: Arguments): boolean {
    const kind = kindOf(args);
    const allowed = SHARE_OF_TIME * (performance.now() - this.started) - this.milliseconds;
    if (kindsChecked.has(kind)) return this.pending.size === 0 && slowness * milliseconds < allowed;
    kindsChecked.add(kind);
    return true;
  }

  /** Starts a check, and gives the milliseconds that it took. */
  async judge(agrees: () => boolean | Promise<boolean>): Promise<number> {
    const started = performance.now();
    const conclude = async (): Promise<void> => {
      // A replay takes a while, so the caller first gets to give the device more work.
      await new Promise((resolve) => setTimeout(resolve));
      if (this.disposed || this.failure || (await agrees())) return;
      throw new BackendFault(`The CPU repeated some of the work of ${this.adapter}, and got different results.`);
    };
    const verdict = conclude().catch((error) => {
      this.failure ??= error;
    });
    this.pending.add(verdict);
    await verdict;
    this.pending.delete(verdict);
    this.milliseconds += performance.now() - started;
    return performance.now() - started;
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
  }
}
