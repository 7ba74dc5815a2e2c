// Fills an array with a repeated pattern of bytes, or with evenly spaced u32 offsets. Nothing fails.
import { setElement } from './memory';

/** Fills `outputLength` bytes with copies of a pattern, doubling what is there at each step. */
export function repeatBytes(pattern: usize, patternLength: usize, output: usize, outputLength: usize): void {
  if (patternLength === 0) return;
  memory.copy(output, pattern, min(patternLength, outputLength));
  for (let filled = patternLength; filled < outputLength; filled <<= 1) {
    memory.copy(output + filled, output, min(filled, outputLength - filled));
  }
}

/** The offsets of `count` strings of one length. */
export function evenOffsets(count: usize, length: usize, offsets: usize): void {
  for (let index: usize = 0; index <= count; index++) setElement<u32>(offsets, index, index * length);
}
