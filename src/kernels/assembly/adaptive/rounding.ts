/**
 * Adding 2^52 + 2^51 rounds any double under 2^51 to a whole number, with ties to even. The bits of the sum, less those
 * of this constant, are that number as an integer.
 */
export const ROUNDER: f64 = 6755399441055744.0;
