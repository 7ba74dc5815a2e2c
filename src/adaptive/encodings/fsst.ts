// Bytes as FSST codes for a table of symbols that is learnt from a sample.

import { ByteWriter } from '../../common/bytes.js';
import { allocate, allocateZeroed, kernels, type Span, span, view } from '../../kernels/heap.js';
import { stretchesOf } from '../../kernels/samples.js';
import { fixedValues } from '../../kernels/values.js';
import { sortOrder, strided } from '../arrays.js';
import { decodeBlocks, encodeBlocks, readBlocks } from '../blocks.js';
import { bodyReader } from '../decode.js';
import type { Encoding } from '../encoding.js';

const BLOCK_BYTES = 2 ** 14;
const LEAST_BYTES = 1024;
const MAX_SYMBOLS = 255;
const SYMBOL_BYTES = 8;
/** In the kernels' table, the lengths follow the symbols. */
const LENGTHS_AT = 256 * SYMBOL_BYTES;
const TABLE_BYTES = LENGTHS_AT + 256;
const CANDIDATE_BYTES = 16;
/** The share of the sample that each round of learning reads. */
const ROUNDS: readonly number[] = [0.1, 0.2, 0.35, 0.6, 1];
/** FSST never gets under 1 bit a byte, and seldom under this. */
const LEAST_BITS = 2;

/** Returns a function that makes the encoder use the learnt symbols, and gives them as they are stored. */
function learn(sample: Span): () => Uint8Array {
  const table = allocate(TABLE_BYTES);
  const candidates = allocate(3 * CANDIDATE_BYTES * sample.byteLength);
  let order = fixedValues(0, 0, 4);
  const adopt = (): number => kernels().fsstAdopt(candidates, order.pointer, order.count, table);
  for (const [round, share] of ROUNDS.entries()) {
    adopt();
    const count = kernels().fsstCount(
      sample.pointer,
      Math.floor(share * sample.byteLength),
      Number(round < ROUNDS.length - 1),
      candidates,
    );
    order =
      count > 0
        ? sortOrder(strided(candidates + CANDIDATE_BYTES - 4, CANDIDATE_BYTES / 4, count, 4))
        : fixedValues(0, 0, 4);
  }
  return () => {
    const symbolCount = adopt();
    const bytes = view(span(table, TABLE_BYTES));
    const writer = new ByteWriter().u8(symbolCount);
    for (let code = 0; code < symbolCount; code++) {
      writer.sizedBytes(bytes.subarray(code * SYMBOL_BYTES, code * SYMBOL_BYTES + bytes[LENGTHS_AT + code]));
    }
    return writer.finish();
  };
}

function encodeBlock({ pointer, byteLength }: Span): Span {
  const output = allocate(2 * byteLength);
  return span(output, kernels().fsstEncode(pointer, byteLength, output));
}

export const fsst: Encoding<'fsst'> = {
  name: 'fsst',
  candidateFor: ['bytes'],
  turn: 300,
  levels: ['fast'],
  fits: (width) => width === 1,
  effort: 0.4,

  *propose({ values, bitsToBeat }) {
    if (values.count < LEAST_BYTES || bitsToBeat < LEAST_BITS) return;
    const useSymbols = learn(stretchesOf(values, 64, 256));
    const tableBytes = useSymbols().length;
    const sample = stretchesOf(values, 15, 1024);
    const estimate = tableBytes + (encodeBlock(sample).byteLength * values.count) / sample.byteLength;
    yield { body: { estimate, write: () => [useSymbols(), ...encodeBlocks(values, BLOCK_BYTES, encodeBlock)] } };
  },

  decode(node, start, end) {
    const table = allocateZeroed(TABLE_BYTES);
    const symbols = view(span(table, TABLE_BYTES));
    const reader = bodyReader(node);
    for (let code = 0, symbolCount = Math.min(reader.u8(), MAX_SYMBOLS); code < symbolCount; code++) {
      const length = reader.varint(SYMBOL_BYTES);
      symbols[LENGTHS_AT + code] = length;
      for (let index = 0; index < length; index++) symbols[code * SYMBOL_BYTES + index] = reader.u8();
    }
    return decodeBlocks(
      node,
      readBlocks(reader, node, BLOCK_BYTES),
      BLOCK_BYTES,
      [start, end],
      (block, output, capacity) => kernels().fsstDecode(block.pointer, block.byteLength, table, output, capacity),
    );
  },
};
