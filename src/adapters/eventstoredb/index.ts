export type { KurrentClient } from './client.js'
export { type EventStoreDbOptions, eventStoreDb } from './eventstoredb-store.js'
