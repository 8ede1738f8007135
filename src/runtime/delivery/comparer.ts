// Has the regroups that we share with a partner compared: at start-up, when a link is back, and when asked.
import type { PartnerMessage } from '../../domain/messages/types.js'
import { answersComparison, comparisonWith, isOpening } from '../../domain/recovery/compare.js'
import { lastRestore, outwardRevision } from '../../domain/tables/index.js'
import { backoff } from '../clock.js'
import type { Commit, Journal } from '../log/journal.js'
import type { Environment } from '../options.js'

interface Comparison {
  /** By `regroupId`, the messages that are still to be answered. */
  readonly open: Set<string>
  /** The IDs of the latest messages. An answer to any other may be from before a restore. */
  asked: readonly (readonly string[])[]
  rounds: number
  cancelTimer?: () => void
}

/** Systems that start together get a moment to be ready for each other. */
const firstMs = 1000
const maxRetryMs = 30_000
const roundsRemembered = 8

export class Comparer {
  private readonly comparisons = new Map<string, Comparison>()
  /** By partner: since when a request of ours has waited, with nothing heard from it. */
  private readonly silentSince = new Map<string, number>()
  private stopped = false

  constructor(
    private readonly environment: Environment,
    private readonly journal: Journal,
    private readonly send: (message: PartnerMessage) => void,
  ) {
    if (journal.position.revision < 0) return
    for (const { id } of environment.settings.partners) this.begin(id, { opens: true }, firstMs)
  }

  /** For a host that waits until all that is owed has been tried. Only a restored system owes this. */
  sendFirst(): void {
    if (!lastRestore(this.journal.rows)) return
    for (const [partner, { rounds }] of this.comparisons) if (rounds === 0) this.round(partner)
  }

  onCommit({ changes, events, ours }: Commit): void {
    if (!ours) for (const { envelope } of events) this.silentSince.delete(envelope.by)
    for (const { message } of changes.posted)
      if (message.to === 'partner') this.expect(message.system)
  }

  heard(partner: string, message: PartnerMessage): void {
    const { clock, settings } = this.environment
    const silentMs = clock.now() - (this.silentSince.get(partner) ?? Infinity)
    const comparison = this.comparisons.get(partner)
    this.silentSince.delete(partner)
    if (answersComparison(message)) {
      // Any answer to an opening will do, or two systems that open at once would never stop.
      const isOfCheck = message.type === 'RegroupNotificationResponse'
      const isCurrent = comparison?.asked.some((ids) => ids.includes(message.inReplyTo))
      if (!comparison || (isOfCheck && !isCurrent)) return
      comparison.open.delete(message.regroupId)
      if (comparison.open.size === 0) this.end(partner)
    } else if (isOpening(message) || silentMs > settings.partnerTimeoutMs) {
      this.begin(partner, { opens: !isOpening(message) }, 0)
    }
  }

  stop(): void {
    this.stopped = true
    for (const partner of this.comparisons.keys()) this.end(partner)
  }

  private begin(partner: string, { opens }: { opens: boolean }, afterMs: number): void {
    if (this.stopped || !this.environment.deliver) return
    const asked = this.messagesTo(partner).filter((message) => opens || !isOpening(message))
    const open = [
      ...(this.comparisons.get(partner)?.open ?? []),
      ...asked.map((one) => one.regroupId),
    ]
    this.end(partner)
    const comparison: Comparison = { open: new Set(open), asked: [], rounds: 0 }
    this.comparisons.set(partner, comparison)
    if (afterMs === 0) this.round(partner)
    else
      comparison.cancelTimer = this.environment.clock.setTimer(afterMs, () => this.round(partner))
  }

  private round(partner: string): void {
    const { clock, random } = this.environment
    const comparison = this.comparisons.get(partner) as Comparison
    const messages = this.messagesTo(partner).filter(({ regroupId }) =>
      comparison.open.has(regroupId),
    )
    if (messages.length === 0) return this.end(partner)
    comparison.asked = [messages.map(({ id }) => id), ...comparison.asked].slice(
      0,
      roundsRemembered,
    )
    comparison.cancelTimer?.()
    const waitMs = backoff(comparison.rounds++, firstMs, maxRetryMs, random)
    comparison.cancelTimer = clock.setTimer(waitMs, () => this.round(partner))
    this.expect(partner)
    for (const message of messages) this.send(message)
  }

  private end(partner: string): void {
    this.comparisons.get(partner)?.cancelTimer?.()
    this.comparisons.delete(partner)
  }

  private expect(partner: string): void {
    if (!this.silentSince.has(partner)) this.silentSince.set(partner, this.environment.clock.now())
  }

  private messagesTo(partner: string): PartnerMessage[] {
    const { rows, folded } = this.journal
    const revision = outwardRevision(rows, Math.max(0, folded.revision))
    return comparisonWith(partner, rows, { id: this.environment.newId(), revision })
  }
}
