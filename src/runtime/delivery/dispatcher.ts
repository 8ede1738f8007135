// Sends what the outbox owes, at least once, each destination by itself.
import { deliveryJob } from '../../decider/jobs.js'
import { copy } from '../../domain/codec/json.js'
import { coded } from '../../domain/errors.js'
import type { Message } from '../../domain/messages/types.js'
import { deliveryEvent } from '../../projections/outbox/deliveries.js'
import { type Owed, owed } from '../../projections/outbox/owed.js'
import { backoff } from '../clock.js'
import type { Commit, Journal } from '../log/journal.js'
import type { Environment } from '../options.js'
import type { Trace } from '../telemetry.js'
import type { Loop } from '../writing/loop.js'
import { Lane, destinationOf } from './lanes.js'
import { Sender } from './sender.js'

/** An owed message, as this process works on it. */
interface Delivery {
  readonly key: readonly [topic: string, id: string]
  readonly since: string
  readonly lane: Lane<Delivery>
  readonly trace: Trace | undefined
  attempts: number
  cancelTimer?: () => void
}

const firstRetryMs = 50
const maxRetryMs = 5000
/** How long a starting process listens for another before it sends what was owed only just now. */
const startGraceMs = 1000

export class Dispatcher {
  private readonly deliveries = new Map<string, Delivery>()
  /** Owed since just before start-up, by a process that may be dead or may be sending them. */
  private readonly inherited = new Set<Delivery>()
  private readonly lanes = new Map<string, Lane<Delivery>>()
  private readonly sender: Sender | undefined
  private readonly firstAttempts = new Set<Promise<unknown>>()
  private readonly observers = new Set<(message: Message) => void>()
  private stopped = false

  constructor(
    private readonly environment: Environment,
    private readonly journal: Journal,
    private readonly loop: Loop,
  ) {
    const { deliver, takeoverMs } = environment
    this.sender = deliver && new Sender(environment, deliver)
    const all = Array.from(journal.rows.all(owed), ([, row]) => row)
    for (const row of all.sort((a, b) => a.message.revision - b.message.revision)) {
      const delivery = this.deliveryOf(row)
      if (journal.ageOf(row.since) >= takeoverMs) this.enqueue(delivery)
      else {
        this.inherited.add(delivery)
        this.enqueueAfter(delivery, Math.min(startGraceMs, takeoverMs))
      }
    }
  }

  /** For a host that asks for every owed message to be tried now. */
  sendInherited(): void {
    for (const delivery of this.inherited) this.enqueue(delivery)
  }

  onCommit({ changes, ours, traces }: Commit): void {
    const { rows } = this.journal
    for (const key of changes.touched(owed)) if (!rows.get(owed, key)) this.forget(key[1])
    if (!ours) for (const delivery of this.inherited) this.leaveToOthers(delivery)
    for (const row of changes.posted) {
      if (!rows.get(owed, row.message.id)) continue
      const delivery = this.deliveryOf(row, traces?.get(row.message.revision))
      if (ours) this.enqueue(delivery)
      else this.leaveToOthers(delivery)
    }
    for (const show of this.observers) for (const { message } of changes.posted) show(message)
  }

  observe(listener: (message: Message) => void): () => void {
    const show = (message: Message): void => {
      try {
        listener(copy(message))
      } catch (error) {
        this.environment.report(coded(error, 'internal'))
      }
    }
    this.observers.add(show)
    return () => void this.observers.delete(show)
  }

  /** Sends a reply to a partner once. If it is lost, the request comes again. */
  reply(message: Message, trace: Trace | undefined): void {
    if (this.sender && !this.stopped) this.track(this.sender.send(message, trace))
  }

  /** Resolves when the first attempts now under way have ended; undefined if there are none. */
  get busy(): Promise<unknown> | undefined {
    return this.firstAttempts.size > 0 ? Promise.all(this.firstAttempts) : undefined
  }

  get backlog(): { readonly count: number; readonly since: string | undefined } {
    const [oldest] = this.deliveries.values()
    return { count: this.deliveries.size, since: oldest?.since }
  }

  stop(): void {
    this.stopped = true
    for (const delivery of this.deliveries.values()) delivery.cancelTimer?.()
    this.sender?.abortAll()
  }

  private deliveryOf({ topic, since, message }: Owed, trace?: Trace): Delivery {
    const destination = destinationOf(message)
    const lane = this.lanes.get(destination) ?? new Lane<Delivery>()
    this.lanes.set(destination, lane)
    const delivery = { key: [topic, message.id] as const, since, lane, trace, attempts: 0 }
    this.deliveries.set(message.id, delivery)
    return delivery
  }

  private forget(id: string): void {
    const delivery = this.deliveries.get(id)
    if (!delivery) return
    delivery.cancelTimer?.()
    delivery.lane.remove(delivery)
    this.inherited.delete(delivery)
    this.deliveries.delete(id)
  }

  private leaveToOthers(delivery: Delivery): void {
    const { takeoverMs, random } = this.environment
    this.inherited.delete(delivery)
    this.enqueueAfter(delivery, takeoverMs * (1 + random() / 4))
  }

  private enqueueAfter(delivery: Delivery, ms: number): void {
    delivery.cancelTimer?.()
    if (this.stopped || !this.sender || !this.deliveries.has(delivery.key[1])) return
    delivery.cancelTimer = this.environment.clock.setTimer(ms, () => this.enqueue(delivery))
  }

  private enqueue(delivery: Delivery): void {
    delivery.cancelTimer?.()
    this.inherited.delete(delivery)
    if (!this.sender) return
    delivery.lane.add(delivery, delivery.attempts > 0)
    this.advance(delivery.lane, this.sender)
  }

  private advance(lane: Lane<Delivery>, sender: Sender): void {
    for (let delivery; !this.stopped && (delivery = lane.enter());) {
      const attempt = this.attempt(delivery, sender)
      if (delivery.attempts === 0) this.track(attempt)
    }
  }

  private async attempt(delivery: Delivery, sender: Sender): Promise<void> {
    const { settings, random } = this.environment
    const row = this.journal.rows.get(owed, delivery.key[1])
    const report = await (row && sender.send(row.message, delivery.trace))
    delivery.lane.leave(delivery.attempts > 0)
    this.advance(delivery.lane, sender)
    if (!row) return

    const awaitsReply = row.message.to === 'partner'
    const event = report && !awaitsReply ? deliveryEvent(row, report) : undefined
    if (event) {
      // The loop reports a failure. The message then stays owed, and is sent again.
      const job = deliveryJob(settings.id, row.message.id, event)
      await this.loop.run(job, delivery.trace).catch(() => undefined)
    }
    if (!this.deliveries.has(row.message.id)) return
    const firstMs =
      report && awaitsReply ? Math.min(1000, settings.partnerTimeoutMs / 4) : firstRetryMs
    this.enqueueAfter(delivery, backoff(delivery.attempts++, firstMs, maxRetryMs, random))
  }

  private track(attempt: Promise<unknown>): void {
    this.firstAttempts.add(attempt)
    void attempt.then(() => this.firstAttempts.delete(attempt))
  }
}
