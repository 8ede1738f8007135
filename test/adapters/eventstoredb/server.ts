import { eventStoreDb } from '../../../src/adapters/eventstoredb/index.js'
import { startDouble } from '../../support/eventstoredb/double.js'
import { storedEvents, stream } from '../../support/stored-events.js'

export const realServer = process.env.EVENTSTOREDB_URL || undefined

/** For tests that need the double's faults, or its view of the wire. */
export const describeOnDouble = realServer ? describe.skip : describe

const cleanUps = []
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp()
})

export function afterTest(cleanUp) {
  cleanUps.push(cleanUp)
}

export async function newDouble(settings?) {
  const double = await startDouble(settings)
  afterTest(double.stop)
  return double
}

/** The timeout is long, so that a loaded machine causes no fault of its own. */
export async function open(connection, options = {}) {
  const store = await eventStoreDb(connection, { timeoutMs: 20_000, ...options })
  afterTest(() => store.close())
  return store
}

/** A double whose stream holds some events, and a store on it that has made no call on them yet. */
export async function storeWith(count, options?) {
  const double = await newDouble()
  const writer = await open(double.connectionString)
  await writer.append(stream, storedEvents(0, count))
  const store = await open(double.connectionString, options)
  double.calls.length = 0
  return { double, store, writer }
}
