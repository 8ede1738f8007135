// What a call owes to this system's own service server and members.
import { type Level, levelsOf } from '../../domain/configuration/configuration.js'
import type { Collection } from '../../domain/core.js'
import type { EventOf } from '../../domain/events/types.js'
import type { Without } from '../../domain/messages/messages.js'
import type { ServerMessage } from '../../domain/messages/types.js'
import {
  type Call,
  affiliations,
  calls,
  participants as participantRows,
  talkGroup,
} from '../../domain/tables/index.js'
import { type Outbox, topics } from './outbox.js'

/** Keyed by group and user: those who must hear when its call ends. */
const concerned: Collection<string> = { name: 'concerned' }

type Setup = Without<
  Extract<ServerMessage, { type: 'CallSetup' }>,
  'type' | 'id' | 'revision' | 'to'
>

function setupOf(
  call: Pick<Call, 'callId' | 'group' | 'service' | 'broadcast'>,
  { rows }: Outbox,
): Setup | undefined {
  const { callId, group, service, broadcast = false } = call
  const target = talkGroup(rows, group)
  if (!target) return undefined
  const level = levelsOf(target.configuration)[service] as Level
  const groupMasterKeyId = target.regroup?.groupMasterKeyId
  return { callId, group, service, level, broadcast, groupMasterKeyId }
}

export function start(event: EventOf<'CallStarted'>, outbox: Outbox): void {
  const setup = setupOf(event, outbox)
  if (!setup) return
  outbox.toServer(topics.call(event.group), { type: 'CallSetup', ...setup })
  const waited = [...outbox.rows.under(participantRows, event.group)]
  const merged = waited.filter(({ state }) => state === 'merged').map(({ user }) => user)
  tellOfMergedCall(event.group, merged, outbox)
}

/** They are in the call already, and need its ID. At a partner that comes from the primary. */
function tellOfMergedCall(group: string, users: readonly string[], outbox: Outbox): void {
  const call = outbox.rows.get(calls, group)
  const setup = call?.commencement && setupOf(call, outbox)
  if (setup) outbox.toMembers(topics.call(group), users, { type: 'CallNotification', ...setup })
}

/** TS 23.379 10.6.2.4.2 step 6 */
export function establish({ callId, group }: EventOf<'CallEstablished'>, outbox: Outbox): void {
  const established = { type: 'CallEstablished', callId, group } as const
  outbox.toServer(topics.call(group), established)
  outbox.toMembers(
    topics.call(group),
    outbox.rows.get(calls, group)?.originators ?? [],
    established,
  )
}

export function invite({ group, users, partner }: EventOf<'MembersInvited'>, outbox: Outbox): void {
  const call = outbox.rows.get(calls, group)
  const setup = call && setupOf(call, outbox)
  if (!setup || partner !== undefined) return
  const type = call.commencement === 'invitation' ? 'CallInvitation' : 'CallNotification'
  const topic = topics.call(group)
  for (const user of users) outbox.rows.set(concerned, [group, user], user)
  // Whoever was dropped and has come back must not be released after this.
  outbox.spare(topic, users, (owed) => owed.type === 'CallRelease' && owed.callId === call.callId)
  if (!call.broadcast) return outbox.toMembers(topic, users, { type, ...setup })

  // TS 23.379 10.6.2.5.3 note 1: each member is called in the name of their own group.
  const left = new Set(users)
  for (const own of talkGroup(outbox.rows, group)?.memberGroups ?? []) {
    const theirs = users.filter(
      (user) => outbox.rows.get(affiliations, [own, user]) && left.delete(user),
    )
    outbox.toMembers(topic, theirs, { type, ...setup, group: own })
  }
}

export function follow(event: EventOf<'ParticipationChanged'>, outbox: Outbox): void {
  const { callId, group, change, participants, partner } = event
  if (partner !== undefined) return
  const topic = topics.call(group)
  const users = participants.map(({ user }) => user)
  const isOut = change === 'rejected' || change === 'left' || change === 'dropped'
  for (const user of users) outbox.rows.set(concerned, [group, user], isOut ? undefined : user)
  outbox.spare(topic, users, ({ type }) => type !== 'CallRelease')
  if (change === 'merged') tellOfMergedCall(group, users, outbox)
  if (change !== 'dropped') return
  outbox.toServer(topic, { type: 'CallRelease', callId, group, participants: users })
  outbox.toMembers(topic, users, { type: 'CallRelease', callId })
}

export function release({ callId, group, cause }: EventOf<'CallEnded'>, outbox: Outbox): void {
  const topic = topics.call(group)
  const users = [...outbox.rows.under(concerned, group)]
  outbox.rows.clear(concerned, group)
  outbox.cancel(topic, ({ type }) => type !== 'CallRelease')
  outbox.toServer(topic, { type: 'CallRelease', callId, group, cause })
  outbox.toMembers(topic, users, { type: 'CallRelease', callId, cause })
}
