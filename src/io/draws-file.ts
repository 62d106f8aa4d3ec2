/** Reads one file of draws, tidy or from CmdStan, a line at a time. */

import Papa from 'papaparse';
import { plainNumber, quoted, refuse } from '../host/data/table.ts';

/** Rows of equal width, one after another. */
export class ChainRows {
  private cells = new Float64Array(0);
  count = 0;

  constructor(
    readonly label: string,
    private readonly width: number,
  ) {}

  add(row: readonly number[]): void {
    const start = this.count++ * this.width;
    if (start === this.cells.length) {
      const larger = new Float64Array(2 * (start + this.width));
      larger.set(this.cells);
      this.cells = larger;
    }
    this.cells.set(row, start);
  }

  at(row: number, column: number): number {
    return this.cells[row * this.width + column];
  }
}

/** A spreadsheet's errors, such as `#DIV/0!`, are none. */
const COMMENT = /^#(?![A-Z/0]+[!?]?(?:,|$))/;
const SETTING = /^#\s*(\w+)\s*=\s*(\S+)/;

export class DrawsFile {
  header: readonly string[] = [];
  /** By the value of `.chain`. A file without that column is one chain. */
  readonly chains = new Map<number, ChainRows>();
  private readonly settings = new Map<string, string>();
  private chainColumn = -1;
  private warmupRows = 0;
  private line = 0;

  constructor(readonly source: string) {}

  addLine(raw: string): void {
    this.line++;
    const text = raw.trim();
    if (COMMENT.test(text)) {
      const setting = SETTING.exec(text);
      if (setting) this.settings.set(setting[1], setting[2]);
    } else if (/^,*$/.test(text)) return;
    else if (this.header.length === 0) this.readHeader(text);
    else if (this.warmupRows > 0) this.warmupRows--;
    else this.readRow(text);
  }

  private readHeader(text: string): void {
    const { settings } = this;
    const method = settings.get('method') ?? 'sample';
    if (!method.startsWith('sampl'))
      refuse(`${this.source} is from Stan's method ${quoted(method)}, not from sampling.`);
    // Readers that meet `z[2,1]` without quotes would cut it in two.
    const quotedText = text.includes('"') ? text : text.replace(/[^,[\]]+\[[\d,]+\]/g, '"$&"');
    this.header = Papa.parse<string[]>(quotedText, { delimiter: ',' }).data[0].map((name) => name.trim());
    if (this.header.some((name) => Number.isFinite(plainNumber(name))))
      this.fail('the first row must name the columns');
    if (this.header.length === 1 && /[;\t]/.test(text)) this.fail('the columns must be separated by commas');
    this.chainColumn = this.header.findIndex((name) => name === '.chain' || name === 'chain__');
    if (['1', 'true'].includes(settings.get('save_warmup') ?? '') && settings.get('algorithm') !== 'fixed_param') {
      const warmup = Number(settings.get('num_warmup') ?? settings.get('warmup'));
      this.warmupRows = Math.ceil(warmup / Number(settings.get('thin') ?? 1));
      if (!Number.isFinite(this.warmupRows)) this.fail('the file holds warm-up draws, but does not say how many');
    }
  }

  private readRow(text: string): void {
    const { header } = this;
    const cells = text.split(',');
    if (cells.length !== header.length) this.fail(`it has ${cells.length} cells where the header has ${header.length}`);
    const row = cells.map((cell, column) => {
      const value = plainNumber(cell) ?? plainNumber(cell.replaceAll('"', '').trim());
      return value ?? this.fail(`${quoted(cell)} in the column ${quoted(header[column])} is not a number`);
    });
    const id = row[this.chainColumn] ?? 1;
    if (Number.isNaN(id)) this.fail('it does not say which chain it belongs to');
    const label = this.chainColumn < 0 ? this.source : `chain ${id} of ${this.source}`;
    const chain = this.chains.get(id) ?? new ChainRows(label, header.length);
    this.chains.set(id, chain);
    chain.add(row);
  }

  private fail(message: string): never {
    return refuse(`${this.source}, line ${this.line}: ${message}.`);
  }
}
