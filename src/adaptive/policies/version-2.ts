// The policy for format version 2 is the current one, without whatever release 2.0 cannot read.
import { type Candidate, candidate, type Policy } from '../candidate.js';
import type { Layout } from '../encoding.js';
import { lz4Encoder } from '../encodings/index.js';
import { FIRST_NUMBER_OF_VERSION_3, numberOf } from '../registry.js';
import { maxLinksIn } from '../relation.js';

function isInVersion2(layout: Layout): boolean {
  return numberOf(layout) < FIRST_NUMBER_OF_VERSION_3;
}

export function forVersion2(policy: Policy): Policy {
  const older = (candidates: readonly Candidate[]): Candidate[] =>
    candidates
      .filter(({ encoder }) => isInVersion2(encoder.encoding))
      .map((own) => ({ ...own, encoder: own.encoder.forVersion2 ?? own.encoder }));
  const kinds = Object.fromEntries(Object.entries(policy.kinds).map(([kind, candidates]) => [kind, older(candidates)]));
  // Of the coders that `fast` has for bytes, only LZ4 is left, so it takes the short arrays too.
  if (kinds.narrowIntegers) kinds.narrowIntegers = kinds.bytes = [candidate(lz4Encoder, {}, { isBaseline: true })];
  const { relations } = policy;
  return {
    ...policy,
    kinds,
    refinements: older(policy.refinements),
    relations: relations && {
      ...relations,
      candidates: relations.candidates.filter(({ encoder }) => isInVersion2(encoder.relation)),
      maxLinks: Math.min(relations.maxLinks, maxLinksIn(2)),
      stacks: false,
    },
  };
}
