// Node's own zstd, which it has from 22.15 on.
import zlib from 'node:zlib';
import { compressColumn, decompressColumn, inspect } from 'colpress';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { generateTable } from '../../datasets/generated.js';
import { assertSameVector } from '../support/same.js';

describe.skipIf(!zlib.zstdDecompressSync)("Node's own zstd", () => {
  // A longer text would be stored as words, and have only short frames.
  const text = generateTable(2000, 1, 0, ['comment']).getChildAt(0);
  afterEach(() => vi.restoreAllMocks());

  test('decodes a long frame, and has no part in encoding', () => {
    const [decoding, encoding] = ['zstdDecompressSync', 'zstdCompressSync'].map((name) => vi.spyOn(zlib, name));
    const bytes = compressColumn(text, { level: 'small' });
    expect(inspect(bytes).columns[0].methods).toContain('zstd');
    assertSameVector(decompressColumn(bytes), text);
    expect(decoding).toHaveReturned();
    expect(encoding).not.toHaveBeenCalled();
  });

  test('leaves a frame that it refuses to our decoder', () => {
    const decoding = vi.spyOn(zlib, 'zstdDecompressSync').mockImplementation(() => {
      throw new Error('refused');
    });
    assertSameVector(decompressColumn(compressColumn(text, { level: 'small' })), text);
    expect(decoding).toHaveBeenCalled();
  });
});
