// Finds each dot of a chart a place for its label that covers no other label or dot. All sizes are in pixels.

const CHARACTER_WIDTH = 6.6;
const LINE_HEIGHT = 13;
const DOT_SIZE = 11;
/** Where the labels of the left axis end. */
const LEFT_EDGE = 42;

interface Box {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

function overlap(one: Box, other: Box): number {
  const across = (one.width + other.width) / 2 - Math.abs(one.x - other.x);
  const down = (one.height + other.height) / 2 - Math.abs(one.y - other.y);
  return Math.max(0, across) * Math.max(0, down);
}

/** Gives the shift from each dot to the middle of its label. */
export function placeLabels(
  dots: readonly { text: string; x: number; y: number }[],
  chartWidth: number,
): { dx: number; dy: number }[] {
  const taken: Box[] = dots.map(({ x, y }) => ({ x, y, width: DOT_SIZE, height: DOT_SIZE }));
  return dots.map(({ text, x, y }) => {
    const width = CHARACTER_WIDTH * text.length;
    const side = (width + DOT_SIZE) / 2 + 2;
    // The nearest places come first, and win a tie.
    const shifts = [0, -1, 1, -2, 2, -3, 3].flatMap((lines) =>
      (lines === 0 ? [side, -side] : [0, side, -side]).map((dx) => ({ dx, dy: lines * LINE_HEIGHT })),
    );
    const boxes = shifts.map(({ dx, dy }) => ({ x: x + dx, y: y + dy, width, height: LINE_HEIGHT }));
    const costs = boxes.map((box) => {
      const isOutside = box.x - width / 2 < LEFT_EDGE || box.x + width / 2 > chartWidth;
      return taken.reduce((cost, other) => cost + overlap(box, other), isOutside ? width * LINE_HEIGHT : 0);
    });
    const best = costs.indexOf(Math.min(...costs));
    taken.push(boxes[best]);
    return shifts[best];
  });
}
