export type { HistoryEntry } from '../projections/history/entry.js'
export { type HistoryFilter, history } from './history.js'
export type { ReadableStore } from './logs.js'
