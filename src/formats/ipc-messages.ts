// Cuts an Arrow IPC stream into its messages. apache-arrow alone would take a stream that is cut short for a whole one.
import { Message } from 'apache-arrow';
import { dataViewOf } from '../common/bytes.js';
import { ChunkReader } from '../common/chunk-reader.js';
import { corrupt } from '../common/errors.js';

const CONTINUATION = -1;

export async function* ipcMessages(chunks: AsyncIterator<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = new ChunkReader(chunks);
  const take = (byteLength: number): Promise<Uint8Array> => reader.take(byteLength, 'an Arrow message');
  for (let count = 0; await reader.hasMore(); count++) {
    let length = await take(4);
    if (dataViewOf(length).getInt32(0, true) === CONTINUATION) length = await take(4);
    const metadata = await take(dataViewOf(length).getInt32(0, true));
    if (metadata.length === 0) break;
    const message = Message.decode(metadata);
    if (count > 0 && message.isSchema()) throw corrupt('a second schema follows in the Arrow stream');
    const body = await take(message.bodyLength);
    yield* [length, metadata, body].filter((part) => part.length > 0);
  }
  if (await reader.hasMore()) throw corrupt('bytes follow the end of the Arrow stream');
}
