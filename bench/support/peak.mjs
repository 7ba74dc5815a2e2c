// Loaded into a measured process, whose peak memory in KiB it prints last.
import { readFileSync, writeSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

/** On Linux `maxRSS` starts from the parent's, so the kernel's own figure is preferred. */
function peakKibibytes() {
  return process.platform === 'linux'
    ? /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]
    : process.resourceUsage().maxRSS;
}

if (isMainThread) process.on('exit', () => writeSync(1, `${peakKibibytes()}\n`));
