/** The version of the `.colp` format that is written by default, and the highest that can be read. */
export const FORMAT_VERSION = 3;

/** The versions that can be written. Release 2.0 reads version 2. */
export const WRITABLE_VERSIONS = [2, FORMAT_VERSION] as const;
export type FormatVersion = (typeof WRITABLE_VERSIONS)[number];
