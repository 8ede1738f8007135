// Sends what the outbox owes, at least once, each destination by itself.
import type { Message } from '../../domain/messages/messages.js'
import { deliveryEvent } from '../../projections/outbox/deliveries.js'
import { type Owed, owed } from '../../projections/outbox/outbox.js'
import { backoff } from '../clock.js'
import { Sender } from './sender.js'
import { deliveryJob } from '../../decider/jobs.js'
import type { Commit, Journal } from '../log/journal.js'
import { Lane, destinationOf } from './lanes.js'
import type { Loop } from '../writing/loop.js'
import { Observers } from './observers.js'
import type { Environment } from '../options.js'
import type { Trace } from '../telemetry.js'

interface Errand {
  readonly key: readonly [topic: string, id: string]
  readonly since: string
  readonly lane: Lane<Errand>
  readonly trace: Trace | undefined
  attempts: number
  cancelTimer?: () => void
}

const firstRetryMs = 50
const maxRetryMs = 5000
/** How long a starting process listens for another before it sends what was owed only just now. */
const startGraceMs = 1000

export class Dispatcher {
  private readonly errands = new Map<string, Errand>()
  /** Owed since just before start-up, by a process that may be dead or may be sending them. */
  private readonly inherited = new Set<Errand>()
  private readonly lanes = new Map<string, Lane<Errand>>()
  private readonly sender: Sender | undefined
  private readonly firstAttempts = new Set<Promise<unknown>>()
  private readonly observers: Observers
  private stopped = false

  constructor(
    private readonly environment: Environment,
    private readonly journal: Journal,
    private readonly loop: Loop,
  ) {
    const { deliver } = environment
    this.observers = new Observers(environment)
    this.sender = deliver && new Sender(environment, journal.telemetry, deliver)
  }

  start(): void {
    const { clock, takeoverMs } = this.environment
    const all = Array.from(this.journal.rows.all(owed), ([, row]) => row)
    for (const row of all.sort((a, b) => a.message.revision - b.message.revision)) {
      const errand = this.errandFor(row)
      if (clock.now() - Date.parse(row.since) >= takeoverMs) this.line(errand)
      else {
        this.inherited.add(errand)
        this.later(errand, Math.min(startGraceMs, takeoverMs))
      }
    }
  }

  /** For a host that asks for every owed message to be tried now. */
  hurry(): void {
    for (const errand of this.inherited) this.line(errand)
  }

  onCommit({ changes, ours, traces }: Commit): void {
    const { rows } = this.journal
    for (const key of changes.touched(owed)) if (!rows.get(owed, key)) this.forget(key[1])
    if (!ours) for (const errand of this.inherited) this.leaveToOthers(errand)
    for (const row of changes.posted) {
      if (!rows.get(owed, [row.topic, row.message.id])) continue
      const errand = this.errandFor(row, traces?.get(row.message.revision))
      if (ours) this.line(errand)
      else this.leaveToOthers(errand)
    }
    this.observers.show(changes.posted)
  }

  observe(listener: (message: Message) => void): () => void {
    return this.observers.add(listener)
  }

  /** Sends a reply to a partner once. If it is lost, the request comes again. */
  reply(message: Message, trace: Trace | undefined): void {
    if (this.sender && !this.stopped) this.track(this.sender.carry(message, trace))
  }

  /** Resolves when the first attempts now under way have ended; undefined if there are none. */
  get busy(): Promise<unknown> | undefined {
    return this.firstAttempts.size > 0 ? Promise.all(this.firstAttempts) : undefined
  }

  get backlog(): { readonly count: number; readonly since: string | undefined } {
    const [oldest] = this.errands.values()
    return { count: this.errands.size, since: oldest?.since }
  }

  stop(): void {
    this.stopped = true
    for (const errand of this.errands.values()) errand.cancelTimer?.()
    this.sender?.abortAll()
  }

  private errandFor({ topic, since, message }: Owed, trace?: Trace): Errand {
    const destination = destinationOf(message)
    const lane = this.lanes.get(destination) ?? new Lane<Errand>()
    this.lanes.set(destination, lane)
    const errand = { key: [topic, message.id] as const, since, lane, trace, attempts: 0 }
    this.errands.set(message.id, errand)
    return errand
  }

  private forget(id: string): void {
    const errand = this.errands.get(id)
    if (!errand) return
    errand.cancelTimer?.()
    errand.lane.remove(errand)
    this.inherited.delete(errand)
    this.errands.delete(id)
  }

  private leaveToOthers(errand: Errand): void {
    const { takeoverMs, random } = this.environment
    this.inherited.delete(errand)
    this.later(errand, takeoverMs * (1 + random() / 4))
  }

  private later(errand: Errand, ms: number): void {
    errand.cancelTimer?.()
    if (this.stopped || !this.sender || !this.errands.has(errand.key[1])) return
    errand.cancelTimer = this.environment.clock.setTimer(ms, () => this.line(errand))
  }

  private line(errand: Errand): void {
    errand.cancelTimer?.()
    this.inherited.delete(errand)
    if (!this.sender) return
    errand.lane.add(errand, errand.attempts > 0)
    this.advance(errand.lane, this.sender)
  }

  private advance(lane: Lane<Errand>, sender: Sender): void {
    for (let errand; !this.stopped && (errand = lane.enter());) {
      const attempt = this.attempt(errand, sender)
      if (errand.attempts === 0) this.track(attempt)
    }
  }

  private async attempt(errand: Errand, sender: Sender): Promise<void> {
    const { settings, random } = this.environment
    const row = this.journal.rows.get(owed, errand.key)
    const report = await (row && sender.carry(row.message, errand.trace))
    errand.lane.leave(errand.attempts > 0)
    this.advance(errand.lane, sender)
    if (!row) return

    const awaitsReply = row.message.to === 'partner'
    const event = report && !awaitsReply ? deliveryEvent(row, report) : undefined
    if (event) {
      // The loop reports a failure. The message then stays owed, and is sent again.
      const job = deliveryJob(settings.id, row.message.id, event)
      await this.loop.run(job, errand.trace).catch(() => undefined)
    }
    if (!this.errands.has(row.message.id)) return
    const firstMs =
      report && awaitsReply ? Math.min(1000, settings.partnerTimeoutMs / 4) : firstRetryMs
    this.later(errand, backoff(errand.attempts++, firstMs, maxRetryMs, random))
  }

  private track(attempt: Promise<unknown>): void {
    this.firstAttempts.add(attempt)
    void attempt.then(() => this.firstAttempts.delete(attempt))
  }
}
