// The command, run inside the test's own process, which spares the half second that Node takes to start it.
// Tests of pipes, signals and the built file start a real process, with `colpress` of helpers.ts.
import { vi } from 'vitest';
import { run } from '../../src/cli/program.js';

/** Collects what is written to the stream, until the returned function is called. */
function capture(stream) {
  const chunks = [];
  const write = vi.spyOn(stream, 'write').mockImplementation((chunk, done) => {
    chunks.push(Buffer.from(chunk));
    done?.();
    return true;
  });
  return () => {
    write.mockRestore();
    return Buffer.concat(chunks);
  };
}

export async function command(args) {
  const [output, errors] = [capture(process.stdout), capture(process.stderr)];
  const status = await run(args);
  const bytes = output();
  return { status, bytes, out: String(bytes), err: String(errors()) };
}
