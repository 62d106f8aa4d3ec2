#!/usr/bin/env node
/** The executable. From release 22 on, Node can keep the modules that it compiles for the next start. */

import module from 'node:module';

(module as { enableCompileCache?(): void }).enableCompileCache?.();
import('./main.ts').then(({ main }) => main());
