/** Runs the built command. Each test file that imports this has a scratch folder of its own. */

import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

export const COMMAND = process.env.TEARLESS_BIN ?? 'dist/cli.js';

export const scratch = mkdtempSync(join(tmpdir(), 'tearless-'));
afterAll(() => rmSync(scratch, { recursive: true }));

export const tearless = (...args) => spawnSync(process.execPath, [COMMAND, ...args], { encoding: 'utf8' });

export const caseFiles = (name) => [`examples/cases/${name}/model.stan`, '--data', `examples/cases/${name}/data.json`];
export const TOOTHPASTE = [...caseFiles('toothpaste'), '--seed', '1'];
