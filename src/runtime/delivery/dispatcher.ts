// Sends what the outbox owes, at least once, each destination by itself.
import { deliveryJob } from '../../decider/jobs.js'
import { copy } from '../../domain/codec/json.js'
import { coded } from '../../domain/errors.js'
import type { Message } from '../../domain/messages/types.js'
import { deliveryEvent } from '../../projections/outbox/deliveries.js'
import { type Owed, namedIn, owed } from '../../projections/outbox/owed.js'
import { backoff } from '../clock.js'
import type { Commit, Journal } from '../log/journal.js'
import type { Environment } from '../options.js'
import type { Health } from '../system.js'
import type { Trace } from '../telemetry.js'
import type { Loop } from '../writing/loop.js'
import { Lane, isUrgent, maxRetryMs } from './lanes.js'
import { Radios } from './radios.js'
import { Sender } from './sender.js'

/** An owed message, as this process works on it. */
interface Delivery {
  readonly id: string
  readonly since: string
  readonly isUrgent: boolean
  readonly lane: Lane<Delivery>
  readonly trace: Trace | undefined
  isTried: boolean
  /** Attempts that failed as a whole, and attempts that missed some radios. */
  failures: number
  misses: number
  /** While it waits in its lane: the users to send it to. */
  due?: Set<string> | 'all'
  cancelTimer?: () => void
}

const firstRetryMs = 50
/** After so many a message is stalled, and no longer has a timer of its own. */
const quickFailures = 7
/** A radio is tried again after these times, and then counts as off. */
const missedMs = [500, 2500, 12_000, 60_000]
/** What has been owed this long at start-up has had its quick retries. */
const backlogMs = 60_000
/** How long a starting process listens for another before it sends what was owed only just now. */
const startGraceMs = 1000

export class Dispatcher {
  private readonly deliveries = new Map<string, Delivery>()
  /** Owed since just before start-up, by a process that may be dead or may be sending them. */
  private readonly inherited = new Set<Delivery>()
  private readonly lanes = new Map<string, Lane<Delivery>>()
  /** For members, and not yet known to `radios`. */
  private readonly untracked = new Set<Delivery>()
  readonly radios: Radios<Delivery>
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
    this.radios = new Radios(environment, (delivery, users, isBack) =>
      isBack ? this.hurry(delivery, users) : this.enqueue(delivery, users, true),
    )
    const all = Array.from(journal.rows.all(owed), ([, row]) => row)
    for (const row of all.sort((a, b) => a.message.revision - b.message.revision)) {
      const delivery = this.deliveryOf(row)
      const age = journal.ageOf(row.since)
      if (age >= backlogMs)
        Object.assign(delivery, { failures: quickFailures, misses: missedMs.length })
      if (age >= takeoverMs) this.enqueue(delivery, undefined, age >= backlogMs)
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
    for (const [, id] of changes.touched(owed)) {
      const [delivery, row] = [this.deliveries.get(id), rows.get(owed, id)]
      if (delivery) this.radios.narrow(delivery, row ? namedIn(row.message) : [])
      if (delivery && !row) this.forget(delivery)
    }
    if (!ours) for (const delivery of this.inherited) this.leaveToOthers(delivery)
    for (const row of changes.posted) {
      if (!rows.get(owed, row.message.id)) continue
      const delivery = this.deliveryOf(row, traces?.get(row.message.revision))
      if (ours) this.enqueue(delivery)
      else this.leaveToOthers(delivery)
    }
    for (const show of this.observers) for (const { message } of changes.posted) show(message)
  }

  /** Sends all that a user is owed, wherever it waits. */
  wake(user: string): void {
    for (const delivery of this.untracked) this.radios.track(delivery, this.usersOf(delivery))
    this.untracked.clear()
    this.radios.wake(user)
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

  health(): Pick<Health, 'owed' | 'oldestOwedMs' | 'unreachable' | 'down'> {
    const [oldest] = this.deliveries.values()
    const now = this.environment.clock.now()
    const down = [...this.lanes.values()].flatMap(({ destination, downSince }) =>
      downSince === undefined ? [] : { ...destination, forMs: Math.round(now - downSince) },
    )
    const unreachable = this.radios.unreachable.size
    return {
      owed: this.deliveries.size,
      oldestOwedMs: oldest ? this.journal.ageOf(oldest.since) : 0,
      ...(unreachable > 0 && { unreachable }),
      ...(down.length > 0 && { down }),
    }
  }

  stop(): void {
    this.stopped = true
    for (const delivery of this.deliveries.values()) delivery.cancelTimer?.()
    for (const part of [this.radios, ...this.lanes.values()]) part.stop()
    this.sender?.abortAll()
  }

  private deliveryOf({ since, message }: Owed, trace?: Trace): Delivery {
    const { id, to } = message
    const name = to === 'partner' ? `${to} ${message.system}` : to
    const retry = (stalled: Delivery): void => this.enqueue(stalled, undefined, true)
    const lane =
      this.lanes.get(name) ??
      new Lane(to === 'partner' ? { to, system: message.system } : { to }, this.environment, retry)
    this.lanes.set(name, lane)
    const delivery = {
      id,
      since,
      lane,
      trace,
      isUrgent: isUrgent(message),
      isTried: false,
      failures: 0,
      misses: 0,
    }
    this.deliveries.set(id, delivery)
    if (to === 'members' && this.sender) this.untracked.add(delivery)
    return delivery
  }

  private usersOf({ id }: Delivery): readonly string[] {
    const message = this.journal.rows.get(owed, id)?.message
    return message?.to === 'members' ? message.users : []
  }

  private forget(delivery: Delivery): void {
    delivery.cancelTimer?.()
    delivery.lane.remove(delivery)
    this.inherited.delete(delivery)
    this.untracked.delete(delivery)
    this.deliveries.delete(delivery.id)
  }

  private leaveToOthers(delivery: Delivery): void {
    const { takeoverMs, random } = this.environment
    this.inherited.delete(delivery)
    this.enqueueAfter(delivery, takeoverMs * (1 + random() / 4))
  }

  private enqueueAfter(delivery: Delivery, ms: number, users?: () => readonly string[]): void {
    delivery.cancelTimer?.()
    if (this.stopped || !this.sender || !this.deliveries.has(delivery.id)) return
    delivery.cancelTimer = this.environment.clock.setTimer(ms, () =>
      this.enqueue(delivery, users?.()),
    )
  }

  private enqueue(delivery: Delivery, users?: readonly string[], isBacklog = false): void {
    const { lane, due, isUrgent, isTried } = delivery
    if (!users) delivery.cancelTimer?.()
    this.inherited.delete(delivery)
    if (!this.sender) return
    delivery.due = users && due !== 'all' ? new Set([...(due ?? []), ...users]) : 'all'
    if (isUrgent) lane.add(delivery, isBacklog ? 'urgentBacklog' : 'urgent')
    else lane.add(delivery, isTried ? 'routineBacklog' : 'routine')
    this.advance(lane)
  }

  /** For radios that are back. It passes every queue, and starts the quick retries afresh. */
  private hurry(delivery: Delivery, users: readonly string[]): void {
    delivery.misses = 0
    if (!this.stopped) this.track(this.attempt(delivery, new Set(users)))
  }

  private advance(lane: Lane<Delivery>): void {
    for (let next; !this.stopped && (next = lane.enter());) {
      const { item: delivery, leave } = next
      const { due, isTried } = delivery
      Object.assign(delivery, { due: undefined, isTried: true })
      if (!due) {
        leave() // It was in two queues, and has gone from the other.
        continue
      }
      const attempt = this.attempt(delivery, due, leave)
      if (!isTried) this.track(attempt)
    }
  }

  private async attempt(
    delivery: Delivery,
    due: Set<string> | 'all',
    leave?: () => void,
  ): Promise<void> {
    const { settings, clock, random } = this.environment
    const { lane, id, trace } = delivery
    const row = narrowed(this.journal.rows.get(owed, id), due)
    const result = await (row && this.sender?.send(row.message, trace))
    leave?.()
    this.advance(lane)
    if (!row) return

    const { message } = row
    // A host that waits for a radio's answer runs out of time when the radio is off.
    const isSilence = result === 'timed-out' && message.to === 'members'
    if (isSilence) return this.noteMissed(delivery, message.users)
    if (typeof result !== 'object') {
      lane.downSince ??= clock.now()
      return this.noteFailure(delivery, namedIn(message))
    }
    lane.downSince = undefined
    const event = message.to === 'partner' ? undefined : deliveryEvent(row, result)
    if (message.to === 'partner') {
      // It is owed until the reply is in.
      const firstMs = Math.min(1000, settings.partnerTimeoutMs / 4)
      this.enqueueAfter(delivery, backoff(delivery.failures++, firstMs, maxRetryMs, random))
    } else if (message.to === 'members') {
      const failed = new Set(result.failed)
      if (failed.size > 0)
        this.noteMissed(
          delivery,
          message.users.filter((user) => failed.has(user)),
        )
      if (event?.users) this.radios.reached(event.users, delivery)
    }
    try {
      if (event) await this.loop.run(deliveryJob(settings.id, id, event), trace)
      if (delivery.failures > 0) lane.release(2)
    } catch {
      this.noteFailure(delivery, []) // The loop has reported it.
    }
  }

  private noteFailure(delivery: Delivery, users: readonly string[]): void {
    if (this.stopped || !this.deliveries.has(delivery.id)) return
    this.radios.missed(delivery, this.stillOwed(delivery, users), 'transport')
    const failures = delivery.failures++
    if (failures >= quickFailures) return delivery.lane.stall(delivery)
    this.enqueueAfter(
      delivery,
      backoff(failures, firstRetryMs, maxRetryMs, this.environment.random),
    )
  }

  private noteMissed(delivery: Delivery, users: readonly string[]): void {
    if (this.stopped) return
    const missed = this.stillOwed(delivery, users)
    const waitMs = missedMs[delivery.misses]
    this.radios.missed(delivery, missed, waitMs ? 'radios' : 'off')
    const mayBeOn = (user: string): boolean => !this.radios.isOff(user)
    if (!waitMs || !missed.some(mayBeOn)) return
    delivery.misses++
    const ms = backoff(0, waitMs, waitMs, this.environment.random)
    this.enqueueAfter(delivery, ms, () => this.usersOf(delivery).filter(mayBeOn))
  }

  private stillOwed(delivery: Delivery, users: readonly string[]): readonly string[] {
    const left = new Set(this.usersOf(delivery))
    return users.filter((user) => left.has(user))
  }

  private track(attempt: Promise<unknown>): void {
    this.firstAttempts.add(attempt)
    void attempt.then(() => this.firstAttempts.delete(attempt))
  }
}

function narrowed(row: Owed | undefined, due: Set<string> | 'all'): Owed | undefined {
  if (due === 'all' || row?.message.to !== 'members') return row
  const users = row.message.users.filter((user) => due.has(user))
  return users.length > 0 ? { ...row, message: { ...row.message, users } } : undefined
}
