const { EventStoreDBClient, NO_STREAM, jsonEvent } = require('@eventstore/db-client')
const { eventStoreDb } = require('../../dist/adapters/eventstoredb/index.js')
const { startCluster } = require('../../test/cluster/harness.js')
const { figuresOf, ratio } = require('../harness/figures.js')
const { timed } = require('../harness/stopwatch.js')
const { openSide, play } = require('../sides/mixed.js')
const { openOurs } = require('../sides/ours.js')
const { systemId } = require('../workload/groups.js')
const { writeHistory } = require('../workload/history.js')
const { rounds } = require('./replay.js')

const title = "one real EventStoreDB node with TLS, beside the vendor's client alone"

async function* measure({ size, contest, once }) {
  if (!process.env.EVENTSTORED) {
    console.log('  Skipped. Set EVENTSTORED to the path of the server program.')
    return
  }
  const cluster = await startCluster()
  try {
    const url = cluster.url({ defaultDeadline: 120_000 })
    const against = async (label, atLeast, ours, bare, options, count) => {
      const results = await contest(
        [
          { name: 'mc-regroup', start: ours, options },
          { name: 'bare client', start: bare, options },
        ],
        count,
      )
      const figures = figuresOf(results, 'eventsPerSecond', 'events/s')
      return [...figures, ratio(label, ...figures, { atLeast })]
    }
    const load = { url, groups: size(500, 128), clients: 64, turns: size(10, 1) }
    yield await against(
      'EventStoreDB, 64 in flight, over a bare client',
      0.7,
      commands,
      bareAppends,
      load,
      9,
    )

    const history = { url, events: size(30_000, 2000), groups: size(1000, 128) }
    await once(writeToServer, history)
    yield await against(
      'EventStoreDB, replay, over a bare read',
      0.65,
      replay,
      bareRead,
      history,
      7,
    )
  } finally {
    await cluster.stop()
  }
}

async function commands({ url, turns, ...load }) {
  const side = await openSide({ ...load, store: await eventStoreDb(url, { streamPrefix: 'ours' }) })
  return { round: () => play(side, turns), close: () => side.system.close() }
}

/** The workload runs on the server untimed. Its appends are then made again, one after another. */
async function bareAppends({ url, turns, ...load }) {
  const store = await eventStoreDb(url, { streamPrefix: 'model' })
  const appends = []
  const append = (stream, events) => (appends.push(events), store.append(stream, events))
  const { system, incidents } = await openSide({
    ...load,
    store: { ...store, append },
    snapshotEvery: 0,
  })
  const client = EventStoreDBClient.connectionString(url)
  const eventOf = ({ type, data, envelope, hash }) =>
    jsonEvent({ type, data: JSON.parse(data), metadata: { ...JSON.parse(envelope), hash } })
  let expectedRevision = NO_STREAM
  async function appendAll(batches) {
    for (const events of batches) {
      const result = await client.appendToStream('bare', events, { expectedRevision })
      expectedRevision = result.nextExpectedRevision
    }
  }
  return {
    async round() {
      appends.length = 0
      await incidents.run(system, turns)
      const batches = appends.map((events) => events.map(eventOf))
      const { seconds } = await timed(() => appendAll(batches))
      return { eventsPerSecond: batches.flat().length / seconds }
    },
    close: () => Promise.all([system.close(), client.dispose()]),
  }
}

async function writeToServer({ url, ...size }) {
  await writeHistory({ ...size, store: await eventStoreDb(url) })
}

/** Connects, checks every hash, decodes every event, and folds it. The snapshot is hidden. */
function replay({ url }) {
  return rounds(async () => {
    const store = { ...(await eventStoreDb(url)), async *loadSnapshot() {} }
    const system = await openOurs({ store, snapshotEvery: 0 })
    await system.close()
    return system.head().revision + 1
  })
}

/** Connects, and reads the stream in one call. The client parses each event's JSON. */
function bareRead({ url }) {
  return rounds(async () => {
    const client = EventStoreDBClient.connectionString(url)
    let events = 0
    for await (const { event } of client.readStream(`mcregroup-${systemId}`)) if (event) events++
    await client.dispose()
    return events
  })
}

module.exports = { bareAppends, bareRead, commands, measure, replay, title, writeToServer }
