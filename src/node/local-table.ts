// One or many `.colp` files on disk as a table, read synchronously. No file stays open between reads.

import { within } from '../common/errors.js';
import type { Limits } from '../common/limits.js';
import type { ConstantsByFile } from '../file/format/constant-chunks.js';
import { joinFooters } from '../file/format/join.js';
import { KnownFile } from './known-file.js';
import { type LocalFile, openLocalFile } from './local-file.js';

export interface LocalTable extends LocalFile {
  /** Whether every file is still the one whose footer was read. */
  isCurrent(): boolean;
  /** Whether some file has such a column itself. */
  hasColumn(name: string): boolean;
}

/** `constants` has further columns for each file. */
export function openLocalTable(paths: readonly string[], limits: Limits, constants?: ConstantsByFile): LocalTable {
  return openKnownFiles(
    paths.map((path) => new KnownFile(path)),
    limits,
    constants,
  );
}

export function openKnownFiles(files: readonly KnownFile[], limits: Limits, constants?: ConstantsByFile): LocalTable {
  const footers = files.map(({ name, realPath }) => {
    const { footer, close } =
      files.length > 1 ? within(name, () => openLocalFile(realPath, limits)) : openLocalFile(realPath, limits);
    close();
    return { name, footer };
  });
  const { footer, locate } = joinFooters(footers, limits, constants);
  const names = new Set(footers.flatMap((file) => file.footer.schema.fields.map(({ name }) => name)));
  return {
    footer,
    bytesOf({ offset: at, byteLength }, room) {
      if (byteLength === 0) return new Uint8Array(0);
      const { file, offset } = locate(at);
      return files[file].readNow(offset, byteLength, room);
    },
    isCurrent: () => files.every((file) => file.isCurrent()),
    hasColumn: (name) => names.has(name),
    close: () => undefined,
  };
}
