/** Text editors, with Stan's highlighting and errors shown where they are. */

import { HighlightStyle, StreamLanguage, type StringStream, syntaxHighlighting } from '@codemirror/language';
import { type Diagnostic, linter, lintGutter } from '@codemirror/lint';
import type { Extension } from '@codemirror/state';
import { EditorView, placeholder } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { basicSetup, minimalSetup } from 'codemirror';
import { call } from '../shell/client.ts';

const words = (list: string): RegExp => new RegExp(`^(?:${list.replaceAll(' ', '|')})\\b`);

/** The first that matches names the token. */
const TOKENS: readonly (readonly [RegExp, string | null])[] = [
  [/^\/\/.*/, 'comment'],
  [/^"[^"]*"?/, 'string'],
  [/^(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/i, 'number'],
  [words('functions transformed data parameters model generated quantities'), 'keyword'],
  [words('for in while if else return break continue target'), 'keyword'],
  [words('int real void array (?:row_|unit_|sum_to_zero_)?vector (?:cov_|corr_)?matrix simplex'), 'typeName'],
  [words('(?:positive_)?ordered cholesky_factor_(?:cov|corr)'), 'typeName'],
  [/^[a-z]\w*(?=\s*\()/i, 'variableName.function'],
  [/^\w+/, null],
  [/^~/, 'keyword'],
];

function token(stream: StringStream, state: { inComment: boolean }): string | null {
  if (state.inComment || stream.match('/*')) {
    state.inComment = !stream.match(/^.*?\*\//);
    if (state.inComment) stream.skipToEnd();
    return 'comment';
  }
  const found = TOKENS.find(([pattern]) => stream.match(pattern));
  if (!found) stream.next();
  return found?.[1] ?? null;
}

const HIGHLIGHTS = HighlightStyle.define([
  { tag: tags.keyword, class: 'stan-keyword' },
  { tag: tags.typeName, class: 'stan-type' },
  { tag: tags.function(tags.variableName), class: 'stan-function' },
  { tag: [tags.number, tags.string], class: 'stan-literal' },
  { tag: tags.comment, class: 'stan-comment' },
]);

async function findErrors({ state: { doc } }: EditorView): Promise<Diagnostic[]> {
  const ending = await call('checkModel', doc.toString());
  if (ending.kind === 'result' || ending.failure.code === 'aborted') return [];
  const { message, position = { line: 1, column: 1 } } = ending.failure;
  const line = doc.line(Math.min(position.line, doc.lines));
  const from = Math.min(line.to, line.from + position.column - 1);
  const length = /^\w+|^./.exec(doc.sliceString(from, line.to))?.[0].length ?? 0;
  // The rest of the message quotes the line, which is in sight already.
  return [{ from, to: from + length, severity: 'error', message: message.split('\n')[0] }];
}

class Editor {
  private readonly view: EditorView;

  /** Tab is left to move the focus, so the keyboard is never trapped here. */
  constructor(label: string, extensions: Extension, onChange: () => void) {
    const listener = EditorView.updateListener.of(({ docChanged }) => docChanged && onChange());
    // Dropped files are read by the view, in whatever encoding they have.
    const ignoreFiles = EditorView.domEventHandlers({ drop: (event) => Boolean(event.dataTransfer?.files.length) });
    const name = EditorView.contentAttributes.of({ 'aria-label': label });
    this.view = new EditorView({ extensions: [extensions, listener, ignoreFiles, name] });
  }

  get element(): HTMLElement {
    return this.view.dom;
  }

  get value(): string {
    return this.view.state.doc.toString();
  }

  set value(insert: string) {
    this.view.dispatch({ changes: { from: 0, to: this.view.state.doc.length, insert } });
  }
}

/** `onErrors` hears the result of each check. */
export function modelEditor(onChange: () => void, onErrors: (messages: string[]) => void): Editor {
  const stan = StreamLanguage.define({
    token,
    startState: () => ({ inComment: false }),
    languageData: { commentTokens: { line: '//' } },
  });
  const check = async (view: EditorView): Promise<Diagnostic[]> => {
    const errors = await findErrors(view);
    onErrors(errors.map(({ message }) => message));
    return errors;
  };
  const extensions = [basicSetup, stan, syntaxHighlighting(HIGHLIGHTS), linter(check, { delay: 300 }), lintGutter()];
  return new Editor('Model', extensions, onChange);
}

export function dataEditor(onChange: () => void): Editor {
  const hint = placeholder('Drop a CSV or JSON file here, or paste a table.');
  return new Editor('Data', [minimalSetup, hint], onChange);
}
