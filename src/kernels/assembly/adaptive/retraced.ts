// Points that retrace earlier ones, forwards or backwards, as a border does that two polygons share.
// A point is known here by its u32 code, and codes are handed out in order of first appearance.
import { element, FAILED, setElement } from '../memory';

/** A point's move says that it is new, that it goes on along the last trace, or that it starts one in some direction. */
const NEW: u32 = 0;
const GO_ON: u32 = 1;
const FORWARDS: u32 = 2;
const BACKWARDS: u32 = 3;
/** Where several borders meet, a point has been met more than once. So many of its visits are compared. */
const COMPARED_VISITS = 6;
const COMPARED_POINTS = 32;

/** For how many points the trace from `source` in this direction agrees with those from `row` on. */
function lengthOfTrace(codes: usize, count: i32, row: i32, source: i32, direction: i32): i32 {
  let length = 1;
  for (; length < COMPARED_POINTS && row + length < count && source + direction * length >= 0; length++)
    if (element<u32>(codes, source + direction * length) !== element<u32>(codes, row + length)) break;
  return length;
}

/**
 * Writes a move for each point, and for each start of a trace how far back it lies. Returns the number of those.
 * `latest` has a zeroed u32 for each code, and `earlier` room for a u32 for each point.
 */
export function findTraces(
  codes: usize,
  count: i32,
  latest: usize,
  earlier: usize,
  moves: usize,
  distances: usize,
): i32 {
  let traceCount = 0;
  let source = -1;
  let direction = 0;
  for (let row = 0; row < count; row++) {
    const code = element<u32>(codes, row);
    let visit = element<i32>(latest, code) - 1;
    setElement<i32>(earlier, row, visit);
    setElement<i32>(latest, code, row + 1);
    let move = NEW;
    if (source + direction >= 0 && element<u32>(codes, source + direction) === code) {
      move = GO_ON;
      source += direction;
    } else if (visit >= 0) {
      let longest = 0;
      for (let compared = 0; compared < COMPARED_VISITS && visit >= 0; compared++) {
        const forwards = lengthOfTrace(codes, count, row, visit, 1);
        const backwards = lengthOfTrace(codes, count, row, visit, -1);
        if (max(forwards, backwards) > longest) {
          longest = max(forwards, backwards);
          source = visit;
          direction = forwards > backwards ? 1 : -1;
        }
        visit = element<i32>(earlier, visit);
      }
      move = direction > 0 ? FORWARDS : BACKWARDS;
      setElement<i32>(distances, traceCount++, row - source);
    }
    setElement<u32>(moves, row, move);
  }
  return traceCount;
}

/** Turns each move into its point's code. Returns the number of new points, or FAILED where a trace leaves the earlier ones. */
export function followTraces(moves: usize, count: usize, distances: usize, traceCount: usize): i32 {
  let newCount = 0;
  let trace: usize = 0;
  let source = u32.MAX_VALUE;
  let direction: u32 = 0;
  for (let row: usize = 0; row < count; row++) {
    const move = element<u32>(moves, row);
    if (move === NEW) {
      setElement<i32>(moves, row, newCount++);
      continue;
    }
    if (move === GO_ON) {
      source += direction;
    } else {
      if (move > BACKWARDS || trace === traceCount) return FAILED;
      source = u32(row) - element<u32>(distances, trace++);
      direction = move === FORWARDS ? 1 : -1;
    }
    if (source >= u32(row)) return FAILED;
    setElement<u32>(moves, row, element<u32>(moves, source));
  }
  return trace === traceCount ? newCount : FAILED;
}
