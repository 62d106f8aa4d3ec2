/** What surrounds every view: its explanation, the back end, Run and Stop, progress, warnings and errors. */

import type { Progress } from 'tearless';
import type { Outcome } from '../worker/protocol.ts';
import { BACKEND_TITLES, BackendMenu } from './backends.ts';
import { call, endWorker, type InputOf, type JobName, type ResultOf, type UpdateOf } from './client.ts';
import { button, labelled } from './controls.ts';
import { type Child, div, fill, h, type MessageKind, message } from './dom.ts';
import { ModelCard, type ShownModel } from './model-card.ts';
import { count, fixed } from './results.ts';

export type View = (shell: Shell) => {
  /** Two sentences. */
  readonly explanation: string;
  /** The page of the manual that tells more. */
  readonly docs: string;
  readonly content: readonly HTMLElement[];
  /** Whether the view runs only when Run is pressed. */
  readonly waits?: boolean;
  run(): void;
  /** Takes what follows the view's name in the address. */
  open?(argument: string): void;
};

type State = 'idle' | 'running' | 'done' | 'stopped' | 'failed';

/** The jobs that say where they ran. */
type RunName = { [Name in JobName]: ResultOf<Name> extends Outcome ? Name : never }[JobName];

/** A run hears Stop between dispatches. One that is deep in compiling does not, and its worker is ended. */
const MILLISECONDS_TO_STOP = 800;

export class Shell {
  readonly element: HTMLElement;
  /** It lies above the view, unless the view takes it into its content. */
  readonly messages = h('div', { className: 'messages', ariaLive: 'polite' });
  /** It changes each time Run is pressed, so that a rerun shows the Monte Carlo error. */
  seed = 1;
  private readonly explanation = h('p');
  private readonly model = new ModelCard();
  private readonly menu = new BackendMenu(() => this.view?.waits || this.view?.run());
  private readonly runButton = button('Run', () => this.runAgain(), 'primary');
  private readonly stopButton = button('Stop', () => this.stop());
  private readonly bar = h('progress', { ariaLabel: 'Progress' });
  private readonly detail = h('span');
  private readonly status = h('span', { role: 'status' });
  private readonly loaded: Promise<void>;
  private view: ReturnType<View> | undefined;
  private state: State = 'idle';
  private controller = new AbortController();
  /** Settles when the worker has finished with this view's runs. */
  private settled: Promise<unknown> = Promise.resolve();

  constructor(title: string, load: () => Promise<{ view: View }>) {
    const controls = [labelled('Back end', this.menu.element), this.runButton, this.stopButton];
    const runner = div('runner', div('row', ...controls), this.bar, div('status', this.status, this.detail));
    const heading = div('heading', div('', h('h1', {}, title), this.explanation), runner);
    this.element = h('article', {}, heading, this.messages);
    this.become('idle', 'Ready.');
    this.loaded = load()
      .then(({ view }) => {
        this.view = view(this);
        const link = h('a', { href: `./docs/${this.view.docs}.html` }, 'Read more');
        this.explanation.append(this.view.explanation, ' ', link);
        this.element.append(...this.view.content, this.model.element);
      })
      .catch((error) => this.tell('error', `This view could not be loaded. Try reloading the page. (${error})`));
  }

  async enter(argument: string | undefined): Promise<void> {
    await this.loaded;
    if (!this.element.isConnected) return;
    if (argument !== undefined) this.view?.open?.(argument);
    const isStale = this.menu.catchUp() || this.state === 'idle' || this.state === 'stopped';
    if (isStale && !this.view?.waits) this.view?.run();
  }

  leave(): void {
    if (this.state === 'running') this.abandon();
  }

  tell(kind: MessageKind, ...content: Child[]): void {
    this.messages.append(message(kind, ...content));
  }

  showModel(model: ShownModel): void {
    this.model.show(model, this.seed);
  }

  clearMessages(): void {
    fill(this.messages);
  }

  /** Runs a job in place of the one under way. It gives nothing if the job fails, is stopped or is replaced. */
  async run<Name extends RunName>(
    job: Name,
    input: InputOf<Name>,
    onUpdate?: (update: UpdateOf<Name>) => void,
  ): Promise<ResultOf<Name> | undefined> {
    this.controller.abort();
    this.controller = new AbortController();
    const { signal } = this.controller;
    this.become('running', 'Running');
    // A drag asks for many runs, of which only the last is worth starting.
    await this.settled;
    if (signal.aborted) return undefined;

    const started = performance.now();
    const onProgress = (progress: Progress): void => this.showProgress(progress);
    const called = call(job, input, { backend: this.menu.value, signal, onProgress, onUpdate });
    this.settled = called;
    const ending = await called;
    if (signal.aborted) return undefined;
    this.clearMessages();
    if (ending.kind === 'failure') {
      this.become('failed', 'Failed.');
      this.tell('error', ending.failure.message);
      return undefined;
    }
    this.showOutcome(ending.result as Outcome, (performance.now() - started) / 1000);
    return ending.result;
  }

  private showOutcome({ backend, precision, warnings }: Outcome, seconds: number): void {
    const place = backend ? ` on ${BACKEND_TITLES[backend]} (${precision})` : '';
    this.become('done', `Ran${place} in ${fixed(seconds, seconds < 10 ? 2 : 0)} s.`);
    for (const warning of warnings) this.tell('warning', warning.message);
  }

  private showProgress({ phase, completed, total }: Progress): void {
    this.bar.value = completed / total || 0;
    this.detail.textContent = ` · ${phase}, ${count(completed)} of ${count(total)}`;
  }

  runAgain(): void {
    this.seed++;
    this.clearMessages();
    this.view?.run();
  }

  private abandon(): void {
    this.controller.abort();
    this.become('stopped', 'Stopped.');
  }

  private stop(): void {
    this.abandon();
    const timer = setTimeout(() => endWorker('aborted', 'The run was stopped.'), MILLISECONDS_TO_STOP);
    this.settled.then(() => clearTimeout(timer));
  }

  private become(state: State, status: string): void {
    this.state = state;
    this.element.dataset.state = state;
    this.status.textContent = status;
    this.detail.textContent = '';
    if (state === 'running') this.bar.removeAttribute('value');
    else this.bar.value = state === 'done' ? 1 : 0;
    // A button that is disabled drops the keyboard's focus.
    if (state !== 'running' && document.activeElement === this.stopButton) this.runButton.focus();
    this.stopButton.disabled = state !== 'running';
  }
}
