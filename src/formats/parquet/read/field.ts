// The values of one Parquet column in one row group, in the form of their Arrow field.
import { type Data, type Dictionary, Vector } from 'apache-arrow';
import { assembleFlat } from '../../../arrow/assemble.js';
import { capacityOf, DictionaryMerger, joinChunks, recoded } from '../../../arrow/dictionary-merger.js';
import { isDictionary, ownLeafType } from '../../../arrow/layout.js';
import { bytesOf } from '../../../common/bytes.js';
import { corrupt, unsupported } from '../../../common/errors.js';
import { concatLeaves, type Leaf } from '../../../common/leaf.js';
import { gather } from '../../../kernels/dictionaries.js';
import { scoped } from '../../../kernels/heap.js';
import { stage, unstage } from '../../../unit/staging.js';
import type { ColumnRows } from './column-reader.js';
import { CODES } from './pages.js';
import type { FieldPlan } from './schema.js';
import type { ValueType } from './types.js';

function expanded(dictionary: Leaf, codes: Leaf): Leaf {
  return scoped(() =>
    unstage(
      { rowCount: codes.rowCount, values: gather(stage(dictionary).values, stage(codes).values) },
      dictionary.type,
    ),
  );
}

/** The stored values of a page, or of a part of one. */
export function storedValuesOf({ values, dictionary }: ColumnRows['parts'][number]): Leaf {
  return dictionary ? expanded(dictionary, values) : values;
}

function converted(stored: Leaf, { type, convert }: ValueType): Leaf {
  const { rowCount, values, offsets } = stored;
  if (convert) return { type: ownLeafType(type), rowCount, values: convert(stored) };
  return { type: ownLeafType(type), rowCount, values, offsets };
}

export class FieldReader {
  private readonly valueType: ValueType;
  /** The dictionary page, converted. */
  private readonly entries?: Leaf;
  private readonly merger?: DictionaryMerger;
  /** For an Arrow dictionary: the numbers that the dictionary page's entries have in it. */
  private readonly numbers: Int32Array = new Int32Array(0);
  private latestVector?: Vector;

  constructor(
    private readonly plan: FieldPlan,
    dictionary: Leaf | undefined,
  ) {
    const { type } = plan.field;
    this.valueType = plan.values as ValueType;
    this.entries = dictionary && converted(dictionary, this.valueType);
    if (!isDictionary(type)) return;
    this.merger = new DictionaryMerger(type.dictionary, { maxEntries: capacityOf(type.indices), keepsOrder: false });
    if (this.entries) this.numbers = this.numbersOf(this.entries);
  }

  private numbersOf(values: Leaf): Int32Array {
    const numbers = this.merger?.add([assembleFlat(this.valueType.type, values)]);
    if (!numbers) throw unsupported('a row group has more categories than the codes in the Arrow schema can name');
    return numbers;
  }

  private codesOf({ values, dictionary }: ColumnRows['parts'][number], { indices }: Dictionary): Leaf {
    if (dictionary) {
      try {
        return recoded(values, this.numbers, indices);
      } catch {
        throw corrupt('a code has no entry in its dictionary');
      }
    }
    // A writer falls back to plain pages when its dictionary grows large.
    const places = bytesOf(Uint32Array.from({ length: values.rowCount }, (_, row) => row));
    const numbers = this.numbersOf(converted(values, this.valueType));
    return recoded({ type: CODES, rowCount: values.rowCount, values: places }, numbers, indices);
  }

  /** The non-null values or, for an Arrow dictionary, their codes. */
  read({ parts }: ColumnRows): Leaf {
    const { type } = this.plan.field;
    const leaves = parts.map((part) => {
      if (isDictionary(type)) return this.codesOf(part, type);
      return part.dictionary ? expanded(this.entries as Leaf, part.values) : converted(part.values, this.valueType);
    });
    return concatLeaves(ownLeafType(type), leaves);
  }

  /** The Arrow dictionary that the codes so far point into, if the field is one. */
  get dictionary(): Vector | undefined {
    if (!this.merger) return undefined;
    const chunks: readonly Data[] = this.merger.chunks();
    if (this.latestVector?.length !== this.merger.size)
      this.latestVector = new Vector(chunks.length > 0 ? chunks : [joinChunks(this.valueType.type, [])]);
    return this.latestVector;
  }
}
