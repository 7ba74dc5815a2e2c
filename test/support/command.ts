// The command, run inside the test's own process, which spares the half second that Node takes to start it.
// Tests of pipes, signals and the built file start a real process, with `colpress` of helpers.ts.
import { vi } from 'vitest';
import { run } from '../../src/cli/program.js';

/** Collects what is written to the stream. */
function capture(stream) {
  const chunks = [];
  const write = vi.spyOn(stream, 'write').mockImplementation((chunk, done) => {
    chunks.push(Buffer.from(chunk));
    done?.();
    return true;
  });
  return { chunks, write };
}

export async function command(args) {
  const [output, errors] = [capture(process.stdout), capture(process.stderr)];
  const status = await run(args).finally(() => {
    for (const { write } of [output, errors]) write.mockRestore();
  });
  const bytes = Buffer.concat(output.chunks);
  return { status, bytes, out: String(bytes), err: String(Buffer.concat(errors.chunks)) };
}
