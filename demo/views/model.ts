/** A user's own model and data. */

import { loadCase } from '../jobs/cases.ts';
import type { Fitted } from '../jobs/model.ts';
import { call } from '../shell/client.ts';
import { button, select } from '../shell/controls.ts';
import { copyFrom, div, download, fill, h, message } from '../shell/dom.ts';
import { dataText } from '../shell/model-card.ts';
import { caption, card, optional, planTable, scroller } from '../shell/results.ts';
import type { View } from '../shell/shell.ts';
import { Bench } from '../workbench/bench.ts';
import { fitPanel } from '../workbench/fit-panel.ts';
import { BLANK_WORK, MAX_CHARACTERS, packWork, unpackWork, type Work } from '../workbench/work.ts';

const EXAMPLES = {
  'eight-schools': 'Eight schools',
  'birth-weight': 'Birth weights',
  toothpaste: 'Toothpaste cap',
  'gamma-regression': 'Gamma regression',
  'change-point': 'Change point',
  radiocarbon: 'Radiocarbon ages',
};
/** Longer addresses are cut short or refused by some browsers. */
const LONGEST_LINK = 60_000;
const LARGEST_FILE_MEGABYTES = 100;

function exampleWork(name: string): Work {
  const { source, data } = loadCase(name);
  return { ...BLANK_WORK, model: source, data: dataText(data) };
}

export const view: View = (shell) => {
  const link = h('input', { name: 'link', readOnly: true, ariaLabel: 'Share link', hidden: true });
  const linkNote = h('span', { className: 'caption', role: 'status' });
  const outdated = message('note', 'These results are from before your last change.');
  const [plan, results] = [scroller('Plan'), div('stack')];
  const bench = new Bench(shell, exampleWork('eight-schools'), () => {
    link.hidden = true;
    fill(linkNote);
    outdated.hidden = false;
    examples.value = '';
  });

  let checks = new AbortController();

  async function showFit(fitting: () => Promise<Fitted | undefined>, note: HTMLElement): Promise<void> {
    checks.abort();
    checks = new AbortController();
    fill(results);
    fill(plan);
    const fitted = await fitting();
    fill(plan, fitted?.plan && planTable(fitted.plan));
    if (fitted) fill(results, note, ...fitPanel(shell, fitted, checks.signal));
    reveal(results.querySelector('table'));
  }

  function run(): Promise<void> {
    const example = examples.value;
    if (!bench.work.seed.trim()) bench.drawSeed();
    [outdated.hidden, examples.value] = [true, example];
    return showFit(() => shell.run('fitModel', bench.work), outdated);
  }

  function openFit(file: File): Promise<void> {
    const note = message('note', `These results are from ${file.name}, and not from the model above.`);
    return showFit(() => shell.run('openFit', file), note);
  }

  async function showPlan(): Promise<void> {
    const explained = await shell.run('explainModel', bench.work);
    fill(plan, explained && planTable(explained.plan));
    reveal(plan);
  }

  /** Brings news into sight, with warnings and errors before all else, unless the user is typing. */
  function reveal(news: Element | null | undefined): void {
    if (document.activeElement?.closest('.editor')) return;
    (shell.messages.firstElementChild ?? news)?.scrollIntoView({ block: 'nearest' });
  }

  async function openFiles(files: readonly File[]): Promise<void> {
    shell.clearMessages();
    const saved = files.find(({ name }) => /\.zip$/i.test(name));
    if (saved && files.length > 1) return shell.tell('error', 'Open a saved fit by itself.');
    let opened: Partial<Work> = {};
    for (const file of files) {
      if (file.size > LARGEST_FILE_MEGABYTES * 1e6) {
        return shell.tell(
          'error',
          `${file.name} is over ${LARGEST_FILE_MEGABYTES} MB. Use the tearless command for it.`,
        );
      }
      if (saved) return openFit(saved);
      const ending = await call('textOfFile', file);
      if (ending.kind === 'failure') return shell.tell('error', ending.failure.message);
      const part = /\.stan$/i.test(file.name) ? { model: ending.result } : { data: ending.result, dataName: file.name };
      if (Object.keys(part)[0] in opened) return shell.tell('error', 'Open one model and one data file at a time.');
      opened = { ...opened, ...part };
    }
    bench.replace({ ...bench.work, ...opened });
  }

  async function share(): Promise<void> {
    const { work } = bench;
    const packed = work.model.length + work.data.length <= MAX_CHARACTERS / 2 ? packWork(work) : undefined;
    if (!packed || packed.length > LONGEST_LINK) {
      return fill(linkNote, 'This is too much for a link. Share it without the data, and send the file beside it.');
    }
    link.value = new URL(`#model/${packed}`, location.href).href;
    link.hidden = false;
    fill(linkNote, await copyFrom(link));
  }

  const examples = select('example', [['', 'Load an example…'], ...Object.entries(EXAMPLES)]);
  examples.ariaLabel = 'Load an example';
  examples.onchange = () => {
    const { value } = examples;
    if (value) bench.replace(exampleWork(value), true);
    examples.value = value;
  };
  const picker = h('input', { type: 'file', multiple: true, hidden: true });
  picker.onchange = () => {
    openFiles(Array.from(picker.files ?? []));
    picker.value = '';
  };
  for (const kind of ['dragover', 'drop'] as const) {
    addEventListener(kind, (event) => {
      if (!shell.element.isConnected || !event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      if (kind === 'drop') openFiles(Array.from(event.dataTransfer.files));
    });
  }

  const saveModel = (): void => download('model.stan', new Blob([bench.model.value]));
  const tools = [button('Open files…', () => picker.click()), picker, button('Download model', saveModel)];
  const actions = div(
    'row',
    button('Run', () => shell.runAgain(), 'primary'),
    button('New seed', () => {
      bench.drawSeed();
      shell.runAgain();
    }),
    button('Show the plan', showPlan),
  );
  return {
    explanation:
      'Write a model in Stan’s language, drop a CSV or JSON file of data on the page, and press Run. Your work is kept in this browser as you type, and a share link carries all of it in the address itself.',
    docs: 'tutorial',
    content: [
      div('row', examples, ...tools, button('Share', share), bench.restore, link, linkNote),
      div(
        'columns wide-first',
        card('Model', div('editor tall', bench.model.element), bench.errors),
        div(
          'stack',
          card('Data', div('editor', bench.data.element), bench.saving, bench.settings.forData),
          card('Method', bench.settings.forMethod, actions),
        ),
      ),

      optional(card('Plan', caption('The updates of one sweep of the chains.'), plan)),
      results,
    ],
    waits: true,
    run,
    open(packed) {
      // Left in the address, the link would undo later edits at each reload.
      history.replaceState(null, '', '#model');
      shell.clearMessages();
      const work = bench.read('This link', () => unpackWork(packed));
      if (work) bench.replace(work, true);
    },
  };
};
