import { check } from './checks.js';

function inWorker(level) {
  const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
  worker.postMessage(level);
  return new Promise((resolve) => worker.addEventListener('message', ({ data }) => resolve(data)));
}

globalThis.checks = { page: check, worker: inWorker };
