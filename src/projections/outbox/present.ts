// The present, for a receiver that may have lost it or missed part of the way there.
import * as call from './messages/call.js'
import * as group from './messages/group.js'
import * as regroup from './messages/regroup.js'
import * as status from './messages/status.js'
import * as subscriber from './messages/subscriber.js'
import type { State } from '../../domain/core.js'
import { refOf } from '../../domain/events/regroup-values.js'
import type { EventOf } from '../../domain/events/types.js'
import {
  barred,
  callsOn,
  groups,
  isUsable,
  lastRestore,
  memberIds,
  memberships,
  regroups,
  ues,
  userProfiles,
} from '../../domain/tables/index.js'
import { behind, server } from './endings.js'
import { type Live, type Outbox, topics } from './outbox.js'
import { add, owedTo } from './owed.js'
import { isUntold } from './messages/restore.js'

function liveFor(user: string, state: State): Live[] {
  const own = [...state.under(memberships, user)]
  const all = [regroup, status, call, subscriber].flatMap((kind) => kind.liveFor(user, own, state))
  return [...new Map(all.map((live) => [live.topic, live])).values()]
}

/** What only a message can tell a radio, and no message is yet on its way to tell. */
function notOwed(user: string, state: State): Live[] {
  return liveFor(user, state).filter(
    ({ topic, isToldBy }) => !owedTo(state, topic, user).some(({ message }) => isToldBy(message)),
  )
}

export function hasNewsFor(user: string, state: State): boolean {
  return (
    state.get(behind, user) === true || isUntold(user, state) || notOwed(user, state).length > 0
  )
}

export function wake({ user }: EventOf<'RadioWoken'>, outbox: Outbox): void {
  for (const { tell } of notOwed(user, outbox.rows)) tell([user], outbox)
  if (outbox.rows.get(behind, user)) outbox.toCatchUp.add(user)
}

/** Makes all of the present owed anew, to the service server and to every user. */
export function tellEveryone(_event: unknown, outbox: Outbox): void {
  const { rows } = outbox
  const users = new Set<string>()
  for (const row of [...rows.under(groups, '')]) {
    outbox.cancel(topics.group(row.group), () => true)
    group.announce(row, outbox)
  }
  for (const live of rows.under(regroups, '')) regroup.tellServer(live, outbox)
  for (const id of talkGroupIds(rows)) {
    for (const user of memberIds(rows, id)) users.add(user)
    for (const live of callsOn(rows, id)) call.tellServer(live, outbox)
    status.tellServer(id, outbox)
  }
  for (const { ue, users: theirs } of rows.under(ues, '')) group.tellOfUe(ue, theirs, outbox)

  const audiences = new Map<string, string[]>()
  const tellers = new Map<string, Live>()
  for (const user of users) {
    if (rows.get(barred, user)) group.tellOfBar({ type: 'UserBarred', user }, outbox)
    if (rows.get(userProfiles, user)) group.tellOfProfiles({ user }, outbox)
    for (const live of liveFor(user, rows)) {
      add(audiences, live.topic, user)
      tellers.set(live.topic, live)
    }
  }
  for (const [topic, audience] of audiences) tellers.get(topic)?.tell(audience, outbox)
  for (const receiver of [server, ...users]) outbox.toCatchUp.add(receiver)
}

/** Lists all that goes on, so that the receiver can end whatever else it has. */
export function tellOfAll(receiver: string, outbox: Outbox): void {
  const { rows } = outbox
  const topic = topics.present(receiver)
  rows.set(behind, receiver, undefined)
  outbox.cancel(topic, () => true)
  const last = lastRestore(rows)
  const restored = last && { revision: last.revision, version: last.version }
  if (receiver === server) {
    const all = talkGroupIds(rows)
    return outbox.toServer(topic, {
      type: 'PresentNotify',
      restored,
      regroups: [...rows.under(regroups, '')].filter(isUsable).map(refOf),
      calls: all.flatMap((id) => callsOn(rows, id)).map(({ callId }) => callId),
      statuses: all.filter((id) => status.isStanding(id, rows)),
    })
  }
  const live = liveFor(receiver, rows)
  const listed = (list: NonNullable<Live['list']>): string[] =>
    live.filter((one) => one.list === list).map(({ id }) => id)
  outbox.toMembers(topic, [receiver], {
    type: 'PresentNotify',
    restored,
    regroups: regroup.keptBy(receiver, rows).map(refOf),
    calls: listed('calls'),
    statuses: listed('statuses'),
    subscriptions: listed('subscriptions'),
  })
}

function talkGroupIds(state: State): string[] {
  return [
    ...Array.from(state.under(groups, ''), (row) => row.group),
    ...Array.from(state.under(regroups, ''), (row) => row.temporaryGroup),
  ]
}
