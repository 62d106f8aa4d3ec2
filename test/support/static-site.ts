/** As plain a host as there is: it has a folder's files under a sub-path, and sets no header but their type. */

import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';

const SUB_PATH = '/courses/bayes/';
const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };

export async function serveFolder(folder: string) {
  const server = createServer(async ({ url }, response) => {
    const path = new URL(url, 'http://host').pathname;
    const name = path.slice(SUB_PATH.length) || 'index.html';
    const body = path.startsWith(SUB_PATH) && (await readFile(join(folder, name)).catch(() => undefined));
    response.writeHead(body ? 200 : 404, { 'content-type': TYPES[extname(name)] ?? 'application/octet-stream' });
    response.end(body || '');
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return { address: `http://127.0.0.1:${server.address().port}${SUB_PATH}`, close: () => server.close() };
}
