// Times a piece of work in several rounds, so that a study can tell a speed from noise.

export interface Timing {
  readonly seconds: number;
  /** Whether the two quickest rounds of runs came to about the same time. */
  readonly isSteady: boolean;
}

export type Timer = <Value>(work: () => Value | Promise<Value>) => Promise<[value: Value, timing: Timing]>;

/** On shorter columns than this, the time is mostly that of a call, and says little of the speed. */
export const LEAST_TIMED_BYTES = 8192;
/** Work that takes this long is run only once, since compiling and interruptions are then a small part of it. */
const SLOW_MILLISECONDS = 100;
/** A pause of the process can make quick work take this long, so up to here no round relies on a single run. */
const LONGEST_PAUSE_MILLISECONDS = 30;
const ROUND_MILLISECONDS = 3;
const MAX_RUNS_IN_ROUND = 12;
const MAX_ROUNDS = 4;
const MAX_DISAGREEMENT = 1.3;
/** The engine compiles a function properly only after it has run for a while. */
const WARMING_MILLISECONDS = 12;

/** Gives the time of the quickest run. */
async function roundOf(work: () => unknown, milliseconds: number, leastRuns: number, maxRuns: number): Promise<number> {
  const deadline = performance.now() + milliseconds;
  let best = Number.POSITIVE_INFINITY;
  for (let run = 0; run < leastRuns || (run < maxRuns && performance.now() < deadline); run++) {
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
  const isLong = first >= LONGEST_PAUSE_MILLISECONDS;
  const rounds = isLong ? [first] : [];
  const isSteady = (): boolean => rounds.length > 1 && rounds[1] <= MAX_DISAGREEMENT * rounds[0];
  while (!isSteady() && rounds.length < MAX_ROUNDS) {
    rounds.push(await roundOf(work, ROUND_MILLISECONDS, isLong ? 1 : 2, MAX_RUNS_IN_ROUND));
    rounds.sort((one, other) => one - other);
  }
  return [value, { seconds: rounds[0] / 1000, isSteady: isSteady() }];
};

/** Runs the work a single time. It suits a column that is too short to time, since no report shows its speed. */
export const once: Timer = async (work) => {
  const start = performance.now();
  const value = await work();
  return [value, { seconds: (performance.now() - start) / 1000, isSteady: false }];
};

/** Runs the work until the engine is likely to have compiled it. Its timing means nothing. */
export const warming: Timer = async (work) => {
  const start = performance.now();
  const value = await work();
  if (performance.now() - start < SLOW_MILLISECONDS)
    await roundOf(work, WARMING_MILLISECONDS, 1, Number.POSITIVE_INFINITY);
  return [value, { seconds: 0, isSteady: false }];
};
