import type { Command } from 'commander'
import type * as Strings from '../adapters/eventstoredb/connection-string.js'
import type * as Stores from '../adapters/eventstoredb/eventstoredb-store.js'
import type * as Provision from '../adapters/eventstoredb/provision.js'
import { looksLikeUrl } from '../adapters/location.js'
import { unusable } from '../audit/logs.js'
import { decodeOrThrow } from '../domain/codec/decode.js'
import { SystemId } from '../domain/codec/ids.js'
import { streamOf } from '../runtime/log/store.js'
import { collect, oneStore } from './audit/stores.js'
import { inline, print, printJson, printTable, warn } from './terminal.js'

interface Options {
  readonly store: string
  readonly system: string
  readonly writer?: readonly string[]
  readonly reader?: readonly string[]
  readonly external?: boolean
  readonly unhide?: boolean
  readonly json?: boolean
}

export function addProvisionCommand(program: Command): void {
  program
    .command('provision')
    .description("close a system's streams on EventStoreDB to all but its writers and readers")
    .requiredOption(
      '--store <store>',
      "an administrator's EventStoreDB connection string",
      oneStore,
    )
    .requiredOption('--system <id>', 'the system, which need not have run yet')
    .option('--writer <name>', 'a user or group that runs the system; may be repeated', collect)
    .option('--reader <name>', 'one that audits it or takes backups; may be repeated', collect)
    .option('--external', 'the names come from LDAP or OAuth, so do not look them up')
    .option('--unhide', 'take out $maxAge, $maxCount, and a $tb that no archive set')
    .option('--json', 'print JSON Lines, one object a stream')
    .action(provisionSystem)
}

/* eslint-disable @typescript-eslint/no-require-imports -- The other commands start faster without the client. */

async function provisionSystem(options: Options): Promise<void> {
  const { store, writer: writers = [], reader: readers = [], external: areExternal } = options
  const stream = streamOf(decodeOrThrow(SystemId, options.system, '--system'))
  if (!looksLikeUrl(store)) {
    throw unusable(
      'provision is for EventStoreDB. A SQLite file is closed by its owner, group and mode, which mc-regroup doctor checks.',
    )
  }
  if (writers.length === 0 && (readers.length > 0 || !options.unhide)) {
    throw unusable('Name every --writer, and every --reader: whoever is not named loses access.')
  }
  const { parseConnectionString } =
    require('../adapters/eventstoredb/connection-string.js') as typeof Strings
  const { openCluster } = require('../adapters/eventstoredb/eventstoredb-store.js') as typeof Stores
  const { provision, unhide } = require('../adapters/eventstoredb/provision.js') as typeof Provision
  const cluster = await openCluster(store)
  try {
    if (options.unhide) tellUnhidden(await unhide(cluster, stream), options)
    if (writers.length === 0) return
    tell(await provision(cluster, stream, { writers, readers, areExternal }), options)
    if (!parseConnectionString(store).hasTls) {
      warn('mc-regroup: Without TLS the server applies no ACL. These hold once it has TLS.')
    }
  } finally {
    await cluster.server.close()
  }
}

function tellUnhidden(streams: readonly string[], { json }: Options): void {
  if (json) return streams.forEach((stream) => printJson({ stream, unhidden: true }))
  for (const stream of streams) print(`${inline(stream)}: its metadata hides nothing any more.`)
  const next = 'mc-regroup doctor tells whether a scavenge came first.'
  print(streams.length > 0 ? next : 'No metadata hides any events.')
}

function tell(streams: readonly Provision.Provisioned[], { json }: Options): void {
  if (json) return streams.forEach(printJson)
  printTable([
    ['Stream', 'Read by', 'Written by', 'ACL'],
    ...streams.map(({ stream, acl, changed, removed }) => [
      stream,
      acl.$r.join(', '),
      acl.$w.join(', '),
      (changed ? 'set' : 'as it was') + (removed.length ? `; closed to ${removed.join(', ')}` : ''),
    ]),
  ])
}
