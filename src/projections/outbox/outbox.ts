import { pagesOf } from '../../domain/codec/pages.js'
import type { Stamp } from '../../domain/core.js'
import { type RegroupRef, maxUsersInMessage, refOf } from '../../domain/events/regroup-values.js'
import type { Without } from '../../domain/messages/messages.js'
import type {
  MemberMessage,
  Message,
  PartnerMessage,
  ServerMessage,
} from '../../domain/messages/types.js'
import { versionWith } from '../../domain/partners/link.js'
import { formedWith } from '../../domain/regroup/ending.js'
import { type CallKey, parentOfCall, parts, regroups } from '../../domain/tables/index.js'
import type { Writable } from '../state/rows.js'
import { steadyTime } from '../state/time.js'
import { begun, known, listEnding, listServerEnding, server, unlist } from './endings.js'
import { type Owed, type Receiver, findNaming, owed, owedOn, put, takeOff } from './owed.js'

export const topics = {
  group: (group: string): string => `group ${group}`,
  regroup: (regroupId: string): string => `regroup ${regroupId}`,
  members: (group: string): string => `members ${group}`,
  call: (call: CallKey): string => `call ${parentOfCall(call)}`,
  subscription: (group: string): string => `subscription ${group}`,
  profiles: (user: string): string => `profiles ${user}`,
  ue: (ue: string): string => `ue ${ue}`,
  status: (group: string): string => `status ${group}`,
  plan: (name: string): string => `plan ${name}`,
  bar: (user: string): string => `bar ${user}`,
  present: (receiver: string): string => `present ${receiver}`,
}

/** Something that goes on, and that a user is to know of. */
export interface Live {
  /** Where a `PresentNotify` lists it. Regroups go by `keptBy`, since a leaver keeps one too. */
  readonly list?: 'calls' | 'statuses' | 'subscriptions'
  readonly id: string
  readonly topic: string
  readonly isToldBy: (message: Message) => boolean
  /** In place of any such message that they are still owed. */
  readonly tell: (users: readonly string[], outbox: Outbox) => void
}

type Header = 'id' | 'revision' | 'to'
type ToServer = Without<ServerMessage, Header>
type ToMembers = Without<MemberMessage, Header | 'users'>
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
  GroupStatusNotify: 4, GroupMembersNotify: 5, GroupDeletionNotify: 5, UserBarNotify: 5, PresentNotify: 6,
  AmendmentRequest: 1, AmendmentNotification: 1, PlanFailureNotify: 0,
  // Replies are never owed.
  RegroupResponse: 0, RegroupNotificationResponse: 0, TeardownNotificationResponse: 0, GroupInterrogateResponse: 0, Acknowledgement: 0, AmendmentResponse: 0,
}

function rankOf({ type, to }: Message): number {
  return 2 * ranks[type] + Number(to !== 'service-server')
}

/** The outbox, as one event may change it. */
export class Outbox {
  /** Those who are behind, and are now to be told of all that goes on. */
  readonly toCatchUp = new Set<string>()
  private readonly made: { topic: string; message: Message; list?: (row: Owed) => boolean }[] = []
  private readonly afterwards: (() => void)[] = []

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

  toServer(topic: string, body: ToServer): void {
    this.owe(topic, body, { to: 'service-server' })
  }

  toMembers(topic: string, all: readonly string[], body: ToMembers): void {
    for (const users of pagesOf(all, maxUsersInMessage))
      this.owe(topic, body, { to: 'members', users })
  }

  /** Version 1 knows a regroup only by the groups that it was formed with. */
  toPartner(
    system: string,
    regroup: RegroupRef & { formedWith?: readonly string[] },
    body: ToPartner,
    version = versionWith(system, regroup.regroupId, this.rows),
  ): void {
    const live = this.rows.get(regroups, regroup.regroupId)
    const isIn = this.rows.get(parts, [regroup.regroupId, system])?.acknowledged
    const known =
      regroup.formedWith ?? (version === 1 && isIn && live ? formedWith(live) : undefined)
    const address = {
      to: 'partner',
      system,
      version,
      ...refOf(regroup),
      groups: known ?? regroup.groups,
    }
    this.owe(topics.regroup(regroup.regroupId), body, address)
  }

  begin(topic: string): void {
    if (this.rows.get(begun, topic) === undefined) this.rows.set(begun, topic, this.stamp.revision)
  }

  /** Tells members that something is over for them. `asked`: they all asked for it themselves. */
  endFor(topic: string, all: readonly string[], body: ToMembers, asked?: true): void {
    for (const users of pagesOf(all, maxUsersInMessage))
      this.owe(topic, body, { to: 'members', users }, (row) => listEnding(this.rows, row, asked))
  }

  /** Tells the server that something is over, in place of its start if that is still owed. */
  endForServer(topic: string, body: ToServer, start: Message['type']): void {
    const wasTold = this.rows.get(known, [topic, server])
    this.cancel(topic, ({ type }) => type === start, server)
    const list = wasTold ? undefined : (row: Owed) => listServerEnding(this.rows, row)
    this.owe(topic, body, { to: server }, list)
  }

  /** Forgets when a topic began, once this event's messages are made. */
  finish(topic: string): void {
    this.afterwards.push(() => this.rows.set(begun, topic, undefined))
  }

  /** For a topic that cannot begin again: who knows of it is forgotten too. */
  forget(topic: string): void {
    this.finish(topic)
    this.afterwards.push(() => this.rows.clear(known, topic))
  }

  /** It looks at all of a topic's messages, or with `to` at those for one kind of receiver. */
  cancel(topic: string, isStale: (message: Message) => boolean, to?: Receiver): void {
    for (const receiver of to ? [to] : receivers) {
      for (const row of owedOn(this.rows, topic, receiver))
        if (isStale(row.message)) this.strike(row)
    }
  }

  /** Takes users off the messages of a topic that are still owed. It looks at no others. */
  spare(
    topic: string,
    users: readonly string[],
    applies: (message: Message) => boolean,
    to: Receiver = 'members',
  ): void {
    for (const [id, named] of findNaming(this.rows, topic, to, users)) {
      const row = this.rows.get(owed, id) as Owed
      if (applies(row.message)) this.strike(row, named)
    }
  }

  /** Takes some users off a message, or without them the whole message. Gives those it took off. */
  strike(row: Owed, users?: readonly string[], isDelivered = false): readonly string[] {
    const gone = takeOff(this.rows, row, users)
    if (row.mayLapse)
      for (const one of unlist(this.rows, row, gone, isDelivered)) this.toCatchUp.add(one)
    return gone
  }

  private owe(topic: string, body: object, address: object, list?: (row: Owed) => boolean): void {
    const message = Object.assign({ id: '', revision: this.stamp.revision }, address, body)
    this.made.push({ topic, message: message as Message, list })
  }

  /** Every process and every replay gives a message the same ID. */
  close(): void {
    const { system, revision, at } = this.stamp
    if (this.made.length > 1) this.made.sort((a, b) => rankOf(a.message) - rankOf(b.message))
    this.made.forEach(({ topic, message, list }, place) => {
      ;(message as { id: string }).id = `${system}:${inBase36(at)}:${revision}:${place}`
      const since = steadyTime(this.rows, at)
      const row = { topic, since, message }
      put(this.rows, list?.(row) ? { topic, since, message, mayLapse: true } : row)
    })
    for (const step of this.afterwards) step()
  }
}

const receivers = [server, 'members', 'partner'] as const

/** All the events of a batch have the same time. */
let last = { time: '', text: '' }

function inBase36(time: string): string {
  if (time !== last.time) last = { time, text: Date.parse(time).toString(36) }
  return last.text
}
