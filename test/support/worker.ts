/** A browser's worker that answers one call. */

import { answer } from './wire.ts';

self.onmessage = async ({ data }) => self.postMessage(await answer(data));
