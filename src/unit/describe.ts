import { describeTree, namesInTree } from '../adaptive/tree.js';
import type { LeafType } from '../common/leaf.js';
import { scoped } from '../kernels/heap.js';
import { Mode, methodNames } from '../opengauss/modes.js';
import { readAdaptiveUnit } from './adaptive-unit.js';
import type { UnitDescriptor } from './descriptor.js';
import { openFrame } from './open-unit.js';

/** The methods that a unit used, in the order that they were applied, and the same with their structure. */
export function describeUnit(
  bytes: Uint8Array,
  descriptor: UnitDescriptor,
  type: LeafType,
): { methods: string[]; tree: string } {
  if (descriptor.storage !== 'stored') return { methods: [descriptor.storage], tree: descriptor.storage };
  return scoped(() => {
    const frame = openFrame(bytes, descriptor, type);
    if (frame.modes === Mode.ADAPTIVE) {
      const { values, validity } = readAdaptiveUnit(frame, descriptor, type);
      const tree = describeTree(values) + (validity ? `; validity: ${describeTree(validity)}` : '');
      return { methods: [...new Set(namesInTree(values))], tree };
    }
    const methods = methodNames(frame.modes, descriptor.codec);
    return { methods, tree: methods.join(' > ') };
  });
}
