// Appends to a system's stream, and what became of one whose answer was lost.
import { McRegroupError } from '../../domain/errors.js'
import type { AppendOutcome, StoredEvent } from '../../runtime/log/store.js'
import { checkAppend } from '../store-checks.js'
import type { Catalogue } from './catalogue.js'
import { toEventData } from './events.js'
import { isUnreachable } from './faults.js'
import type { Heads } from './heads.js'
import type { Server } from './server.js'
import { checkNeverWritten, fieldsOf, readRange } from './streams.js'

/** Those that the system has given up on are never sent again, so the oldest are forgotten. */
const maxUnsettled = 1000

export class Appender {
  /** Appends that ended as `unknown`, by their first event's hash. */
  private readonly unsettled = new Set<string>()

  constructor(
    private readonly server: Server,
    private readonly catalogue: Catalogue,
    private readonly heads: Heads,
  ) {}

  async append(stream: string, events: readonly StoredEvent[]): Promise<AppendOutcome> {
    const { server, unsettled } = this
    const [first] = events
    if (!first) return 'written'
    const proposed = events.map(toEventData)
    checkAppend(events)
    // The server would bring a soft-deleted stream back, and number these events from its old end.
    if (first.revision === 0)
      await Promise.all([
        checkNeverWritten(server, stream, { mayBeArchived: true }),
        this.catalogue.add(stream),
      ])

    let outcome: AppendOutcome = 'unknown'
    try {
      const { isWritten, last } = await server.append(stream, first.revision, proposed)
      if (isWritten && last !== first.revision + events.length - 1) throw deletedMeanwhile(stream)
      if (isWritten) this.heads.note(stream, last)
      if (isWritten || !unsettled.has(first.hash)) outcome = isWritten ? 'written' : 'conflict'
      else outcome = await this.settle(stream, events)
    } catch (error) {
      if (!isUnreachable(error)) throw error
    }
    if (outcome !== 'unknown') unsettled.delete(first.hash)
    else if (unsettled.add(first.hash).size > maxUnsettled) unsettled.delete([...unsettled][0]!)
    return outcome
  }

  /**
   * After an unknown outcome a conflict does not show that the events are absent, and to believe it
   * could double a command. A deposed leader gives one from its old log. So does a server that has
   * kept the first part of a call that was cut. What a read shows is stored for good.
   */
  private async settle(stream: string, events: readonly StoredEvent[]): Promise<AppendOutcome> {
    const from = events[0]!.revision
    const end = Math.min((await this.heads.read(stream)) + 1, from + events.length)
    if (end <= from) {
      await this.server.doubt()
      return 'unknown'
    }
    let ours = 0
    const pages = readRange(this.server, stream, from, end, (one) => [
      fieldsOf(one.metadata).hash,
      0,
    ])
    for await (const page of pages) for (const hash of page) if (hash === events[ours]!.hash) ours++
    if (ours === 0) return 'conflict'
    if (ours === events.length) return 'written'
    if (from + ours < end) {
      const message = `Only ${ours} of ${events.length} events reached ${stream} before another writer did. Send the command again with the same id.`
      throw new McRegroupError('outcome-unknown', message, { mayHaveTakenEffect: true })
    }
    return (await this.append(stream, events.slice(ours))) === 'written' ? 'written' : 'unknown'
  }
}

function deletedMeanwhile(stream: string): McRegroupError {
  const message = `${stream} was deleted during an append, and its history is gone. Restore it from a backup.`
  return new McRegroupError('history-incomplete', message, { mayHaveTakenEffect: true })
}
