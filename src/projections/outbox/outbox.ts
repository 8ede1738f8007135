import { same } from '../../domain/codec/json.js'
import { pagesOf } from '../../domain/codec/pages.js'
import type { Collection, Stamp } from '../../domain/core.js'
import type { Event } from '../../domain/events/events.js'
import { type RegroupRef, maxUsersInMessage, refOf } from '../../domain/events/regroup-values.js'
import type { MemberMessage, ServerMessage } from '../../domain/messages/local-messages.js'
import type { Message, Without } from '../../domain/messages/messages.js'
import { type PartnerMessage, protocolVersion } from '../../domain/messages/partner-messages.js'
import type { Writable } from '../state/rows.js'

/** A message that no event has yet recorded as delivered. */
export interface Owed {
  readonly topic: string
  readonly since: string
  readonly message: Message
}

/** Keyed by topic and message ID. The topic lets a later event supersede a message. */
export const owed: Collection<Owed> = { name: 'owed' }

export function inOrderOwed({ message: a }: Owed, { message: b }: Owed): number {
  const place = ({ id }: Message): number => Number(id.slice(id.lastIndexOf(':') + 1))
  return a.revision - b.revision || place(a) - place(b)
}

export const topics = {
  group: (group: string): string => `group ${group}`,
  regroup: (regroupId: string): string => `regroup ${regroupId}`,
  call: (group: string): string => `call ${group}`,
  subscription: (group: string): string => `subscription ${group}`,
  profiles: (user: string): string => `profiles ${user}`,
  ue: (ue: string): string => `ue ${ue}`,
}

type Header = 'id' | 'revision' | 'to'
type ToPartner = Without<PartnerMessage, Header | 'version' | 'system' | keyof RegroupRef>

/** The messages that an event makes owed, or supersedes. It sees the state after that event. */
export type Consequence = (event: Event, outbox: Outbox) => void

/** The outbox, as one event may change it. */
export class Outbox {
  private count = 0

  constructor(
    readonly rows: Writable,
    private readonly stamp: Stamp,
  ) {}

  toServer(topic: string, body: Without<ServerMessage, Header>): void {
    this.owe(topic, body, { to: 'service-server' })
  }

  toMembers(
    topic: string,
    all: readonly string[],
    body: Without<MemberMessage, Header | 'users'>,
  ): void {
    for (const users of pagesOf(all, maxUsersInMessage))
      this.owe(topic, body, { to: 'members', users })
  }

  toPartner(system: string, regroup: RegroupRef, body: ToPartner): void {
    const address = { to: 'partner', system, version: protocolVersion, ...refOf(regroup) }
    this.owe(topics.regroup(regroup.regroupId), body, address)
  }

  cancel(topic: string, isStale: (message: Message) => boolean): void {
    for (const { message } of this.rows.under(owed, topic)) {
      if (isStale(message)) this.rows.set(owed, [topic, message.id], undefined)
    }
  }

  /** Takes users off the messages of a topic that they are still owed. */
  spare(topic: string, users: readonly string[], applies: (message: Message) => boolean): void {
    if (users.length === 0) return
    const struck = new Set(users)
    for (const row of this.rows.under(owed, topic)) {
      const { message } = row
      const isFor = message.to === 'members' && message.users.some((user) => struck.has(user))
      if (isFor && applies(message)) this.strike(row, users)
    }
  }

  strike(row: Owed, users: readonly string[]): void {
    const { topic, message } = row
    if (message.to !== 'members') return
    const left = same(message.users, users) ? [] : without(message.users, users)
    if (left.length === message.users.length) return
    const next = left.length > 0 ? { ...row, message: { ...message, users: left } } : undefined
    this.rows.set(owed, [topic, message.id], next)
  }

  /**
   * Every process and every replay gives a message the same ID, which stored deliveries refer to.
   * So the messages of an existing event keep their order for ever; new ones go after them.
   */
  private owe(topic: string, body: object, address: object): void {
    const { system, revision, at } = this.stamp
    const id = `${system}:${inBase36(at)}:${revision}:${this.count++}`
    const message = { id, revision, ...address, ...body } as Message
    this.rows.set(owed, [topic, id], { topic, since: at, message })
  }
}

function without(all: readonly string[], some: readonly string[]): readonly string[] {
  const struck = new Set(some)
  return all.filter((user) => !struck.has(user))
}

/** All the events of a batch have the same time. */
let last = { time: '', text: '' }

function inBase36(time: string): string {
  if (time !== last.time) last = { time, text: Date.parse(time).toString(36) }
  return last.text
}
