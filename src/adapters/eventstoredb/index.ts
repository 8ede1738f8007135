export { type EventStoreDbOptions, eventStoreDb } from './eventstoredb-store.js'
