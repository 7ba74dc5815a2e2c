// `npm run bench -- [NAME] [flags]`. docs/benchmarks.md has the method of each.
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { benchmarkCodecs } from './codecs.js';
import { benchmarkCsv } from './csv.js';
import { benchmarkPages } from './pages.js';
import { benchmarkReads } from './reads.js';
import { benchmarkScaling } from './scaling.js';
import { benchmarkStreaming } from './streaming.js';
import { benchmarkTables } from './tables.js';

const BENCHMARKS = {
  tables: benchmarkTables,
  codecs: benchmarkCodecs,
  pages: benchmarkPages,
  csv: benchmarkCsv,
  reads: benchmarkReads,
  streaming: benchmarkStreaming,
  scaling: benchmarkScaling,
};

const text = { type: 'string' } as const;
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { folder: text, file: text, chart: text, levels: text, brief: { type: 'boolean' } },
});
const [name = 'tables'] = positionals;
if (!Object.hasOwn(BENCHMARKS, name))
  throw new Error(`there is no benchmark "${name}"; there are ${Object.keys(BENCHMARKS).join(', ')}`);
console.log(`Node ${process.versions.node}, ${cpus().length} cores of ${cpus()[0]?.model}`);
await BENCHMARKS[name as keyof typeof BENCHMARKS](values);
