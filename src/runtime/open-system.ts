import { copy } from '../domain/codec/json.js'
import { coded } from '../domain/errors.js'
import { queriesOn } from '../projections/views/queries.js'
import { ruleQueriesOn } from '../decider/rule-queries.js'
import { Journal } from './log/journal.js'
import { type SystemOptions, environmentOf } from './options.js'
import { Process } from './process.js'
import type { System } from './system.js'

/** Reads a system's history from the store, and starts serving it. */
export async function openSystem(options: SystemOptions): Promise<System> {
  return systemOf(await startProcess(options))
}

export async function startProcess(options: SystemOptions): Promise<Process> {
  const environment = environmentOf(options)
  const journal = new Journal(environment)
  try {
    await journal.load()
  } catch (error) {
    await environment.store.close().catch(() => undefined) // The first error is the one to tell.
    throw coded(error, 'store-failed')
  }
  return new Process(environment, journal)
}

export function systemOf(process: Process): System {
  const { environment, journal, followers } = process
  return {
    id: environment.settings.id,
    settings: copy(environment.settings),
    ...queriesOn(() => journal.rows),
    ...ruleQueriesOn(
      () => journal.rows,
      environment.settings,
      () => new Date(environment.clock.now()).toISOString(),
    ),
    send: (command) => process.send(command),
    receive: (from, message) => process.receive(from, message),
    head() {
      const { revision, hash } = journal.position
      return hash === undefined ? undefined : { revision, hash }
    },
    follow: (from, options) => followers.follow(from, options?.signal),
    observe: (listener) => process.dispatcher.observe(listener),
    health: () => process.health(),
    idle: () => process.idle(),
    close: () => process.close(),
  }
}
