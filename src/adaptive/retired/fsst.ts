// Decodes bytes that are stored as FSST codes for a table of up to 255 symbols. Writers use `tokens`, which is smaller
// and quicker.

import { allocateZeroed, kernels, span, view } from '../../kernels/heap.js';
import { decodeBlocks } from '../blocks.js';
import { bodyReader } from '../decode.js';
import type { Encoding } from '../encoding.js';

const BLOCK_BYTES = 2 ** 14;
const MAX_SYMBOLS = 255;
const SYMBOL_BYTES = 8;
/** In the kernels' table, the lengths follow the symbols. */
const LENGTHS_AT = 256 * SYMBOL_BYTES;
const TABLE_BYTES = LENGTHS_AT + 256;

export const fsst: Encoding = {
  name: 'fsst',
  fits: (width) => width === 1,

  decode(node, start, end) {
    const table = allocateZeroed(TABLE_BYTES);
    const symbols = view(span(table, TABLE_BYTES));
    const reader = bodyReader(node);
    for (let code = 0, symbolCount = Math.min(reader.u8(), MAX_SYMBOLS); code < symbolCount; code++) {
      const length = reader.varint(SYMBOL_BYTES);
      symbols[LENGTHS_AT + code] = length;
      for (let index = 0; index < length; index++) symbols[code * SYMBOL_BYTES + index] = reader.u8();
    }
    return decodeBlocks(node, reader, BLOCK_BYTES, [start, end], (block, output, capacity) =>
      kernels().fsstDecode(block.pointer, block.byteLength, table, output, capacity),
    );
  },
};
