/** Runs in Deno, and answers the call on each line of its input. */

import { answer } from './wire.ts';

const input = process.getBuiltinModule('node:readline').createInterface(process.stdin);
for await (const request of input) process.stdout.write(`${await answer(request)}\n`);
