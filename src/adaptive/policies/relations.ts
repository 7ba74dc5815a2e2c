// Says which relations between columns `small` and `smallest` look for, and how hard. `fast` looks for none.
import { type RelationPolicy, relation, SAME } from '../candidate.js';
import { contextualEncoder } from '../relations/contextual.js';
import { groupedEncoder } from '../relations/grouped.js';
import { keyedEncoder } from '../relations/keyed.js';
import { maskedEncoder } from '../relations/masked.js';
import { mixedEncoder } from '../relations/mixed.js';
import { quotedEncoder } from '../relations/quoted.js';
import { splicedEncoder } from '../relations/spliced.js';
import { sumEncoder } from '../relations/sum.js';

const AT_BOTH_LEVELS = [
  relation(keyedEncoder, { exceptions: 'residuals', values: SAME }),
  relation(sumEncoder, { residuals: 'integers', corrections: 'integers' }),
  relation(groupedEncoder, { sorted: SAME }),
  relation(splicedEncoder, { rests: SAME }),
  relation(quotedEncoder, { rests: SAME, jumps: 'counts', lengths: 'counts' }),
  relation(maskedEncoder, { values: SAME }),
];

export const RELATIONS_AT_SMALL: RelationPolicy = {
  candidates: [...AT_BOTH_LEVELS, relation(contextualEncoder, { frequencies: 'counts', entries: SAME })],
  sampleRows: 4096,
  leastSavedShare: 0.12,
  triedCount: 1,
  maxLinks: 4,
  maxFieldReadFactor: 2,
  stacks: false,
  countsFrequencies: false,
};

export const RELATIONS_AT_SMALLEST: RelationPolicy = {
  candidates: [...AT_BOTH_LEVELS, relation(mixedEncoder, { entries: SAME, low: 'counts' })],
  sampleRows: 16_384,
  leastSavedShare: 0.005,
  triedCount: 3,
  maxLinks: 16,
  maxFieldReadFactor: 8,
  stacks: true,
  countsFrequencies: true,
};
