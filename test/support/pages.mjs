// Pages that say which version of which page they are. Plain JavaScript, so that a bare Node process can load it.

/** Its compressed size changes from version to version, up to a page that is stored raw. */
export function versionedPage(number, version) {
  const words = new Uint32Array(2048);
  const noisyWords = [0, 100, 900, 2048, 400][(number + version) % 5];
  for (let at = 0, state = number * 1000 + version + 1; at < noisyWords; at++) {
    state = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) + at;
    words[at] = state;
  }
  words.set([number, version]);
  return new Uint8Array(words.buffer);
}

/** The version of a whole page, 0 for one of zeros, and NaN for a mix. */
export function versionOf(page, number) {
  const version = Buffer.from(page).readUInt32LE(4);
  return Buffer.compare(page, version === 0 ? new Uint8Array(8192) : versionedPage(number, version)) === 0
    ? version
    : Number.NaN;
}

/** A slotted page of similar rows. */
export function slottedPage(layoutVersion, headerBytes, rowCount = 100) {
  const page = Buffer.alloc(8192);
  let upper = 8192;
  for (let row = 0; row < rowCount; row++) {
    const length = 40 + 8 * (row % 3);
    upper -= length;
    page.writeUInt32LE(upper + 2 ** 15 + length * 2 ** 17, headerBytes + 4 * row);
    for (let at = 0; at < length; at++) page[upper + at] = at * 31 + row * (at % 7);
  }
  page.writeUInt16LE(headerBytes + 4 * rowCount, 12);
  page.writeUInt16LE(upper, 14);
  page.writeUInt16LE(8192, 16);
  page[18] = layoutVersion;
  return new Uint8Array(page);
}
