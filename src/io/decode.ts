/** The one place where bytes become text. */

import { refuse } from '../host/data/table.ts';

const AS_CSV = 'Save the sheet as CSV (File, Save As) and use that file.';

/** Files that are not text, by their first bytes. */
const SIGNATURES: readonly (readonly [start: string, what: string])[] = [
  ['PK\x03\x04', `a spreadsheet workbook or a zip archive. ${AS_CSV}`],
  ['\xd0\xcf\x11\xe0', `an Excel workbook. ${AS_CSV}`],
  ['\x1f\x8b', 'compressed, or an R data file. Unpack it, or write the data as CSV or JSON.'],
  ['PAR1\x15', 'a Parquet file. Write the data as CSV.'],
  ['%PDF-', 'a PDF document, not data.'],
  ['{\\rtf', 'rich text. Save it as plain text.'],
  ['\xff\xfe\0\0', 'in UTF-32. Save it as UTF-8.'],
  ['\0\0\xfe\xff', 'in UTF-32. Save it as UTF-8.'],
];
const SNIFFED_BYTES = 4096;

/** Tells UTF-16 from byte encodings by a file's first bytes, and refuses files that are not text. */
export function encodingOf(bytes: Uint8Array, source: string): 'utf-8' | 'utf-16le' | 'utf-16be' {
  const head = String.fromCharCode(...bytes.subarray(0, SNIFFED_BYTES));
  for (const [start, what] of SIGNATURES) if (head.startsWith(start)) refuse(`${source} is ${what}`);
  if (head.startsWith('\xff\xfe')) return 'utf-16le';
  if (head.startsWith('\xfe\xff')) return 'utf-16be';
  // Digits and delimiters have a zero high byte in UTF-16, and other text has no zeros at all.
  const zeros = [0, 0];
  for (let at = 0; at < head.length; at++) if (head[at] === '\0') zeros[at % 2]++;
  if (Math.max(...zeros) <= head.length / 8) return 'utf-8';
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

function decodeBytes(bytes: Uint8Array, source: string): string {
  const encoding = encodingOf(bytes, source);
  try {
    return new TextDecoder(encoding, { fatal: encoding === 'utf-8' }).decode(bytes);
  } catch (error) {
    if (!(error instanceof TypeError)) refuse(`${source} is too large to read as text.`);
    // Code pages agree on digits and on the letters of a model's names, so the wrong one changes no number. What is
    // valid UTF-8 is read so, or a name that was pasted in from another encoding would become a second level.
    const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });
    return new TextDecoder('windows-1252').decode(bytes).replace(/[\u0080-\uffff]+/g, (run, start) => {
      const text = utf8.decode(bytes.subarray(start, start + run.length));
      return text.includes('\uFFFD') ? run : text;
    });
  }
}

/** Text with `\n` line endings and no byte-order marks, from UTF-8, UTF-16 or a Windows code page. */
export function decodeText(content: string | Uint8Array | ArrayBuffer, source: string): string {
  const decoded = typeof content === 'string' ? content : decodeBytes(new Uint8Array(content), source);
  const text = decoded.replace(/\uFEFF|^ï»¿/g, '').replace(/\r\r?\n|[\r\u2028\u2029]/g, '\n');
  // Old DOS tools close a file with Ctrl-Z.
  const body = text.endsWith('\x1a') ? text.slice(0, -1) : text;
  const zero = body.indexOf('\0');
  if (zero < 0) return body;
  const line = body.slice(0, zero).split('\n').length;
  return refuse(`${source} is not a text file, or is damaged: line ${line} has a zero byte.`);
}
