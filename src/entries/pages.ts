export type { PageOptions } from '../pages/options.js';
export { type Relation, SegmentSpace } from '../pages/segment-space.js';
export { type PageStatistics, PageStore, type PageStoreOptions } from '../pages/store.js';
