import { McRegroupError } from '../domain/errors.js'
import type { Store } from '../runtime/log/store.js'
import type * as EventStoreDb from './eventstoredb/index.js'
import { looksLikeUrl, printableLocation, schemeOf } from './location.js'
import type * as Sqlite from './sqlite/index.js'

export { printableLocation }

/* eslint-disable @typescript-eslint/no-require-imports -- Only the driver in use is loaded. */

/** Opens a SQLite file's path or an EventStoreDB connection string. */
export async function openStore(
  location: string,
  options: { readonly readOnly?: boolean } = {},
): Promise<Store> {
  if (!looksLikeUrl(location)) {
    return (require('./sqlite/index.js') as typeof Sqlite).sqliteStore(location, options)
  }
  if (/^(esdb|kurrentdb)(\+discover)?$/.test(schemeOf(location) ?? '')) {
    const { eventStoreDb } = require('./eventstoredb/index.js') as typeof EventStoreDb
    return eventStoreDb(location, options)
  }
  const message = `Cannot open ${printableLocation(location)}. A store is the path of a SQLite file, or a connection string that starts with esdb:// or esdb+discover://.`
  throw new McRegroupError('invalid-input', message)
}
