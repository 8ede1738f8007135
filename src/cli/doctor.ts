import type { Command } from 'commander'
import type * as OfCluster from '../adapters/eventstoredb/doctor.js'
import { looksLikeUrl } from '../adapters/location.js'
import { openStore } from '../adapters/open-store.js'
import type * as OfFile from '../adapters/sqlite/doctor.js'
import { isDamage, logsIn } from '../audit/logs.js'
import { walkChain } from '../audit/proof/chain.js'
import { decodeOrThrow } from '../domain/codec/decode.js'
import { SystemId } from '../domain/codec/ids.js'
import type { McRegroupError } from '../domain/errors.js'
import { counted } from '../projections/history/words.js'
import { type Store, type StoreWarning, streamOf, systemOf } from '../runtime/log/store.js'
import { withProgress } from './audit/output.js'
import { oneStore } from './audit/stores.js'
import { checkFailed, inline, print, printJson, showWarnings } from './terminal.js'

interface Options {
  readonly store: string
  readonly system?: string
  readonly json?: boolean
}

export function addDoctorCommand(program: Command): void {
  program
    .command('doctor')
    .description('list what endangers a store, each with its cure; it changes nothing')
    .requiredOption(
      '--store <store>',
      'a SQLite file or an EventStoreDB connection string',
      oneStore,
    )
    .option('--system <id>', 'only this system (default: all in the store)')
    .option('--json', 'print JSON Lines, one object a finding')
    .action(doctor)
}

async function doctor({ store: location, system, json }: Options): Promise<void> {
  const only = system === undefined ? system : streamOf(decodeOrThrow(SystemId, system, '--system'))
  const store = await openStore(location, { readOnly: true })
  try {
    const examined = await examine(location, store, only)
    if (only && examined.streams.length === 0) await logsIn(store, { system }) // Says what is there.
    const findings = [...examined.findings]
    for (const stream of examined.streams)
      findings.push(...(await logFindings(store, systemOf(stream))))

    if (findings.length > 0) checkFailed()
    await showWarnings(store, { system: 'any' }) // A system that is denied is a finding.
    if (json) return findings.forEach(printJson)
    for (const { code, message, cure } of findings) {
      print(`${code}: ${inline(message)}\n  Cure: ${inline(cure)}\n`)
    }
    const systems = examined.streams.map(systemOf).join(', ') || 'a store with no system'
    print(inline(`${counted(findings.length, 'finding')} for ${systems}.`))
  } finally {
    await store.close()
  }
}

/* eslint-disable @typescript-eslint/no-require-imports -- Only the driver in use is loaded. */

async function examine(location: string, store: Store, only?: string): Promise<OfCluster.Examined> {
  if (looksLikeUrl(location)) {
    const { examineCluster } = require('../adapters/eventstoredb/doctor.js') as typeof OfCluster
    return examineCluster(location, only)
  }
  const { examineFile } = require('../adapters/sqlite/doctor.js') as typeof OfFile
  const streams = (await store.streams()).filter((stream) => !only || stream === only)
  return { streams, findings: examineFile(location) }
}

/** Reads the whole log, as a start without a snapshot would. */
async function logFindings(store: Store, system: string): Promise<StoreWarning[]> {
  const error = await faultIn(store, system)
  if (!error) return []
  const { code, message } = error
  if (code === 'store-denied') {
    return [{ code: 'not-checked', message, cure: 'Run mc-regroup doctor as an administrator.' }]
  }
  if (code === 'newer-format') return [{ code, message, cure: 'Run a release that reads it.' }]
  // Where metadata hides the events, that has been found already, with a better cure.
  if (message.includes('provision --unhide')) return []
  const cure = `Stop ${system}. Save what lies before the fault with mc-regroup copy, and go on from that copy, or from a backup, with mc-regroup restore: to a new file, or under a new streamPrefix.`
  return [{ code: code === 'unreadable-event' ? 'stray-event' : 'damaged-log', message, cure }]
}

async function faultIn(store: Store, system: string): Promise<McRegroupError | undefined> {
  try {
    const [log] = await logsIn(withProgress(store), { system })
    return log && (await walkChain(log, [])).error
  } catch (cause) {
    const error = cause as McRegroupError
    if (error.code === 'invalid-input') return undefined // It has no events yet.
    if (error.code === 'store-denied' || isDamage(error)) return error
    throw cause
  }
}
