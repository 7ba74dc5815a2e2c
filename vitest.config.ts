import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  // Tests name the package as users do, but run its source, so that they share modules with tests of internals.
  resolve: {
    alias: [
      { find: /^colpress$/, replacement: resolve('src/entries/index.ts') },
      { find: /^colpress\/(\w+)$/, replacement: resolve('src/entries/$1.ts') },
    ],
  },
  test: {
    include: [mode === 'browser' ? 'test/browser/*.test.ts' : 'test/!(browser)/*.test.ts'],
    // Vitest would leave one core idle, which on two is half of them.
    maxWorkers: availableParallelism(),
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
}));
