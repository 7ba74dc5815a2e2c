import type { RelationSummary } from '../adaptive/relation.js';
import { describeTree, namesInTree } from '../adaptive/tree.js';
import { scoped } from '../kernels/heap.js';
import { Mode, methodNames } from '../opengauss/modes.js';
import { readAdaptiveUnit } from './adaptive-unit.js';
import { openFrame, type StoredUnit } from './open-unit.js';

export interface UnitDescription {
  /** The names of the unit's encodings, in the order in which they were applied. */
  readonly methods: string[];
  /** The same encodings, written as a tree. */
  readonly tree: string;
  /** How a related unit depends on other columns. */
  readonly relation?: RelationSummary;
}

/**
 * Describes how a unit is encoded. `names` has the name of its own column, and then those of the columns that it refers
 * to.
 */
export function describeUnit(
  { bytes, descriptor, type }: StoredUnit,
  [name, ...referred]: readonly string[],
): UnitDescription {
  if (descriptor.storage !== 'stored') return { methods: [descriptor.storage], tree: descriptor.storage };
  return scoped(() => {
    const frame = openFrame(bytes, descriptor, type);
    if (frame.modes === Mode.ADAPTIVE) {
      const unit = readAdaptiveUnit(frame, descriptor, type);
      const { values, validity } = unit;
      return {
        methods: [...new Set(namesInTree(values))],
        tree: describeTree(values) + (validity ? `; validity: ${describeTree(validity)}` : ''),
        relation: unit.isRelated ? unit.values.encoding.summarize(unit.values, name, referred) : undefined,
      };
    }
    const methods = methodNames(frame.modes, descriptor.codec);
    return { methods, tree: methods.join(' > ') };
  });
}
