// What a call owes to this system's own service server and members.
import { levelsOf, type Level } from '../../domain/configuration/configuration.js'
import type { Shelf } from '../../domain/core.js'
import type { EventOf } from '../../domain/events/events.js'
import type { ServerMessage } from '../../domain/events/local-messages.js'
import type { Without } from '../../domain/events/messages.js'
import { type Call, calls, participants as participantRows } from '../../domain/tables/calls.js'
import { talkGroup } from '../../domain/tables/lookups.js'
import { affiliations } from '../../domain/tables/members.js'
import { type Consequence, type Post, topics } from './post.js'

/** Keyed by group and user: those who must hear when its call ends. */
const concerned: Shelf<string> = { name: 'concerned' }

export const callMessages: Consequence = (event, post) => {
  switch (event.type) {
    case 'CallStarted':
      return start(event, post)
    case 'CallEstablished':
      return establish(event, post)
    case 'MembersInvited':
      return event.partner === undefined ? invite(event, post) : undefined
    case 'ParticipationChanged':
      return event.partner === undefined ? follow(event, post) : undefined
    case 'CallEnded':
      return release(event, post)
  }
}

type Setup = Without<
  Extract<ServerMessage, { type: 'CallSetup' }>,
  'type' | 'id' | 'revision' | 'to'
>

function setupOf(
  {
    callId,
    group,
    service,
    broadcast = false,
  }: Pick<Call, 'callId' | 'group' | 'service' | 'broadcast'>,
  { rows }: Post,
): Setup | undefined {
  const target = talkGroup(rows, group)
  if (!target) return undefined
  const level = levelsOf(target.configuration)[service] as Level
  return {
    callId,
    group,
    service,
    level,
    broadcast,
    groupMasterKeyId: target.regroup?.groupMasterKeyId,
  }
}

function start(event: EventOf<'CallStarted'>, post: Post): void {
  const setup = setupOf(event, post)
  if (!setup) return
  post.toServer(topics.call(event.group), { type: 'CallSetup', ...setup })
  const waited = [...post.rows.under(participantRows, event.group)]
  const merged = waited.filter(({ state }) => state === 'merged').map(({ user }) => user)
  tellOfMergedCall(event.group, merged, post)
}

/** They are in the call already, and need its ID. At a partner that comes from the primary. */
function tellOfMergedCall(group: string, users: readonly string[], post: Post): void {
  const call = post.rows.get(calls, group)
  const setup = call?.commencement && setupOf(call, post)
  if (setup) post.toMembers(topics.call(group), users, { type: 'CallNotification', ...setup })
}

/** TS 23.379 10.6.2.4.2 step 6 */
function establish({ callId, group }: EventOf<'CallEstablished'>, post: Post): void {
  const established = { type: 'CallEstablished', callId, group } as const
  post.toServer(topics.call(group), established)
  post.toMembers(topics.call(group), post.rows.get(calls, group)?.originators ?? [], established)
}

function invite({ group, users }: EventOf<'MembersInvited'>, post: Post): void {
  const call = post.rows.get(calls, group)
  const setup = call && setupOf(call, post)
  if (!setup) return
  const type = call.commencement === 'invitation' ? 'CallInvitation' : 'CallNotification'
  const topic = topics.call(group)
  for (const user of users) post.rows.set(concerned, [group, user], user)
  // Whoever was dropped and has come back must not be released after this.
  post.spare(topic, users, (owed) => owed.type === 'CallRelease' && owed.callId === call.callId)
  if (!call.broadcast) return post.toMembers(topic, users, { type, ...setup })

  // TS 23.379 10.6.2.5.3 note 1: each member is called in the name of their own group.
  const left = new Set(users)
  for (const own of talkGroup(post.rows, group)?.memberGroups ?? []) {
    const theirs = users.filter(
      (user) => post.rows.get(affiliations, [own, user]) && left.delete(user),
    )
    post.toMembers(topic, theirs, { type, ...setup, group: own })
  }
}

function follow(
  { callId, group, change, participants }: EventOf<'ParticipationChanged'>,
  post: Post,
): void {
  const topic = topics.call(group)
  const users = participants.map(({ user }) => user)
  const isOut = change === 'rejected' || change === 'left' || change === 'dropped'
  for (const user of users) post.rows.set(concerned, [group, user], isOut ? undefined : user)
  post.spare(topic, users, ({ type }) => type !== 'CallRelease')
  if (change === 'merged') tellOfMergedCall(group, users, post)
  if (change !== 'dropped') return
  post.toServer(topic, { type: 'CallRelease', callId, group, participants: users })
  post.toMembers(topic, users, { type: 'CallRelease', callId })
}

function release({ callId, group, cause }: EventOf<'CallEnded'>, post: Post): void {
  const topic = topics.call(group)
  const users = [...post.rows.under(concerned, group)]
  post.rows.clear(concerned, group)
  post.cancel(topic, ({ type }) => type !== 'CallRelease')
  post.toServer(topic, { type: 'CallRelease', callId, group, cause })
  post.toMembers(topic, users, { type: 'CallRelease', callId, cause })
}
