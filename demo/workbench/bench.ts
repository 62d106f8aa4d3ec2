/** The editors and settings that hold a user's work, which is saved as it changes. */

import { button } from '../shell/controls.ts';
import { h } from '../shell/dom.ts';
import type { Shell } from '../shell/shell.ts';
import { dataEditor, modelEditor } from './editor.ts';
import { Settings } from './settings.ts';
import { loadWork, saveWork } from './storage.ts';
import { BLANK_WORK, UnreadableWork, type Work, writeWork } from './work.ts';

const SAVING_NOTES = {
  all: '',
  'all but data': 'The data is too large for the browser to keep. After a reload, drop the file again.',
  nothing: 'This browser will not keep your work. Share it or download it before you leave.',
};

/** Few enough to read at a glance. */
const SEEDS = 1e6;

export class Bench {
  readonly errors = h('p', { className: 'caption alarm', role: 'status' });
  readonly saving = h('p', { className: 'caption alarm', role: 'status' });
  readonly model = modelEditor(
    () => this.changed(),
    (messages) => this.errors.replaceChildren(...messages),
  );
  readonly data = dataEditor(() => this.changed());
  readonly settings = new Settings(() => this.changed());
  readonly restore = button('Restore earlier work', () => this.replace(this.replaced ?? this.work));
  private readonly fields: Record<keyof Work, { value: string }> = {
    ...this.settings.controls,
    model: this.model,
    data: this.data,
    dataName: { value: '' },
  };
  private replaced: Work | undefined;
  /** As it was loaded from a link or an example. Until it is changed, it is not worth keeping in place of older work. */
  private untouched: string | undefined;
  private isLoading = false;

  constructor(
    private readonly shell: Shell,
    fallback: Work,
    private readonly onChange: () => void,
  ) {
    const saved = this.read('Your saved work', () => loadWork('work'));
    this.setReplaced(this.read('Your earlier work', () => loadWork('replaced')));
    if (!saved) this.untouched = writeWork(fallback);
    this.load(saved ?? fallback);
    addEventListener('beforeunload', (event) => this.saving.textContent && event.preventDefault());
  }

  get work(): Work {
    const names = Object.keys(BLANK_WORK) as (keyof Work)[];
    return Object.fromEntries(names.map((name) => [name, this.fields[name].value])) as Work;
  }

  /** Tells the user if what `reader` reads is not work. */
  read(what: string, reader: () => Work | undefined): Work | undefined {
    try {
      return reader();
    } catch (error) {
      if (!(error instanceof UnreadableWork)) throw error;
      this.shell.tell('error', `${what} ${error.message}, so it was not opened.`);
      return undefined;
    }
  }

  /** Puts other work on the bench, and keeps what was there to be restored. */
  replace(work: Work, isBorrowed = false): void {
    const current = this.work;
    if (![this.untouched, writeWork(work)].includes(writeWork(current))) {
      this.setReplaced(current);
      saveWork('replaced', current);
    }
    this.untouched = isBorrowed ? writeWork(work) : undefined;
    this.load(work);
    this.changed();
  }

  /** Writes a new seed into its field, where it is saved and shared with the rest. */
  drawSeed(): void {
    const wasUntouched = this.untouched === writeWork(this.work);
    this.fields.seed.value = String(Math.floor(Math.random() * SEEDS));
    if (wasUntouched) this.untouched = writeWork(this.work);
    this.changed();
  }

  private setReplaced(work: Work | undefined): void {
    this.replaced = work;
    this.restore.hidden = !work;
  }

  private load(work: Work): void {
    this.isLoading = true;
    for (const [name, value] of Object.entries(work)) this.fields[name as keyof Work].value = value;
    this.isLoading = false;
    this.settings.showSizes();
  }

  private changed(): void {
    if (this.isLoading) return;
    this.settings.showSizes();
    this.saving.textContent = SAVING_NOTES[saveWork('work', this.work)];
    this.onChange();
  }
}
