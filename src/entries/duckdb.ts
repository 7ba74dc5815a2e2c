export type { RegisterOptions } from '../duckdb/access.js';
export { registerColpress } from '../duckdb/table-function.js';
