// The systems of a scenario on one store, wired to each other. Partner messages are handed over one
// at a time, each when all systems are idle, so that their order does not depend on timing.
import type { Command } from '../../domain/commands/commands.js'
import { completeSettings } from '../../domain/configuration/system-settings.js'
import type { Answer } from '../../domain/events/answers.js'
import type { Event } from '../../domain/events/events.js'
import type { Message } from '../../domain/messages/messages.js'
import type { PartnerMessage } from '../../domain/messages/partner-messages.js'
import type { DeliveryReport } from '../../projections/outbox/deliveries.js'
import { LogReader, start } from '../../runtime/log/log-reader.js'
import { streamOf } from '../../runtime/log/store.js'
import { openSystem } from '../../runtime/open-system.js'
import type { System } from '../../runtime/system.js'
import { warn } from '../terminal.js'
import type { Environment } from './environment.js'
import type { Scenario, ScenarioSystem } from './scenario.js'
import type { Step } from './step.js'

type Listed = Message & { readonly why?: string }
export type Sent = Listed & { readonly from: string }

/** What happened in all systems, in order. */
export interface Effects {
  readonly events: { readonly system: string; readonly type: Event['type'] }[]
  readonly messages: Sent[]
  /** For a partner or members who are out of reach. */
  readonly undelivered: Sent[]
}

const noEffects = (): Effects => ({ events: [], messages: [], undelivered: [] })

export interface Outcome extends Effects {
  readonly answer: Answer
  /** What deadlines did while the clock moved on to the step's time. */
  readonly before: Effects
}

interface Running {
  readonly settings: ScenarioSystem
  readonly system: System
  readonly log: LogReader
}

/** No document can name a group's dispatchers, so an import keeps them unless the step does. */
function inputOf({ input, command, isImport }: Step, system: System): Command {
  if (!isImport || command?.type !== 'SyncGroup' || command.dispatchers) return input as Command
  return { ...command, dispatchers: system.definition(command.group ?? '')?.dispatchers }
}

export class Systems {
  private readonly byId = new Map<string, Running>()
  private readonly inTransit: (readonly [from: string, message: PartnerMessage])[] = []
  private readonly listed = new Set<string>()
  private readonly cutOff = new Set<string>()
  private effects = noEffects()
  private readonly unreachable: ReadonlySet<string>

  constructor(
    private readonly scenario: Scenario,
    private readonly environment: Environment,
  ) {
    this.unreachable = new Set(scenario.handsets?.unreachable)
  }

  async open(): Promise<void> {
    const onError = (error: Error): void => warn(`mc-regroup: ${error.message}`)
    for (const settings of this.scenario.systems) {
      const { id } = settings
      const deliver = (message: Message): DeliveryReport => this.deliver(id, message)
      const system = await openSystem({
        ...settings,
        ...this.environment.options,
        deliver,
        onError,
      })
      const log = new LogReader(streamOf(id), { ...start, ...system.head() })
      this.byId.set(id, { settings, system, log })
    }
    // What an earlier run left unfinished belongs to no step.
    await this.settle()
    this.takeEffects()
  }

  async take(step: Step): Promise<Outcome> {
    const { system, settings } = this.byId.get(step.system) as Running
    const { wait, options } = this.environment
    if (step.link) this.cutOff[step.link === 'down' ? 'add' : 'delete'](step.system)
    const untilStep = step.at === undefined ? 0 : Date.parse(step.at) - options.clock.now()
    if (untilStep > 0) await wait(untilStep, this.settle)
    const before = this.takeEffects()

    let isAnswered = false
    const answering = system.send(inputOf(step, system))
    void answering.catch(() => undefined).then(() => (isAnswered = true))
    await this.settle()
    // Only a silent partner leaves a command open, and then a deadline answers it.
    while (!isAnswered) await wait(completeSettings(settings).partnerTimeoutMs, this.settle)
    const answer = await answering
    await this.settle()
    return { answer, before, ...this.takeEffects() }
  }

  async close(): Promise<void> {
    for (const { system } of this.byId.values()) await system.close()
  }

  private readonly settle = async (): Promise<void> => {
    for (;;) {
      for (const running of this.byId.values()) await this.catchUpWith(running)
      const next = this.inTransit.shift()
      if (!next) return
      await this.handOver(...next)
    }
  }

  private async catchUpWith({ system, log }: Running): Promise<void> {
    await system.idle()
    if (log.position.revision >= (system.head()?.revision ?? -1)) return
    for await (const page of log.read(this.environment.options.store)) {
      for (const { event } of page)
        this.effects.events.push({ system: system.id, type: event.type })
    }
  }

  private deliver(from: string, message: Message): DeliveryReport {
    if (message.to === 'partner') this.inTransit.push([from, message])
    if (message.to === 'service-server') this.list('messages', from, message)
    if (message.to !== 'members') return {}
    const failed = message.users.filter((user) => this.unreachable.has(user))
    const users = message.users.filter((user) => !this.unreachable.has(user))
    if (users.length > 0) this.list('messages', from, { ...message, users })
    if (failed.length > 0) this.list('undelivered', from, { ...message, users: failed })
    return { failed, acknowledged: this.scenario.handsets?.acknowledging }
  }

  private async handOver(from: string, message: PartnerMessage): Promise<void> {
    const receiver = this.byId.get(message.system)
    const knowsSender = receiver?.settings.partners?.some(({ id }) => id === from)
    const isCut = this.cutOff.has(from) || this.cutOff.has(message.system)
    const why = isCut ? 'the link is down' : 'the scenario has no such system with it as a partner'
    if (isCut || !knowsSender) return this.list('undelivered', from, { ...message, why })
    this.list('messages', from, message)
    await receiver?.system.receive(from, message)
  }

  /** Delivery is at least once. A message is listed once, when it is first sent. */
  private list(list: 'messages' | 'undelivered', from: string, message: Listed): void {
    const key = `${list} ${from} ${message.to === 'partner' ? message.system : ''} ${message.id}`
    if (!this.listed.has(key)) this.effects[list].push({ from, ...message })
    this.listed.add(key)
  }

  /** All since the last call. */
  private takeEffects(): Effects {
    const { effects } = this
    this.effects = noEffects()
    return effects
  }
}
