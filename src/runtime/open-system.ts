import { type RuleQueries, ruleQueriesOn } from '../decider/rule-queries.js'
import { copy } from '../domain/codec/json.js'
import { coded } from '../domain/errors.js'
import { type Queries, queriesOn } from '../projections/views/queries.js'
import { Journal } from './log/journal.js'
import { Warnings } from './log/warnings.js'
import { type ReaderOptions, type SystemOptions, environmentOf } from './options.js'
import { Process } from './process.js'
import type { System } from './system.js'

/** A handle on an MC system that only reads. Its answers may trail those of the writers. */
export interface Reader
  extends Queries, RuleQueries, Pick<System, 'id' | 'head' | 'follow' | 'health'> {
  /** Ends every `follow`, and closes the store. */
  close(): Promise<void>
}

/** Reads a system's history from the store, and starts serving it. */
export async function openSystem(options: SystemOptions): Promise<System> {
  return systemOf(await startProcess(options))
}

/**
 * Reads a system's history from the store, and keeps up with the processes that write it. It never
 * appends, delivers, passes a deadline or saves a snapshot, so a read-only store will do.
 */
export async function openReader(options: ReaderOptions): Promise<Reader> {
  return readerOf(await startProcess(options, 'reader'))
}

export async function startProcess(...given: Parameters<typeof environmentOf>): Promise<Process> {
  const environment = environmentOf(...given)
  const journal = new Journal(environment)
  try {
    await journal.load()
  } catch (error) {
    await environment.store.close().catch(() => undefined) // The first error is the one to tell.
    throw coded(error, 'store-failed')
  }
  const warnings = new Warnings(environment)
  if (environment.store.warnings) await warnings.watch()
  return new Process(environment, journal, warnings)
}

export function systemOf(process: Process): System {
  return {
    ...readerOf(process),
    settings: copy(process.environment.settings),
    send: (command) => process.send(command),
    receive: (from, message) => process.receive(from, message),
    wake: (user) => process.wake(user),
    acknowledge: (messageId, users) => process.acknowledge(messageId, users),
    observe: (listener) => process.dispatcher.observe(listener),
    idle: () => process.idle(),
  }
}

function readerOf(process: Process): Reader {
  const { environment, journal, followers } = process
  const now = (): string => new Date(environment.time.now()).toISOString()
  return {
    id: environment.settings.id,
    ...queriesOn(() => journal.rows),
    ...ruleQueriesOn(() => journal.rows, environment.settings, now),
    head() {
      const { revision, hash } = journal.position
      return hash === undefined ? undefined : { revision, hash }
    },
    follow: (from, options) => followers.follow(from, options?.signal),
    health: () => process.health(),
    close: () => process.close(),
  }
}
