// Widens integers of 1 or 2 bytes to 4 bytes, and narrows those of 16 or 32 bytes to 8 if they all fit.

import { kernels } from '../../kernels/heap.js';
import { allocateValues, fixedValues, resizeFrom64, resizeTo64, type Values } from '../../kernels/values.js';
import { convertedCodes, decodeConverted, mapRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, type Node } from '../encoding.js';

function restore({ width }: Node, words: Values): Values {
  if (width > 8) return resizeFrom64(words, width);
  kernels().narrowFrom32(words.pointer, words.count, width, words.pointer);
  return fixedValues(words.pointer, words.count, width);
}

function toWords(values: Values): Values | undefined {
  if (values.width > 8) return resizeTo64(values);
  const words = allocateValues(values.count, 4);
  kernels().widenTo32(values.pointer, values.count, values.width, 1, words.pointer);
  return words;
}

export const resize: Encoding = {
  name: 'resize',
  fits: (width) => [1, 2, 16, 32].includes(width),

  children: ({ count, width }) => ({ words: fixedShape(count, width > 8 ? 8 : 4) }),

  decode: (node, start, end) => decodeConverted(node.children[0], start, end, (words) => restore(node, words)),

  codes: (node) => convertedCodes(node.children[0], (words) => restore(node, words)),

  map: (node, mapping) => mapRows(node.children[0], (words) => mapping(restore(node, words))),
};

export const resizeEncoder: Encoder<'words'> = {
  encoding: resize,
  draft({ values }) {
    const words = toWords(values);
    return words && { children: { words } };
  },
};
