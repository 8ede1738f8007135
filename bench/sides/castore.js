const { EventStore } = require('@castore/core')
const { InMemoryEventStorageAdapter } = require('@castore/event-storage-adapter-in-memory')
const { evolve, initialState } = require('./peer-host.js')

const aggregateId = 'fire.example'

function openCastore() {
  const store = new EventStore({
    eventStoreId: 'systems',
    eventTypes: [],
    reducer: (state, { payload, metadata }) =>
      evolve(state ?? initialState(), { event: payload, metadata }),
    eventStorageAdapter: new InMemoryEventStorageAdapter(),
  })

  /** A group is Castore's way to write several events or none. */
  function append(entries, count) {
    const grouped = entries.map(({ event, metadata }, index) =>
      store.groupEvent({
        aggregateId,
        version: count + index + 1,
        type: event.type,
        payload: event,
        metadata,
      }),
    )
    return EventStore.pushEventGroup(...grouped)
  }

  async function handle(decide) {
    const { aggregate } = await store.getExistingAggregate(aggregateId)
    await append(decide(aggregate), aggregate.count)
  }

  return { append, handle, async close() {} }
}

module.exports = { open: openCastore }
