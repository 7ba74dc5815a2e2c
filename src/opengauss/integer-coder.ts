// IntegerCoder: Delta, RLE, then the byte stage, each kept only where it helps.
import type { CodecName } from '../codecs/registry.js';
import { corrupt } from '../common/errors.js';
import { after, join, type Span, span } from '../kernels/heap.js';
import { extremes, type Values } from '../kernels/values.js';
import { applyByteStage, type ByteStage, undoByteStage } from './byte-stage.js';
import { applyDelta, applyRle, deltaWidth, RLE_THRESHOLD, readSymbols, undoDelta } from './delta-rle.js';
import type { Job } from './job.js';
import { allowOnly, BYTE_STAGE_MODES, type Coded, Mode } from './modes.js';

export const MAX_INTEGER_WIDTH = 8;

/** Values of 1 to 8 bytes, read as signed. `range` spares the search for the extremes where they are known. */
export function encodeIntegers(values: Values, stage: ByteStage | undefined, job: Job, range?: [Span, Span]): Coded {
  const [minimum, maximum] = range ?? extremes(values, 'signed');
  const width = deltaWidth(minimum, maximum);
  const useDelta = values.count * width + 2 * values.width < values.byteLength;
  const prefixBytes = useDelta ? 2 * values.width : 0;
  const symbols = useDelta ? applyDelta(values, minimum, width) : values;
  if (useDelta) job.observe?.('delta', prefixBytes + symbols.byteLength);

  const runs = job.sampling.rle ? applyRle(symbols, RLE_THRESHOLD) : undefined;
  if (runs) job.observe?.('rle', prefixBytes + runs.byteLength);

  const modes = (useDelta ? Mode.DELTA : 0) | (runs ? Mode.RLE : 0);
  const coded = applyByteStage(
    { modes, rawSize: values.byteLength, payload: runs ?? symbols },
    stage,
    job,
    prefixBytes,
  );
  return useDelta ? { ...coded, payload: join([minimum, maximum, coded.payload]) } : coded;
}

export function decodeIntegers(payload: Span, modes: number, count: number, width: number, codec?: CodecName): Values {
  allowOnly(modes, Mode.DELTA | Mode.RLE | BYTE_STAGE_MODES);
  const readStream = (stream: Span, symbolWidth: number): Values => {
    const unpacked = undoByteStage(stream, modes, count * symbolWidth, codec);
    return readSymbols(unpacked, count, symbolWidth, modes & Mode.RLE ? RLE_THRESHOLD : undefined);
  };
  if (!(modes & Mode.DELTA)) return readStream(payload, width);

  const stream = after(payload, 2 * width, 'the Delta header');
  const minimum = span(payload.pointer, width);
  const symbolWidth = deltaWidth(minimum, span(payload.pointer + width, width));
  if (symbolWidth === 0) throw corrupt('the minimum is above the maximum');
  return undoDelta(readStream(stream, symbolWidth), minimum);
}
