export { registerColpress } from '../duckdb/table-function.js';
