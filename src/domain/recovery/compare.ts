// Systems compare their shared regroups. Every other message is sent until it is answered, so they
// can differ only if one has lost events. All of it is in version 1, which any partner can answer:
// - An opening asks the other system to compare too, and says when we were last restored.
// - A check is a notification that can change nothing. Its reply tells whether the regroup is live.
import * as E from 'fp-ts/lib/Either.js'
import { callRefOf, invitationOf } from '../calls/call-events.js'
import { pagesOf } from '../codec/pages.js'
import { levelsOf, servicesOf } from '../configuration/configuration.js'
import { type Context, type Decision, type State, refuse } from '../core.js'
import { maxUsersInMessage, refOf } from '../events/regroup-values.js'
import type { Event, EventOf } from '../events/types.js'
import { rulesOf } from '../kinds.js'
import type { PartnerMessageOf } from '../messages/partner-messages.js'
import type { PartnerMessage } from '../messages/types.js'
import { receiveRelease } from '../partners/as-partner/hold-groups.js'
import { receiveWithdrawal } from '../partners/as-primary/partner-reports.js'
import { formedWith } from '../regroup/ending.js'
import {
  type Call,
  type UsableRegroup,
  callsOn,
  comparisons,
  isInCall,
  isUsable,
  lastRestore,
  memberListsOf,
  participantsOf,
  parts,
  primaryOf,
  regroups,
  tombstoneKey,
  tombstones,
} from '../tables/index.js'

const prefix = 'compare:'
const noGroup = 'sip:none@compare.invalid'

export function isOpening({ type, regroupId }: PartnerMessage): boolean {
  return type === 'AffiliationsChanged' && regroupId.startsWith(prefix)
}

export function isCheck({ type, id }: PartnerMessage): boolean {
  return type === 'RegroupNotification' && id.startsWith(prefix)
}

export function answersComparison(
  message: PartnerMessage,
): message is PartnerMessage & { readonly inReplyTo: string } {
  return 'inReplyTo' in message && message.inReplyTo.startsWith(prefix)
}

/** The opening, then a check of each shared regroup. None is owed or stored: they are made anew. */
export function comparisonWith(
  system: string,
  state: State,
  { id, revision }: { readonly id: string; readonly revision: number },
): PartnerMessage[] {
  const header = { version: 1, to: 'partner', system, revision } as const
  const opening: PartnerMessage = {
    ...header,
    type: 'AffiliationsChanged',
    id: prefix + id,
    regroupId: `${prefix}${lastRestore(state)?.revision ?? 0}`,
    temporaryGroup: noGroup,
    groups: [],
  }
  const checks = sharedWith(system, state).map((regroup, index): PartnerMessage => {
    const { regroupId, merged } = regroup
    const part = state.get(parts, [regroupId, system])
    return {
      ...header,
      ...refOf(regroup),
      groups: (part && !part.speaks && formedWith(regroup)) || regroup.groups,
      type: 'RegroupNotification',
      id: `${prefix}${id}:${index}:${joinedAt(regroup, system, state)}`,
      token: (regroup.role === 'partner' ? regroup.token : part?.token) ?? '',
      services: servicesOf(merged.configuration),
      levels: levelsOf(merged.configuration),
      tellMembers: false,
      // With no configuration beside it, a partner that is back at its hold refuses to activate.
      preconfiguredGroup: noGroup,
    }
  })
  return [opening, ...checks]
}

function sharedWith(system: string, state: State): UsableRegroup[] {
  return [...state.under(regroups, '')].filter(isUsable).filter((regroup) => {
    const part = state.get(parts, [regroup.regroupId, system])
    return primaryOf(regroup) === system || (part && !part.joins)
  })
}

/** The other system's revision when the two last agreed to share it. A partner can leave and rejoin. */
function joinedAt(regroup: UsableRegroup, system: string, state: State): number {
  const part = state.get(parts, [regroup.regroupId, system])
  return (regroup.role === 'partner' ? regroup.asOf : part?.agreedAsOf) ?? 0
}

/** Undefined for a message that is no part of a comparison. */
export function receiveComparison(
  message: PartnerMessage,
  from: string,
  state: State,
  context: Context,
): Decision | undefined {
  if (isOpening(message)) return E.right(afterOpening(message, from, state))
  if (message.type === 'RegroupNotificationResponse' && answersComparison(message))
    return afterCheck(message, from, state, context)
  if (!isCheck(message)) return undefined
  const regroup = state.get(regroups, message.regroupId)
  const isOurs =
    primaryOf(regroup) === from ? isUsable(regroup) : state.get(parts, [message.regroupId, from])
  if (isOurs) return E.right([])
  return E.left(refuse('unknown-regroup', `The regroup ${message.regroupId} is not live here.`))
}

/** A restored system has lost what we told it of the regroups that it had by then. */
function afterOpening({ regroupId }: PartnerMessage, partner: string, state: State): Event[] {
  const asOf = Number(regroupId.slice(prefix.length))
  if (!Number.isSafeInteger(asOf)) return []
  return sharedWith(partner, state).flatMap((regroup): Event[] => {
    const known = state.get(comparisons, [regroup.regroupId, partner]) ?? 0
    if (asOf <= Math.max(known, joinedAt(regroup, partner, state))) return []
    const found: Event = {
      type: 'RegroupCompared',
      ...refOf(regroup),
      partner,
      found: 'restored',
      asOf,
    }
    return [
      found,
      ...callsOn(state, regroup.temporaryGroup).flatMap((call) =>
        recall(call, partner, asOf, state),
      ),
    ]
  })
}

/** A restore has ended the call for a partner's members. Those whom we invite by name are invited again. */
function recall(call: Call, partner: string, asOf: number, state: State): readonly Event[] {
  const users = participantsOf(state, call)
    .filter((one) => one.partner === partner && isInCall(one) && (one.asOf ?? 0) < asOf)
    .map(({ user }) => user)
  const { regroupId = '' } = call
  const part = state.get(parts, [regroupId, partner])
  // One who was in the call may have been there through a group that has since been taken out.
  const lists = part?.sharesMembers ? memberListsOf(state, regroupId, part) : []
  const listed = new Set(lists.flatMap(({ members }) => members.map(({ user }) => user)))
  const invited = users.filter((user) => listed.has(user))
  const dropped = pagesOf(users, maxUsersInMessage).map((page): Event => ({
    type: 'ParticipationChanged',
    ...callRefOf(call),
    change: 'dropped',
    participants: page.map((user) => ({ user })),
    partner,
    asOf,
  }))
  return [...dropped, ...invitationOf(call, invited, partner)]
}

/** A system that does not have a regroup is out of it, as if it had said so. */
function afterCheck(
  reply: PartnerMessageOf<'RegroupNotificationResponse'>,
  partner: string,
  state: State,
  context: Context,
): Decision {
  const regroup = sharedWith(partner, state).find(({ regroupId }) => regroupId === reply.regroupId)
  // A primary takes no notification, so it refuses either way.
  const isGone =
    regroup?.role === 'partner'
      ? reply.reason?.code === 'unknown-regroup'
      : reply.result === 'refused'
  if (!regroup || !isGone) return E.right([])
  const since = joinedAt(regroup, partner, state)
  if (!reply.inReplyTo.endsWith(`:${since}`)) return E.right([])
  const { id, version, to, system } = reply
  // A system that was started on a plain copy has gone back in its revisions too.
  const leftAsOf = state.get(parts, [regroup.regroupId, partner])?.leftAsOf ?? -1
  const revision = Math.max(reply.revision, since, leftAsOf + 1)
  const about = refOf(regroup)
  const said = { id, version, revision, to, system, ...about }
  const remaining = rulesOf(regroup).redirects ? [] : undefined
  const mended =
    regroup.role === 'partner'
      ? receiveRelease({ ...said, type: 'TeardownNotification' }, partner, state, context)
      : receiveWithdrawal(
          { ...said, type: 'RegroupWithdrawal', remaining },
          partner,
          state,
          context,
        )
  const found: Event = { type: 'RegroupCompared', ...about, partner, found: 'gone-there' }
  return E.map((events: readonly Event[]) => [found, ...events])(mended)
}

/**
 * A system that speaks only version 1 never compares. So a restored one learns of a regroup that it
 * has lost from the next message about it, and then ends it there.
 */
export function lostRegroupIn(
  message: PartnerMessage,
  partner: string,
  state: State,
): EventOf<'RegroupCompared'> | undefined {
  const { version, type, regroupId } = message
  const role = roleOfReceiver[type]
  const isKnown =
    state.get(regroups, regroupId) ?? state.get(tombstones, tombstoneKey(partner, regroupId))
  if (version > 1 || !role || isKnown || !lastRestore(state)) return undefined
  return { type: 'RegroupCompared', ...refOf(message), partner, found: 'gone-here', role }
}

/** The requests that only a live regroup causes. */
const roleOfReceiver: Partial<Record<PartnerMessage['type'], 'primary' | 'partner'>> = {
  StatusReport: 'primary',
  AffiliationsChanged: 'primary',
  GroupCallRequest: 'primary',
  CallReport: 'primary',
  CallEndRequest: 'primary',
  TemporaryGroupState: 'partner',
  GroupInterrogateRequest: 'partner',
}
