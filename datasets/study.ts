// `npm start`: studies a real table, or with arguments whatever `colpress study` is given.
import { spawnSync } from 'node:child_process';
import { dirname, resolve } from 'node:path';
import { realPath } from './real.js';

const given = process.argv.slice(2);
const [cwd, inputs] =
  given.length > 0 ? [process.env.INIT_CWD, given] : [dirname(realPath('birdstrikes.csv')), ['birdstrikes.csv']];
process.exitCode =
  spawnSync(process.execPath, [resolve('dist/cli.js'), 'study', ...inputs], { cwd, stdio: 'inherit' }).status ?? 1;
