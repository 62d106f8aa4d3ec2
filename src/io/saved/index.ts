/** A whole fit as one file, `fit.zarr.zip`. The code for it is loaded on first use. */

import { TearlessError } from '../../errors.ts';
import type { Fit } from '../../host/fit/index.ts';
import { loaded } from '../../lazy.ts';

/** The file's bytes, for `writeFile` in Node, or for `new Response(bytes).blob()` in a page. */
export async function saveFit(fit: Fit): Promise<ReadableStream<Uint8Array>> {
  return (await loaded(import('./save.ts'))).save(fit);
}

export async function loadFit(content: Uint8Array | ArrayBuffer | Blob, fileName = 'The file'): Promise<Fit> {
  const bytes = content instanceof Blob ? await content.arrayBuffer() : content;
  if (!(bytes instanceof Uint8Array || bytes instanceof ArrayBuffer)) {
    throw new TearlessError('option', "loadFit takes a file's bytes, or a Blob.");
  }
  return (await loaded(import('./load.ts'))).load(
    bytes instanceof Uint8Array ? bytes : new Uint8Array(bytes),
    fileName,
  );
}
