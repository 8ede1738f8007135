// The systems of a scenario on one store, wired to each other. Partner messages are handed over one
// at a time, each when all systems are idle, so that their order does not depend on timing.
import { completeSettings } from '../../domain/configuration/system-settings.js'
import type { Command } from '../../domain/commands/commands.js'
import type { Answer } from '../../domain/events/answers.js'
import type { Event } from '../../domain/events/events.js'
import type { Message } from '../../domain/events/messages.js'
import type { PartnerMessage } from '../../domain/events/partner-messages.js'
import { LogReader, start } from '../../runtime/log-reader.js'
import { openSystem } from '../../runtime/open-system.js'
import { streamOf } from '../../runtime/store.js'
import type { System } from '../../runtime/system.js'
import type { ScenarioSystem } from './scenario.js'
import type { Setting } from './setting.js'
import type { Step } from './step.js'

export type Sent<Of extends Message = Message> = Of & { readonly from: string }

/** What a step did, in all systems, in the order that it happened. */
export interface Outcome {
  readonly answer: Answer
  readonly events: readonly { readonly system: string; readonly type: Event['type'] }[]
  readonly messages: readonly Sent[]
  /** Messages for a partner that the scenario lacks, or that does not know their sender. */
  readonly undelivered: readonly Sent<PartnerMessage>[]
}

interface Actor {
  readonly settings: ScenarioSystem
  readonly system: System
  readonly log: LogReader
}

export class Stage {
  private readonly actors = new Map<string, Actor>()
  private readonly inTransit: (readonly [from: string, message: PartnerMessage])[] = []
  private readonly events: Outcome['events'][number][] = []
  private readonly messages: Sent[] = []
  private readonly undelivered: Sent<PartnerMessage>[] = []
  /** Delivery is at least once. A message is listed once, in the step that first sent it. */
  private readonly listed = new Set<string>()

  constructor(
    private readonly setting: Setting,
    private readonly onError: (error: Error) => void,
  ) {}

  async open(systems: readonly ScenarioSystem[]): Promise<void> {
    for (const settings of systems) {
      const { id } = settings
      const deliver = (message: Message): void => {
        if (message.to === 'partner') this.inTransit.push([id, message])
        else this.list(this.messages, id, message)
      }
      const system = await openSystem({
        ...settings,
        ...this.setting.options,
        deliver,
        onError: this.onError,
      })
      const log = new LogReader(streamOf(id), { ...start, ...system.head() })
      this.actors.set(id, { settings, system, log })
    }
    // What an earlier run left unfinished belongs to no step.
    await this.settle()
    this.takeRecord()
  }

  async perform(step: Step): Promise<Outcome> {
    const { system, settings } = this.actors.get(step.system) as Actor
    let isAnswered = false
    const answer = system.send(step.input as Command)
    void answer.catch(() => undefined).then(() => (isAnswered = true))
    await this.settle()
    // Only a silent partner leaves a command open, and then a deadline answers it.
    while (!isAnswered) {
      await this.setting.wait(completeSettings(settings).partnerTimeoutMs, () => this.settle())
    }
    const answered = await answer
    await this.settle()
    return { answer: answered, ...this.takeRecord() }
  }

  async close(): Promise<void> {
    for (const { system } of this.actors.values()) await system.close()
  }

  private async settle(): Promise<void> {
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
      for (const { event } of page) this.events.push({ system: system.id, type: event.type })
    }
  }

  private async handOver(from: string, message: PartnerMessage): Promise<void> {
    const receiver = this.actors.get(message.system)
    if (!receiver?.settings.partners?.some(({ id }) => id === from)) {
      return this.list(this.undelivered, from, message)
    }
    this.list(this.messages, from, message)
    await receiver.system.receive(from, message)
  }

  private list<Of extends Message>(record: Sent<Of>[], from: string, message: Of): void {
    const key = `${from} ${message.to === 'partner' ? message.system : ''} ${message.id}`
    if (!this.listed.has(key)) record.push({ from, ...message })
    this.listed.add(key)
  }

  private takeRecord(): Omit<Outcome, 'answer'> {
    const { events, messages, undelivered } = this
    return {
      events: events.splice(0),
      messages: messages.splice(0),
      undelivered: undelivered.splice(0),
    }
  }
}
