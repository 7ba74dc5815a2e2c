import { MessageChannel, type MessagePort } from 'node:worker_threads';

let closedPort: MessagePort | undefined;

/**
 * Frees buffers that nothing will read again. Left to the collector, several row groups would pile up on each thread.
 * Node 20 has no `ArrayBuffer.transfer`, but a closed port takes what is transferred to it, and drops it at once.
 */
export function freeNow(buffers: readonly ArrayBuffer[]): void {
  if (!closedPort) {
    closedPort = new MessageChannel().port1;
    closedPort.close();
  }
  closedPort.postMessage(undefined, buffers);
}
