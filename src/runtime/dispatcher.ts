// Sends what the outbox owes, at least once, each destination by itself.
import { copy } from '../domain/codec/json.js'
import { coded } from '../domain/errors.js'
import type { Message } from '../domain/events/messages.js'
import { deliveryEvent } from '../projections/outbox/deliveries.js'
import { type Owed, owed } from '../projections/outbox/post.js'
import { backoff } from './clock.js'
import { Courier } from './courier.js'
import { deliveryJob } from './jobs.js'
import type { Commit, Journal } from './journal.js'
import type { Loop } from './loop.js'
import type { Environment } from './options.js'

interface Errand {
  readonly key: readonly [topic: string, id: string]
  readonly since: string
  readonly lane: Lane
  attempts: number
  cancelTimer?: () => void
}

interface Lane {
  active: number
  /** New messages go before retries, so that unreachable members hold up nobody else. */
  readonly fresh: Set<Errand>
  readonly retries: Set<Errand>
}

const maxActivePerLane = 1024
const maxRetriesPerLane = 256
const firstRetryMs = 50
const maxRetryMs = 5000

export class Dispatcher {
  private readonly errands = new Map<string, Errand>()
  private readonly lanes = new Map<string, Lane>()
  private readonly courier: Courier | undefined
  private readonly firstAttempts = new Set<Promise<unknown>>()
  private readonly observers = new Set<(message: Message) => void>()
  private stopped = false

  constructor(
    private readonly environment: Environment,
    private readonly journal: Journal,
    private readonly loop: Loop,
  ) {
    this.courier = environment.deliver && new Courier(environment, environment.deliver)
  }

  /** Whatever is owed at start-up may be a dead process's, and nobody can say for how long. */
  start(): void {
    const all = Array.from(this.journal.rows.all(owed), ([, row]) => row)
    this.takeOn(all, true)
  }

  onCommit({ changes, ours }: Commit): void {
    const added: Owed[] = []
    for (const key of changes.touched(owed)) {
      const row = this.journal.rows.get(owed, key)
      if (!row) this.forget(key[1])
      else if (!this.errands.has(key[1])) added.push(row)
    }
    this.takeOn(added, ours)
    for (const observer of this.observers) for (const { message } of added) observer(message)
  }

  observe(listener: (message: Message) => void): () => void {
    const observer = (message: Message): void => {
      try {
        listener(copy(message))
      } catch (error) {
        this.environment.report(coded(error, 'internal'))
      }
    }
    this.observers.add(observer)
    return () => this.observers.delete(observer)
  }

  /** Sends a reply to a partner once. If it is lost, the request comes again. */
  reply(message: Message): void {
    if (this.courier && !this.stopped) this.track(this.courier.carry(message))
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
    this.courier?.abortAll()
  }

  private takeOn(rows: Owed[], atOnce: boolean): void {
    const { takeoverMs, random } = this.environment
    rows.sort((a, b) => a.message.revision - b.message.revision)
    for (const { topic, since, message } of rows) {
      const errand = {
        key: [topic, message.id] as const,
        since,
        lane: this.laneOf(message),
        attempts: 0,
      }
      this.errands.set(message.id, errand)
      if (atOnce) this.line(errand)
      else this.later(errand, takeoverMs * (1 + random() / 4))
    }
  }

  private laneOf(message: Message): Lane {
    const name = message.to === 'partner' ? `partner ${message.system}` : message.to
    const lane = this.lanes.get(name) ?? { active: 0, fresh: new Set(), retries: new Set() }
    this.lanes.set(name, lane)
    return lane
  }

  private forget(id: string): void {
    this.errands.get(id)?.cancelTimer?.()
    this.errands.delete(id)
  }

  private later(errand: Errand, ms: number): void {
    if (this.stopped || !this.courier || !this.errands.has(errand.key[1])) return
    errand.cancelTimer = this.environment.clock.setTimer(ms, () => this.line(errand))
  }

  private line(errand: Errand): void {
    if (!this.courier) return
    errand.lane[errand.attempts === 0 ? 'fresh' : 'retries'].add(errand)
    this.advance(errand.lane, this.courier)
  }

  private advance(lane: Lane, courier: Courier): void {
    for (const [waiting, limit] of [
      [lane.fresh, maxActivePerLane],
      [lane.retries, maxRetriesPerLane],
    ] as const) {
      for (const errand of waiting) {
        if (this.stopped || lane.active >= limit) break
        waiting.delete(errand)
        const row = this.journal.rows.get(owed, errand.key)
        if (!row) continue
        const attempt = this.attempt(errand, row, courier)
        if (waiting === lane.fresh) this.track(attempt)
      }
    }
  }

  private async attempt(errand: Errand, row: Owed, courier: Courier): Promise<void> {
    const { settings, random } = this.environment
    const { lane } = errand
    lane.active++
    const report = await courier.carry(row.message)
    lane.active--
    this.advance(lane, courier)

    const awaitsReply = row.message.to === 'partner'
    const event = report && !awaitsReply ? deliveryEvent(row, report) : undefined
    // The loop reports a failure. The message then stays owed, and is sent again.
    if (event)
      await this.loop.run(deliveryJob(settings.id, row.message.id, event)).catch(() => undefined)
    if (!this.journal.rows.get(owed, errand.key)) return
    const firstMs =
      report && awaitsReply ? Math.min(1000, settings.partnerTimeoutMs / 4) : firstRetryMs
    this.later(errand, backoff(errand.attempts++, firstMs, maxRetryMs, random))
  }

  private track(attempt: Promise<unknown>): void {
    this.firstAttempts.add(attempt)
    void attempt.then(() => this.firstAttempts.delete(attempt))
  }
}
