// What a call owes to this system's own service server and members.
import { type Level, levelsOf } from '../../../domain/configuration/configuration.js'
import type { Collection, State } from '../../../domain/core.js'
import type { Participation } from '../../../domain/events/calls.js'
import type { EventOf } from '../../../domain/events/types.js'
import type { Without } from '../../../domain/messages/messages.js'
import type { Message, ServerMessage } from '../../../domain/messages/types.js'
import {
  type CallKey,
  type Participant,
  affiliations,
  callNamed,
  callsAround,
  isInCall,
  participantIn,
  participantsOf,
  talkGroup,
} from '../../../domain/tables/index.js'
import { type Knowledge, known } from '../endings.js'
import { type Live, type Outbox, topics } from '../outbox.js'

/** Keyed by topic and user: those who must hear when a call ends. */
const concerned: Collection<string> = { name: 'concerned' }
/** Keyed by user and topic, since an administrator can call groups that are not theirs. */
const originated: Collection<CallKey> = { name: 'originated' }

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

const isRelease = ({ type }: Message): boolean => type === 'CallRelease'
const isStart = ({ type }: Message): boolean =>
  type === 'CallInvitation' || type === 'CallNotification'
const byOwnCommand: readonly Participation[] = ['originated', 'accepted', 'late-entry']
const asked: Knowledge = {}

export function start(event: EventOf<'CallStarted'>, outbox: Outbox): void {
  const { rows } = outbox
  const { group, answers } = event
  // A call that keeps the ID of its request keeps all that is known of it.
  if (answers !== undefined && answers !== event.callId) {
    const waited = endConcern({ group, callId: answers }, outbox)
    for (const user of waited) rows.set(concerned, [topics.call(event), user], user)
    for (const { user, state } of participantsOf(rows, event))
      noteOwnPart(event, user, state, outbox)
  }
  outbox.begin(topics.call(event))
  tellServer(event, outbox)
  const merged = participantsOf(rows, event).filter(({ state }) => state === 'merged')
  tellOfCall(
    event,
    merged.map(({ user }) => user),
    outbox,
    'CallNotification',
  )
}

export function tellServer(call: CallKey, outbox: Outbox): void {
  const setup = setupOf(call, outbox)
  outbox.cancel(topics.call(call), ({ type }) => type === 'CallSetup', 'service-server')
  if (setup) outbox.toServer(topics.call(call), { type: 'CallSetup', ...setup })
}

/** TS 23.379 10.6.2.4.2 step 6 */
export function establish(event: EventOf<'CallEstablished'>, outbox: Outbox): void {
  const { callId, group } = event
  const established = { type: 'CallEstablished', callId, group } as const
  const topic = topics.call(event)
  outbox.toServer(topic, established)
  // A caller who is out of it would never hear of its end. Format 1 told them, and its IDs stand.
  const callers = (callNamed(outbox.rows, event)?.originators ?? []).filter(
    (user) => !outbox.isCurrent || outbox.rows.get(concerned, [topic, user]),
  )
  outbox.toMembers(topic, callers, established)
}

export function invite(event: EventOf<'MembersInvited'>, outbox: Outbox): void {
  const { users, partner } = event
  if (!callNamed(outbox.rows, event)?.commencement || partner !== undefined) return
  const topic = topics.call(event)
  for (const user of users) outbox.rows.set(concerned, [topic, user], user)
  // Whoever was dropped and has come back must not be released after this.
  outbox.spare(topic, users, isRelease)
  tellOfCall(event, users, outbox)
}

/** Whoever is in the call already needs only its ID. At a partner that comes from the primary. */
function tellOfCall(
  call: CallKey,
  users: readonly string[],
  outbox: Outbox,
  as?: 'CallNotification',
): void {
  const { rows } = outbox
  const [topic, setup] = [topics.call(call), setupOf(call, outbox)]
  if (!setup) return
  const invites = callNamed(rows, call)?.commencement === 'invitation'
  const type = as ?? (invites ? 'CallInvitation' : 'CallNotification')
  if (!setup.broadcast) return outbox.toMembers(topic, users, { type, ...setup })

  // TS 23.379 10.6.2.5.3 note 1: each member is called in the name of their own group.
  const left = new Set(users)
  for (const own of talkGroup(rows, call.group)?.memberGroups ?? []) {
    const theirs = users.filter((user) => rows.get(affiliations, [own, user]) && left.delete(user))
    outbox.toMembers(topic, theirs, { type, ...setup, group: own })
  }
}

export function follow(event: EventOf<'ParticipationChanged'>, outbox: Outbox): void {
  const { callId, group, change, participants, partner } = event
  if (partner !== undefined) return
  const topic = topics.call(event)
  const users = participants.map(({ user }) => user)
  const isOut = change === 'rejected' || change === 'left' || change === 'dropped'
  outbox.begin(topic)
  for (const user of users) {
    outbox.rows.set(concerned, [topic, user], isOut ? undefined : user)
    if (isOut) outbox.rows.set(originated, [user, topic], undefined)
    else noteOwnPart(event, user, change, outbox)
  }
  outbox.spare(topic, users, (message) => !isOut || !isRelease(message))
  if (change === 'merged') tellOfCall(event, users, outbox, 'CallNotification')
  if (change !== 'dropped') return
  outbox.spare(topic, users, isRelease, 'service-server')
  outbox.toServer(topic, { type: 'CallRelease', callId, group, participants: users })
  outbox.endFor(topic, users, { type: 'CallRelease', callId })
}

function noteOwnPart(
  { group, callId }: CallKey,
  user: string,
  part: Participant['state'],
  { rows }: Outbox,
): void {
  const topic = topics.call({ group, callId })
  if (part === 'originated') rows.set(originated, [user, topic], { group, callId })
  if (byOwnCommand.includes(part as Participation) && !rows.get(known, [topic, user]))
    rows.set(known, [topic, user], asked)
}

export function release(event: EventOf<'CallEnded'>, outbox: Outbox): void {
  const { callId, group, cause } = event
  const topic = topics.call(event)
  outbox.cancel(topic, (message) => !isRelease(message), 'members')
  outbox.cancel(topic, () => true, 'service-server')
  outbox.endForServer(topic, { type: 'CallRelease', callId, group, cause }, 'CallSetup')
  outbox.endFor(topic, endConcern(event, outbox), { type: 'CallRelease', callId, cause })
}

function endConcern(call: CallKey, outbox: Outbox): string[] {
  const { rows } = outbox
  const topic = topics.call(call)
  const users = [...rows.under(concerned, topic)]
  rows.clear(concerned, topic)
  for (const user of users) {
    if (rows.get(originated, [user, topic])) rows.set(originated, [user, topic], undefined)
  }
  outbox.forget(topic)
  return users
}

export function liveFor(user: string, groups: readonly string[], state: State): Live[] {
  return [...groups.flatMap((group) => callsAround(state, group)), ...state.under(originated, user)]
    .filter((call) => state.get(concerned, [topics.call(call), user]))
    .map((call) => ({
      list: 'calls',
      id: call.callId,
      topic: topics.call(call),
      isToldBy: isStart,
      tell(users, outbox) {
        const isIn = (one: string): boolean => isInCall(participantIn(outbox.rows, call, one))
        outbox.spare(topics.call(call), users, isStart)
        tellOfCall(
          call,
          users.filter((one) => !isIn(one)),
          outbox,
        )
        tellOfCall(call, users.filter(isIn), outbox, 'CallNotification')
      },
    }))
}
