// Whoever sends commands. Like a careful host, they send again with the same `id` until answered.
import type { Command } from '../../domain/commands/commands.js'
import type { Referee } from './checks/referee.js'
import type { RunContext } from './faults.js'
import type { Site } from './site.js'

/** The checks go by what these ask, and find a command by its `id`. */
const followed = ['SetGroupStatus', 'SetGroupKey', 'SyncGroup', 'AmendRegroup']

export class Clients {
  private count = 0

  constructor(
    private readonly context: RunContext,
    private readonly referee: Referee,
  ) {}

  /** With `first`, always to the same process, so that commands keep their order. */
  send(site: Site, given: Command, { first = false } = {}): void {
    const { random, timeline, faults, log } = this.context
    const number = ++this.count
    const hasId = followed.includes(given.type) || (!first && random.chance(0.85))
    const command = hasId ? { ...given, id: `command-${number}.` } : given
    const sent = this.referee.commands.sent(site, command)

    const attempt = (): void => {
      if (site.gone) return
      log.note(site.id, 'send', command)
      sent.attempted()
      site.request(
        (system) => system.send(command),
        (ending) => {
          const { answer } = ending
          const result = !answer ? ending.code : 'code' in answer ? answer.code : answer.outcome
          log.note(site.id, 'answer', { ...command, ...(answer ?? ending) })
          log.outcome(answer ? `${command.type} ${result}` : `send failed: ${result}`)
          sent.ended(ending)
          if (!answer && (command.id !== undefined || !ending.mayHaveTakenEffect)) {
            timeline.after(random.between(200, 3000), attempt)
          }
        },
        first ? site.servers[0] : undefined,
      )
    }
    attempt()
    if (command.id !== undefined && faults.strikes('command repeated', site.id, command)) {
      timeline.after(random.between(0, random.pick([5, 8000])), attempt)
    }
  }
}
