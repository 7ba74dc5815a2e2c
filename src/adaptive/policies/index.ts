// A policy says what one level tries on each kind of array, and in what order. The plan that costs least wins.
//
// A candidate is an encoder, the kind of each of its children, and the rules for trying it: see candidate.ts.
// A child of the kind SAME goes on with the candidates after its parent's. Conditions are tested in their order, and
// `stillCosts` is about the best plan so far, in bits for each value of the array, which for `bytes` is a byte.
// `npm run bench -- encodings` shows what each encoding earns its level.
import type { FormatVersion } from '../../common/format-version.js';
import type { Policy } from '../candidate.js';
import type { AdaptiveLevel } from '../levels.js';
import { compactPolicy } from './compact.js';
import { FAST } from './fast.js';
import { forVersion2 } from './version-2.js';

export const POLICIES: Record<AdaptiveLevel, Policy> = {
  fast: FAST,
  small: compactPolicy('small'),
  smallest: compactPolicy('smallest'),
};

const version2Policies: Partial<Record<AdaptiveLevel, Policy>> = {};

export function policyFor(level: AdaptiveLevel, formatVersion: FormatVersion): Policy {
  if (formatVersion > 2) return POLICIES[level];
  version2Policies[level] ??= forVersion2(POLICIES[level]);
  return version2Policies[level];
}
