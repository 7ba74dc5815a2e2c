import { Table, tableToIPC } from 'apache-arrow';
import { compress, decompress, open, study } from 'colpress';
import { lzf, zlib } from 'colpress/codecs';

/** Reads what Node wrote at this level, and gives back bytes for Node to check. */
export async function check(level) {
  const url = new URL(`/data/${level}.colp`, location.href);
  const table = decompress(new Uint8Array(await (await fetch(url)).arrayBuffer()));
  const batches = [];
  for await (const batch of (await open(url)).scan({ columns: ['city'], filter: [['id', '<', 10]] }))
    batches.push(batch);
  const written = zlib.decompress(zlib.compress(compress(table, { level })), compress(table, { level }).length);
  const streamed = new Blob([lzf.compress(written)]).stream().pipeThrough(lzf.decompressStream());
  return {
    written: [...new Uint8Array(await new Response(streamed).arrayBuffer())],
    scanned: [...tableToIPC(new Table(batches))],
    settings: (await study(table.select(['day']), { levels: [level] })).totals.map((total) => total.setting),
  };
}
