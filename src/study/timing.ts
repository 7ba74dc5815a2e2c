// Times a piece of work twice over, so that a study can tell a speed from noise.

export interface Timing {
  readonly seconds: number;
  /** Whether two rounds of runs came to about the same time. */
  readonly isSteady: boolean;
}

export type Timer = <Value>(work: () => Value | Promise<Value>) => Promise<[value: Value, timing: Timing]>;

/** Work that takes this long is run only once, since compiling and interruptions are then a small part of it. */
const SLOW_MILLISECONDS = 100;
const ROUND_MILLISECONDS = 3;
const MAX_RUNS_IN_ROUND = 12;
const MAX_DISAGREEMENT = 1.3;
/** The engine compiles a function properly only after it has run for a while. */
const WARMING_MILLISECONDS = 12;

/** The quickest of one run or more. */
async function roundOf(work: () => unknown, milliseconds: number, maxRuns: number): Promise<number> {
  const deadline = performance.now() + milliseconds;
  let best = Number.POSITIVE_INFINITY;
  for (let run = 0; run === 0 || (run < maxRuns && performance.now() < deadline); run++) {
    const start = performance.now();
    await work();
    best = Math.min(best, performance.now() - start);
  }
  return best;
}

export const timed: Timer = async (work) => {
  const start = performance.now();
  const value = await work();
  const first = performance.now() - start;
  if (first >= SLOW_MILLISECONDS) return [value, { seconds: first / 1000, isSteady: true }];
  // A first run that is as long as a round counts as one.
  const one = first >= ROUND_MILLISECONDS ? first : await roundOf(work, ROUND_MILLISECONDS, MAX_RUNS_IN_ROUND);
  const other = await roundOf(work, ROUND_MILLISECONDS, MAX_RUNS_IN_ROUND);
  const [best, worst] = [Math.min(one, other), Math.max(one, other)];
  return [value, { seconds: best / 1000, isSteady: worst <= MAX_DISAGREEMENT * best }];
};

/** Runs the work until the engine is likely to have compiled it. Its timing means nothing. */
export const warming: Timer = async (work) => {
  const start = performance.now();
  const value = await work();
  if (performance.now() - start < SLOW_MILLISECONDS)
    await roundOf(work, WARMING_MILLISECONDS, Number.POSITIVE_INFINITY);
  return [value, { seconds: 0, isSteady: false }];
};
