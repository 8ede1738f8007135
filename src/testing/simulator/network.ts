// Carries messages to partners, service servers and handsets, and mistreats them on the way.
import type {
  MemberMessage,
  Message,
  PartnerMessage,
  ServerMessage,
} from '../../domain/messages/types.js'
import type { DeliveryReport } from '../../projections/outbox/deliveries.js'
import type { RunContext } from './faults.js'
import type { Machine } from './machine.js'
import type { Radios } from './radios.js'

export interface Receivers {
  partner(from: string, message: PartnerMessage): void
  serviceServer(from: string, message: ServerMessage): void
  handset(user: string, message: MemberMessage): void
  readonly radios: () => Radios
}

const failure = new Error('The simulated network failed.')

export class Network {
  /** When the last message that is under way arrives. */
  quietAt = 0
  private readonly cutUntil = new Map<string, number>()
  /** The links that stay down, both ways, until they are mended. */
  readonly severed = new Set<string>()
  private readonly past: (() => void)[] = []
  private readonly highestArrived = new Map<string, number>()

  constructor(
    private readonly context: RunContext,
    private readonly receivers: Receivers,
  ) {}

  /** In one direction. */
  cut(from: string, to: string, ms: number): void {
    this.cutUntil.set(`${from}>${to}`, this.context.timeline.now + ms)
  }

  sever(one: string, other: string): void {
    this.severed.add(`${one}>${other}`).add(`${other}>${one}`)
  }

  /** As from a queue between partners that was restored from a backup. */
  repeatOldMessages(): void {
    const { random, timeline } = this.context
    this.past.slice(-30).forEach((arrive, index) => {
      if (random.chance(0.6)) timeline.after(20 * index, arrive)
    })
  }

  carry(from: string, machine: Machine, message: Message): Promise<DeliveryReport | void> {
    const { faults } = this.context
    if (faults.strikes('delivery refused', from, message)) return Promise.reject(failure)
    if (faults.strikes('delivery hangs', from, message)) return new Promise(() => undefined)
    const report = this.send(from, message)
    if (faults.strikes('delivery unconfirmed', from, message)) return Promise.reject(failure)
    return new Promise((resolve) => machine.wake(() => resolve(report)))
  }

  /** Only a partner's message is lost without a word: for the others, resolving means sent. */
  private send(from: string, message: Message): DeliveryReport | undefined {
    const { faults, log } = this.context
    const { receivers } = this
    if (message.to === 'members') {
      const radios = receivers.radios()
      const missed = message.users.filter(
        (user) =>
          radios.isDeaf(user) ||
          faults.strikes('handset out of reach', from, { ...message, users: [user] }),
      )
      const reached = message.users.filter((user) => !missed.includes(user))
      if (reached.length > 0 || !missed.some((user) => radios.isOff(user)))
        this.travel(from, 'members', message, () => {
          for (const user of reached) receivers.handset(user, message)
        })
      return { failed: message.users.filter((user) => missed.includes(user) || radios.isOff(user)) }
    }
    if (message.to === 'service-server') {
      this.travel(from, 'service-server', message, () => receivers.serviceServer(from, message))
    } else if (this.isCut(`${from}>${message.system}`)) {
      log.fault('message lost on a cut link', from, message)
    } else if (!faults.strikes('message lost', from, message)) {
      const arrive = (): void => receivers.partner(from, message)
      this.past.push(arrive)
      this.travel(from, message.system, message, arrive)
    }
    return undefined
  }

  private isCut(link: string): boolean {
    const { faults, timeline } = this.context
    return (
      this.severed.has(link) || (faults.active && timeline.now < (this.cutUntil.get(link) ?? 0))
    )
  }

  private travel(from: string, to: string, message: Message, arrive: () => void): void {
    const { faults, log, timeline } = this.context
    const link = `${from}>${to}`
    do {
      const ms = this.delayOf(from, message)
      this.quietAt = Math.max(this.quietAt, timeline.now + ms)
      timeline.after(ms, () => {
        const isOvertaken = message.revision < (this.highestArrived.get(link) ?? 0)
        if (isOvertaken) log.fault('message overtaken', from, message)
        else this.highestArrived.set(link, message.revision)
        arrive()
      })
    } while (faults.strikes('message repeated', from, message))
  }

  private delayOf(from: string, message: Message): number {
    const { random, faults } = this.context
    if (faults.strikes('message delayed', from, message)) {
      return random.between(50, random.pick([1000, 12_000]))
    }
    const isVeryLate = faults.strikes('message delayed past every deadline', from, message)
    return isVeryLate ? random.between(12_000, 120_000) : random.between(1, 30)
  }
}
