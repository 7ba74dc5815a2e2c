export { type DecodeCuOptions, decodeCu, type EncodeCuOptions, encodeCu } from '../arrow/bare-unit.js';
export {
  type CodedValues,
  type CoderOptions,
  IntegerCoder,
  SequenceCodec,
  StringCoder,
  type Strings,
} from '../opengauss/coders.js';
