// What a call owes to this system's own service server and members.
import { type Level, levelsOf } from '../../domain/configuration/configuration.js'
import type { Collection } from '../../domain/core.js'
import type { EventOf } from '../../domain/events/types.js'
import type { Without } from '../../domain/messages/messages.js'
import type { Message, ServerMessage } from '../../domain/messages/types.js'
import {
  type CallKey,
  affiliations,
  callNamed,
  parentOfCall,
  participantsOf,
  talkGroup,
} from '../../domain/tables/index.js'
import { type Outbox, topics } from './outbox.js'

/** Keyed by call and user: those who must hear when it ends. */
const concerned: Collection<string> = { name: 'concerned' }

type Setup = Without<
  Extract<ServerMessage, { type: 'CallSetup' }>,
  'type' | 'id' | 'revision' | 'to'
>

/** Undefined while a partner waits for the primary. */
function setupOf(key: CallKey, { rows }: Outbox): Setup | undefined {
  const [call, target] = [callNamed(rows, key), talkGroup(rows, key.group)]
  if (!call?.commencement || !target) return undefined
  const { callId, group, service, broadcast = false } = call
  const level = levelsOf(target.configuration)[service] as Level
  return { callId, group, service, level, broadcast, groupMasterKeyId: target.groupMasterKeyId }
}

/** Picks a call's messages among those of its group: its releases, or all the others. */
function about({ callId }: CallKey, releases: boolean): (message: Message) => boolean {
  return (message) =>
    'callId' in message &&
    message.callId === callId &&
    (message.type === 'CallRelease') === releases
}

export function start(event: EventOf<'CallStarted'>, outbox: Outbox): void {
  const { rows } = outbox
  const { group, answers } = event
  if (answers !== undefined) {
    const request = parentOfCall({ group, callId: answers })
    const waited = [...rows.under(concerned, request)]
    rows.clear(concerned, request)
    for (const user of waited) rows.set(concerned, [parentOfCall(event), user], user)
  }
  const setup = setupOf(event, outbox)
  if (setup) outbox.toServer(topics.call(group), { type: 'CallSetup', ...setup })
  const merged = participantsOf(rows, event).filter(({ state }) => state === 'merged')
  tellOfMergedCall(
    event,
    merged.map(({ user }) => user),
    outbox,
  )
}

/** They are in the call already, and need its ID. At a partner that comes from the primary. */
function tellOfMergedCall(call: CallKey, users: readonly string[], outbox: Outbox): void {
  const setup = setupOf(call, outbox)
  if (setup)
    outbox.toMembers(topics.call(call.group), users, { type: 'CallNotification', ...setup })
}

/** TS 23.379 10.6.2.4.2 step 6 */
export function establish(event: EventOf<'CallEstablished'>, outbox: Outbox): void {
  const { callId, group } = event
  const established = { type: 'CallEstablished', callId, group } as const
  outbox.toServer(topics.call(group), established)
  outbox.toMembers(
    topics.call(group),
    callNamed(outbox.rows, event)?.originators ?? [],
    established,
  )
}

export function invite(event: EventOf<'MembersInvited'>, outbox: Outbox): void {
  const { rows } = outbox
  const { group, users, partner } = event
  const setup = setupOf(event, outbox)
  if (!setup || partner !== undefined) return
  const type =
    callNamed(rows, event)?.commencement === 'invitation' ? 'CallInvitation' : 'CallNotification'
  const [topic, parent] = [topics.call(group), parentOfCall(event)]
  for (const user of users) rows.set(concerned, [parent, user], user)
  // Whoever was dropped and has come back must not be released after this.
  outbox.spare(topic, users, about(event, true))
  if (!setup.broadcast) return outbox.toMembers(topic, users, { type, ...setup })

  // TS 23.379 10.6.2.5.3 note 1: each member is called in the name of their own group.
  const left = new Set(users)
  for (const own of talkGroup(rows, group)?.memberGroups ?? []) {
    const theirs = users.filter((user) => rows.get(affiliations, [own, user]) && left.delete(user))
    outbox.toMembers(topic, theirs, { type, ...setup, group: own })
  }
}

export function follow(event: EventOf<'ParticipationChanged'>, outbox: Outbox): void {
  const { callId, group, change, participants, partner } = event
  if (partner !== undefined) return
  const [topic, parent] = [topics.call(group), parentOfCall(event)]
  const users = participants.map(({ user }) => user)
  const isOut = change === 'rejected' || change === 'left' || change === 'dropped'
  for (const user of users) outbox.rows.set(concerned, [parent, user], isOut ? undefined : user)
  outbox.spare(topic, users, about(event, false))
  if (change === 'merged') tellOfMergedCall(event, users, outbox)
  if (change !== 'dropped') return
  outbox.toServer(topic, { type: 'CallRelease', callId, group, participants: users })
  outbox.toMembers(topic, users, { type: 'CallRelease', callId })
}

export function release(event: EventOf<'CallEnded'>, outbox: Outbox): void {
  const { callId, group, cause } = event
  const topic = topics.call(group)
  const users = [...outbox.rows.under(concerned, parentOfCall(event))]
  outbox.rows.clear(concerned, parentOfCall(event))
  outbox.cancel(topic, about(event, false))
  outbox.toServer(topic, { type: 'CallRelease', callId, group, cause })
  outbox.toMembers(topic, users, { type: 'CallRelease', callId, cause })
}
