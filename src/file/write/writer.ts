import type { RecordBatch, Schema } from 'apache-arrow';
import { decodeSchema, encodeSchema } from '../../arrow/schema-codec.js';
import { ColpressError, invalid } from '../../common/errors.js';
import { includeWritingKernels } from '../../kernels/kernel-module.js';
import { writeHeader } from '../format/envelope.js';
import type { EncodedSection } from './assemble-section.js';
import { FooterWriter } from './footer-writer.js';
import type { WriteOptions } from './options.js';
import { Planner } from './planner.js';
import type { PlannedSection } from './section-encoder.js';

/**
 * Writes a file from front to back. Call `start` first. Then encode each section from `plan` and `planRest`, and
 * `append` them in order. Call `finish` last. Encoding is left to the caller, who may spread it over threads.
 */
export class FileWriter {
  private readonly planner: Planner;
  private readonly footer: FooterWriter;

  constructor(
    schema: Pick<Schema, 'fields' | 'metadata'>,
    private readonly options: WriteOptions,
  ) {
    includeWritingKernels();
    const schemaBytes = encodeSchema(schema, options.limits);
    let readBack: Schema;
    try {
      readBack = decodeSchema(schemaBytes, options.limits);
    } catch (error) {
      // Reading the schema back catches one that no reader would accept, before anything is written.
      throw error instanceof ColpressError ? invalid(error.message) : error;
    }
    this.planner = new Planner(readBack, options);
    this.footer = new FooterWriter(schemaBytes, options.formatVersion);
  }

  start(): Uint8Array {
    return writeHeader(this.options.formatVersion);
  }

  plan(batch: RecordBatch): Iterable<PlannedSection> {
    return this.planner.add(batch);
  }

  planRest(): Iterable<PlannedSection> {
    return this.planner.flush();
  }

  append(section: EncodedSection): Uint8Array[] {
    return this.footer.add(section, (unit) => unit.bytes).map((unit) => unit.bytes);
  }

  finish(): Uint8Array {
    return this.footer.finish();
  }
}
