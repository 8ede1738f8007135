// The systems of a scenario on one store, wired to each other. Partner messages are handed over one
// at a time, each when all systems are idle, so that their order does not depend on timing.
import type { Command } from '../../domain/commands/commands.js'
import { completeSettings } from '../../domain/configuration/system-settings.js'
import type { Answer } from '../../domain/events/answers.js'
import type { Message } from '../../domain/messages/messages.js'
import type { PartnerMessage } from '../../domain/messages/partner-messages.js'
import type { DeliveryReport } from '../../projections/outbox/deliveries.js'
import { LogReader, start } from '../../runtime/log/log-reader.js'
import { openSystem } from '../../runtime/open-system.js'
import { streamOf } from '../../runtime/log/store.js'
import type { System } from '../../runtime/system.js'
import { type Happenings, Recorder } from './record.js'
import type { Scenario, ScenarioSystem } from './scenario.js'
import type { Setting } from './setting.js'
import type { Step } from './step.js'

export interface Outcome extends Happenings {
  readonly answer: Answer
  /** What deadlines did while the clock moved on to the step's time. */
  readonly before: Happenings
}

interface Actor {
  readonly settings: ScenarioSystem
  readonly system: System
  readonly log: LogReader
}

export class Stage {
  private readonly actors = new Map<string, Actor>()
  private readonly inTransit: (readonly [from: string, message: PartnerMessage])[] = []
  private readonly record = new Recorder()
  private readonly unreachable: ReadonlySet<string>

  constructor(
    private readonly scenario: Scenario,
    private readonly setting: Setting,
  ) {
    this.unreachable = new Set(scenario.handsets?.unreachable)
  }

  async open(onError: (error: Error) => void): Promise<void> {
    for (const settings of this.scenario.systems) {
      const { id } = settings
      const deliver = (message: Message): DeliveryReport => this.deliver(id, message)
      const system = await openSystem({ ...settings, ...this.setting.options, deliver, onError })
      const log = new LogReader(streamOf(id), { ...start, ...system.head() })
      this.actors.set(id, { settings, system, log })
    }
    // What an earlier run left unfinished belongs to no step.
    await this.settle()
    this.record.take()
  }

  async perform(step: Step): Promise<Outcome> {
    const { system, settings } = this.actors.get(step.system) as Actor
    const { wait, options } = this.setting
    const untilStep = step.at === undefined ? 0 : Date.parse(step.at) - options.clock.now()
    if (untilStep > 0) await wait(untilStep, this.settle)
    const before = this.record.take()

    let isAnswered = false
    const answering = system.send(step.input as Command)
    void answering.catch(() => undefined).then(() => (isAnswered = true))
    await this.settle()
    // Only a silent partner leaves a command open, and then a deadline answers it.
    while (!isAnswered) await wait(completeSettings(settings).partnerTimeoutMs, this.settle)
    const answer = await answering
    await this.settle()
    return { answer, before, ...this.record.take() }
  }

  async close(): Promise<void> {
    for (const { system } of this.actors.values()) await system.close()
  }

  private readonly settle = async (): Promise<void> => {
    for (;;) {
      for (const actor of this.actors.values()) await this.catchUpWith(actor)
      const next = this.inTransit.shift()
      if (!next) return
      await this.handOver(...next)
    }
  }

  private async catchUpWith({ system, log }: Actor): Promise<void> {
    await system.idle()
    if (log.position.revision >= (system.head()?.revision ?? -1)) return
    for await (const page of log.read(this.setting.options.store)) {
      for (const { event } of page) this.record.events.push({ system: system.id, type: event.type })
    }
  }

  private deliver(from: string, message: Message): DeliveryReport {
    if (message.to === 'partner') this.inTransit.push([from, message])
    if (message.to === 'service-server') this.record.add('messages', from, message)
    if (message.to !== 'members') return {}
    const failed = message.users.filter((user) => this.unreachable.has(user))
    const users = message.users.filter((user) => !this.unreachable.has(user))
    if (users.length > 0) this.record.add('messages', from, { ...message, users })
    if (failed.length > 0) this.record.add('undelivered', from, { ...message, users: failed })
    return { failed, acknowledged: this.scenario.handsets?.acknowledging }
  }

  private async handOver(from: string, message: PartnerMessage): Promise<void> {
    const receiver = this.actors.get(message.system)
    const knowsSender = receiver?.settings.partners?.some(({ id }) => id === from)
    this.record.add(knowsSender ? 'messages' : 'undelivered', from, message)
    if (knowsSender) await receiver?.system.receive(from, message)
  }
}
