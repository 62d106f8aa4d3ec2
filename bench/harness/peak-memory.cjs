// Preloaded into a process, to tell the harness its peak resident memory in KiB. It must load nothing that is slow.
process.on('exit', () => require('node:fs').writeSync(3, `\n${process.resourceUsage().maxRSS}`));
