// Work that must be done when the command is interrupted, and that cannot be done at once.
import { setTimeout as sleep } from 'node:timers/promises';

const PATIENCE_MILLISECONDS = 3000;
const chores = new Set<() => Promise<unknown>>();

/** Returns a function that takes the chore back. */
export function onInterrupt(chore: () => Promise<unknown>): () => void {
  chores.add(chore);
  return () => chores.delete(chore);
}

/** A second call finds nothing to do, so a second Ctrl-C ends the command at once. */
export async function tidyUp(): Promise<void> {
  const started = [...chores].map((chore) => chore());
  chores.clear();
  await Promise.race([Promise.allSettled(started), sleep(PATIENCE_MILLISECONDS)]);
}
