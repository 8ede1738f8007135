// Which radios this process has failed to reach. It is a guess, and only ever decides when to try.
import { add } from '../../projections/outbox/owed.js'
import { backoff } from '../clock.js'
import type { Environment } from '../options.js'

/** How often a radio that is off is tried, with one of its messages. */
const sweepMs = 300_000
/** A user whose radio stays silent must not make each of their commands cost a whole backlog. */
const maxOnCommand = 16

interface Radio<Item> {
  readonly waiting: Set<Item>
  /** An attempt has failed, and no sign of life has come since. */
  isMissing: boolean
  /** Its quick retries are used up. */
  isOff: boolean
  /** A command of theirs has been taken for a return, and nothing has reached them since. */
  hasAsked: boolean
  /** What follows once something arrives. */
  heldBack?: readonly Item[]
}

export class Radios<Item> {
  /** Those that are owed something, and were themselves not reached at the last attempt. */
  readonly unreachable = new Set<string>()
  private readonly radios = new Map<string, Radio<Item>>()
  private readonly usersOf = new Map<Item, Set<string>>()
  private cancelSweep: (() => void) | undefined

  constructor(
    private readonly environment: Environment,
    private readonly send: (item: Item, users: readonly string[], isBack: boolean) => void,
  ) {}

  isOff(user: string): boolean {
    return this.radios.get(user)?.isOff === true
  }

  /** Notes who waits for a message, so that `wake` finds it. */
  track(item: Item, users: readonly string[]): Radio<Item>[] {
    const tracked = this.usersOf.get(item) ?? new Set()
    this.usersOf.set(item, tracked)
    return users.map((user) => {
      let radio = this.radios.get(user)
      if (!radio) {
        radio = { waiting: new Set(), isMissing: false, isOff: false, hasAsked: false }
        this.radios.set(user, radio)
      }
      tracked.add(user)
      radio.waiting.add(item)
      return radio
    })
  }

  /** `blame` is the transport, or the radios, perhaps with their last quick retry. */
  missed(item: Item, users: readonly string[], blame: 'transport' | 'radios' | 'off'): void {
    if (users.length === 0) return
    for (const radio of this.track(item, users)) {
      radio.isMissing = true
      if (blame === 'off') radio.isOff = true
    }
    if (blame !== 'transport') for (const user of users) this.unreachable.add(user)
    this.sweepLater()
  }

  /** One message has arrived, so the others go at once. */
  reached(users: readonly string[], item?: Item): void {
    if (this.radios.size === 0) return
    const due = new Map<Item, string[]>()
    for (const user of users) {
      const radio = this.radios.get(user)
      if (!radio) continue
      // Its record may take long. Sent again meanwhile, it would set the others off without end.
      if (item !== undefined && radio.waiting.delete(item)) this.usersOf.get(item)?.delete(user)
      const others = radio.isMissing ? radio.waiting : (radio.heldBack ?? [])
      for (const other of others) if (other !== item) add(due, other, user)
      Object.assign(radio, { isMissing: false, isOff: false, hasAsked: false, heldBack: undefined })
      this.unreachable.delete(user)
      this.prune(user, radio)
    }
    for (const [other, theirs] of due) this.send(other, theirs, true)
  }

  /** For each command. Gives whether it is the first from a radio that had gone silent. */
  heardFrom(user: string): boolean {
    const radio = this.radios.get(user)
    if (!radio?.isMissing) return false
    const isFirst = !radio.hasAsked
    radio.hasAsked = true
    this.wake(user, maxOnCommand)
    return isFirst
  }

  wake(user: string, atMost = Infinity): void {
    const radio = this.radios.get(user)
    if (!radio) return
    const all = [...radio.waiting].reverse()
    Object.assign(radio, { isMissing: false, isOff: false, heldBack: all.slice(atMost) })
    for (const item of all.slice(0, atMost)) this.send(item, [user], true)
  }

  /** The message is now owed only to these. */
  narrow(item: Item, users: readonly string[]): void {
    const tracked = this.usersOf.get(item)
    if (!tracked) return
    const left = new Set(users)
    for (const user of tracked) {
      if (left.has(user)) continue
      const radio = this.radios.get(user) as Radio<Item>
      tracked.delete(user)
      radio.waiting.delete(item)
      this.prune(user, radio)
    }
    if (tracked.size === 0) this.usersOf.delete(item)
  }

  stop(): void {
    this.cancelSweep?.()
    this.cancelSweep = undefined
  }

  /** That a radio is off is remembered until the next sweep, for the message that comes next. */
  private prune(user: string, radio: Radio<Item>): void {
    if (radio.waiting.size > 0) return
    this.unreachable.delete(user)
    if (!radio.isOff) this.radios.delete(user)
    if (this.radios.size === 0) this.stop()
  }

  private sweepLater(): void {
    const { clock, random } = this.environment
    this.cancelSweep ??= clock.setTimer(backoff(0, sweepMs, sweepMs, random), () => this.sweep())
  }

  private sweep(): void {
    this.cancelSweep = undefined
    const due = new Map<Item, string[]>()
    for (const [user, radio] of this.radios) {
      const [item] = radio.waiting
      if (item === undefined) this.radios.delete(user)
      else {
        // Its messages take turns, in case it is just one of them that always fails.
        if (radio.waiting.size > 1 && radio.waiting.delete(item)) radio.waiting.add(item)
        radio.isMissing = true
        add(due, item, user)
      }
    }
    if (due.size > 0) this.sweepLater()
    for (const [item, users] of due) this.send(item, users, false)
  }
}
