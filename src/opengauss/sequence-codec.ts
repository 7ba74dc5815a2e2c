// SequenceCodec: Delta2 for timestamps or XOR for floats, then the byte stage.
import type { CodecName } from '../codecs/registry.js';
import { corrupt } from '../common/errors.js';
import { allocate, checked, kernels, type Span, span } from '../kernels/heap.js';
import { allocateValues, type Values } from '../kernels/values.js';
import { applyByteStage, type ByteStage, undoByteStage } from './byte-stage.js';
import type { Job } from './job.js';
import { allowOnly, BYTE_STAGE_MODES, CODE_MASK, type Coded, Mode } from './modes.js';

export type SequenceMethod = 'delta2' | 'xor';

/** XOR takes up to 77 bits a value, and Delta2 up to 72. */
const MAX_BYTES_PER_VALUE = 10;
const XOR_MARGIN_BYTES = 48;

/** Gives nothing unless the method shrinks the values. */
export function encodeSequence(
  values: Values,
  method: SequenceMethod,
  stage: ByteStage | undefined,
  job: Job,
): Coded | undefined {
  const { pointer, count, width, byteLength } = values;
  const output = allocate(MAX_BYTES_PER_VALUE * count);
  const size =
    method === 'delta2'
      ? kernels().delta2Encode(pointer, count, output)
      : kernels().xorEncode(pointer, count, width, output);
  if (size >= byteLength) return undefined;
  job.observe?.(method, size);
  const modes = method === 'delta2' ? Mode.DELTA2 : Mode.XOR;
  return applyByteStage({ modes, rawSize: byteLength, payload: span(output, size) }, stage, job);
}

export function isSequence(modes: number): boolean {
  return (modes & CODE_MASK) === Mode.DELTA2 || (modes & CODE_MASK) === Mode.XOR;
}

export function decodeSequence(payload: Span, modes: number, count: number, width: number, codec?: CodecName): Values {
  allowOnly(modes, CODE_MASK | BYTE_STAGE_MODES);
  const isDelta2 = (modes & CODE_MASK) === Mode.DELTA2;
  if (width !== 8 && (isDelta2 || width !== 4)) throw corrupt('this type cannot be coded as a sequence');
  const output = allocateValues(count, width);
  const { pointer, byteLength } = undoByteStage(payload, modes, output.byteLength, codec);
  if (isDelta2) checked(kernels().delta2Decode(pointer, byteLength, output.pointer, count), 'the Delta2 stream');
  else
    checked(
      kernels().xorDecode(pointer, byteLength, allocate(byteLength + XOR_MARGIN_BYTES), output.pointer, count, width),
      'the XOR stream',
    );
  return output;
}
