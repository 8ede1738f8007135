import { same } from '../../domain/codec/json.js'
import { pagesOf } from '../../domain/codec/pages.js'
import type { Collection, Stamp } from '../../domain/core.js'
import { type RegroupRef, maxUsersInMessage, refOf } from '../../domain/events/regroup-values.js'
import type { Without } from '../../domain/messages/messages.js'
import type {
  MemberMessage,
  Message,
  PartnerMessage,
  ServerMessage,
} from '../../domain/messages/types.js'
import { versionWith } from '../../domain/partners/link.js'
import type { Writable } from '../state/rows.js'
import { steadyTime } from '../state/time.js'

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
  status: (group: string): string => `status ${group}`,
  bar: (user: string): string => `bar ${user}`,
}

type Header = 'id' | 'revision' | 'to'
export type ToPartner = Without<PartnerMessage, Header | 'version' | 'system' | keyof RegroupRef>

/**
 * Stored deliveries name a message by its ID, which ends in its place among those of its event.
 * That place goes by this rank and never by the order of making. A new kind of message ranks last.
 */
// prettier-ignore
const ranks: Record<Message['type'], number> = {
  GroupCreationNotify: 0, RegroupNotify: 0, TeardownNotify: 0, ProfileNotify: 0, UeConfigurationNotify: 0, SubscriptionEnd: 0,
  CallSetup: 0, CallEstablished: 0, CallInvitation: 0, CallNotification: 0, CallRelease: 0,
  RegroupRequest: 1, RegroupNotification: 1, TeardownNotification: 1, RegroupWithdrawal: 1, StatusReport: 1, AffiliationsChanged: 1,
  TemporaryGroupState: 2, GroupInterrogateRequest: 2, GroupCallRequest: 2, CallReport: 2, CallEndRequest: 2,
  GroupConfigurationNotify: 3,
  GroupStatusNotify: 4, GroupMembersNotify: 5, GroupDeletionNotify: 5, UserBarNotify: 5,
  // Replies are never owed.
  RegroupResponse: 0, RegroupNotificationResponse: 0, TeardownNotificationResponse: 0, GroupInterrogateResponse: 0, Acknowledgement: 0,
}

function rankOf({ type, to }: Message): number {
  return 2 * ranks[type] + Number(to !== 'service-server')
}

/** The outbox, as one event may change it. */
export class Outbox {
  private readonly made: { topic: string; message: Message }[] = []

  constructor(
    readonly rows: Writable,
    readonly stamp: Stamp,
  ) {}

  /** What format 1 did not send must not become owed, long after, when its events are replayed. */
  get isCurrent(): boolean {
    return this.stamp.version > 1
  }

  /** Systems never compare clocks, so a time crosses as a duration. */
  msUntil(time: string): number {
    return Math.max(0, Date.parse(time) - Date.parse(this.stamp.at))
  }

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
    const version = versionWith(system, regroup.regroupId, this.rows)
    const address = { to: 'partner', system, version, ...refOf(regroup) }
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

  private owe(topic: string, body: object, address: object): void {
    const message = { id: '', revision: this.stamp.revision, ...address, ...body } as Message
    this.made.push({ topic, message })
  }

  /** Every process and every replay gives a message the same ID. */
  close(): void {
    const { system, revision, at } = this.stamp
    this.made.sort((a, b) => rankOf(a.message) - rankOf(b.message))
    this.made.forEach(({ topic, message }, place) => {
      const id = `${system}:${inBase36(at)}:${revision}:${place}`
      this.rows.set(owed, [topic, id], {
        topic,
        since: steadyTime(this.rows, at),
        message: { ...message, id },
      })
    })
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
