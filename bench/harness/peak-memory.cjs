// Preloaded into a process, to tell the harness its peak resident memory in KiB. It must load nothing that is slow.
const { existsSync, readFileSync, writeSync } = require('node:fs');

// On Linux, `maxRSS` starts from the peak of the parent.
const STATUS = '/proc/self/status';
const peak = () =>
  existsSync(STATUS) ? /VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, 'utf8'))[1] : process.resourceUsage().maxRSS;

process.on('exit', () => writeSync(3, `\n${peak()}`));
