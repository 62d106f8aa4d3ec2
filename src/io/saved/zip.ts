/** Zip archives. fflate writes them; it reads them without a look at their checksums, so that is done here. */

import { inflateSync, Zip, ZipPassThrough } from 'fflate';

export type AddFile = (path: string, bytes: Uint8Array) => Promise<void>;

/** A fixed date, so that the same fit is the same file. */
const MODIFIED = new Date(2000, 0, 1);

/** Files are stored as they are, since draws hardly compress. Each waits until the reader has taken the one before. */
export function zipped(fill: (add: AddFile) => Promise<void>): ReadableStream<Uint8Array> {
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const writer = writable.getWriter();
  const pending: Uint8Array[] = [];
  const zip = new Zip((error, chunk) => {
    if (error) throw error;
    pending.push(chunk);
  });
  const flush = async (): Promise<void> => {
    for (const chunk of pending.splice(0)) await writer.write(chunk);
  };
  const add: AddFile = (path, bytes) => {
    const file = Object.assign(new ZipPassThrough(path), { mtime: MODIFIED });
    zip.add(file);
    file.push(bytes, true);
    return flush();
  };
  const write = async (): Promise<void> => {
    await fill(add);
    zip.end();
    await flush();
    await writer.close();
  };
  write().catch((error) => writer.abort(error).catch(() => {}));
  return readable;
}

function checksumOf(bytes: Uint8Array): number {
  const file = Object.assign(new ZipPassThrough(''), { ondata() {} });
  file.push(bytes, true);
  return file.crc >>> 0;
}

/** The signature, least length and fields are those of PKWARE's APPNOTE, section 4.3. */
const END = { signature: 0x06054b50, length: 22, longestComment: 0xffff };

/** Throws a plain error that says what is wrong. */
export function unzipped(bytes: Uint8Array): Map<string, Uint8Array> {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const short = (at: number): number => view.getUint16(at, true);
  const long = (at: number): number => view.getUint32(at, true);
  const earliest = Math.max(0, bytes.length - END.length - END.longestComment);
  let end = bytes.length - END.length;
  while (end >= earliest && long(end) !== END.signature) end--;
  if (end < earliest) throw new Error('it is cut short, or is not a zip archive');

  const files = new Map<string, Uint8Array>();
  for (let left = short(end + 10), entry = long(end + 16); left > 0; left--) {
    const path = new TextDecoder().decode(bytes.subarray(entry + 46, entry + 46 + short(entry + 28)));
    const header = long(entry + 42);
    const start = header + 30 + short(header + 26) + short(header + 28);
    const stored = bytes.subarray(start, start + long(entry + 20));
    const file = short(entry + 10) === 0 ? stored : inflateSync(stored);
    if (checksumOf(file) !== long(entry + 16)) throw new Error('a part of it does not match its checksum');
    files.set(path, file);
    entry += 46 + short(entry + 28) + short(entry + 30) + short(entry + 32);
  }
  return files;
}
