#!/usr/bin/env node
/** The executable. It starts `main.ts` as the build left it. */

import { join } from 'node:path';
import { runChunk } from './bytecode.ts';

runChunk(join(import.meta.dirname, 'command', 'main.cjs'));
