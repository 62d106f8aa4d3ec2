// Preloaded into a process, to tell the harness its peak resident memory in KiB. Workers and children say nothing.
if (require('node:worker_threads').isMainThread) {
  process.execArgv.splice(0, 2);
  process.on('exit', () => require('node:fs').writeSync(3, String(process.resourceUsage().maxRSS)));
}
