// Asks a live process what it would answer now. Nothing is stored, so the run goes on undisturbed.
import type { Command } from '../../../domain/commands/types.js'
import { decide } from '../../../domain/decide.js'
import type { Event } from '../../../domain/events/types.js'
import type { Message } from '../../../domain/messages/types.js'
import { behind } from '../../../projections/outbox/endings.js'
import { owed } from '../../../projections/outbox/owed.js'
import type { System } from '../../../runtime/system.js'
import type { RunLog } from '../run-log.js'
import type { Server, Site } from '../site.js'

export interface Probe {
  readonly site: Site
  readonly system: System
  readonly log: RunLog
  readonly owed: readonly Message[]
  /** Ends that they were owed have lapsed, and they are to be told the present instead. */
  isBehind(this: void, user: string): boolean
  /** Gives the code of a refusal, or the events of an acceptance. */
  ask(this: void, command: Command): { refused?: string; events?: readonly Event[] }
}

/** The process must have read all that the site's facts have. */
export function probeOf(site: Site, { system, rows, machine }: Server, log: RunLog): Probe {
  const now = new Date(machine.now()).toISOString()
  const context = { now, settings: system.settings, commandId: 'probe', newId: () => 'probe' }
  return {
    site,
    system,
    log,
    owed: Array.from(rows.all(owed), ([, { message }]) => message),
    isBehind: (user) => rows.get(behind, user) === true,
    ask(command) {
      const decision = decide(command, rows, context)
      return 'left' in decision ? { refused: decision.left.code } : { events: decision.right }
    },
  }
}
