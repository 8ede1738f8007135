// A reply is read off the state, and is not itself owed: its request comes again until it arrives.
// So a repeated request adds nothing to history, and still gets its answer.
import { levelsOf } from '../configuration/configuration.js'
import type { Context, State } from '../core.js'
import type { Refusal } from '../events/answers.js'
import { type SharedMember, refOf } from '../events/regroup-values.js'
import type { Without } from '../messages/messages.js'
import type { PartnerMessageOf } from '../messages/partner-messages.js'
import { replyPrefix } from '../messages/partner-shapes.js'
import type { PartnerMessage } from '../messages/types.js'
import { constituentOf } from '../regroup/formation.js'
import {
  type PartnerRegroup,
  affiliations,
  groups,
  memberIds,
  regroups,
  tombstoneKey,
  tombstones,
} from '../tables/index.js'
import { anonymous, mayNameMembers, reasonOf } from './link.js'

export type Reply = Extract<PartnerMessage, { inReplyTo: string }>
type Header = 'version' | 'id' | 'inReplyTo' | 'revision' | 'to' | 'system'
type Body = Without<Reply, Header | 'regroupId' | 'temporaryGroup' | 'groups'>

export interface Received {
  readonly message: PartnerMessage
  readonly from: string
  readonly refusal: Refusal | undefined
  /** Our revision, once the message has been acted on. */
  readonly revision: number
}

export function replyTo(received: Received, state: State, context: Context): Reply | undefined {
  const { message, from, revision } = received
  const body = 'inReplyTo' in message ? undefined : bodyOf(received, state, context)
  if (!body) return undefined
  const header = { id: replyPrefix + message.id, inReplyTo: message.id, revision, system: from }
  return { ...body, ...header, ...refOf(message), version: message.version, to: 'partner' }
}

function bodyOf(
  { message, from, refusal }: Received,
  state: State,
  context: Context,
): Body | undefined {
  const regroup = refusal ? undefined : state.get(regroups, message.regroupId)
  const ours = regroup?.role === 'partner' && regroup.primary === from ? regroup : undefined
  const tombstone = state.get(tombstones, tombstoneKey(from, message.regroupId))
  const why = (tombstone && !ours ? tombstone.refusal : refusal) ?? { code: 'no-hold' }
  const refused = { result: 'refused', reason: reasonOf(why, message.version) } as const

  // We cannot act on it yet, so it must come again.
  if (refusal?.code === 'call-pending' || refusal?.code === 'amendment-pending') return undefined
  switch (message.type) {
    case 'RegroupRequest':
      if (!ours) return { type: 'RegroupResponse', ...refused }
      return {
        type: 'RegroupResponse',
        token: ours.token,
        ...acceptance(ours, ours.localGroups, state, context),
      }
    case 'AmendmentRequest': {
      const isLatest = ours?.amendedAsOf === message.revision
      if (isLatest && ours.pending)
        return {
          type: 'AmendmentResponse',
          ...acceptance(ours, ours.pending.held.groups, state, context),
        }
      const reason = reasonOf((isLatest && ours.declined) || why, message.version)
      return { type: 'AmendmentResponse', result: 'refused', reason }
    }
    case 'RegroupNotification': {
      if (!ours?.merged) return { type: 'RegroupNotificationResponse', ...refused }
      const levels = levelsOf(ours.merged.configuration)
      return { type: 'RegroupNotificationResponse', result: 'accepted', levels }
    }
    case 'TeardownNotification':
      return { type: 'TeardownNotificationResponse', result: refusal ? 'refused' : 'accepted' }
    case 'GroupInterrogateRequest': {
      const { group, requester } = message
      const response = { type: 'GroupInterrogateResponse', group } as const
      if (!ours || !mayNameMembers(ours, context)) return response
      return { ...response, requester, members: membersOf(group, state) }
    }
    default:
      return { type: 'Acknowledgement' }
  }
}

/** TS 23.280 10.2.4.2 step 5 and note 2 */
function acceptance(
  regroup: PartnerRegroup,
  ids: readonly string[],
  state: State,
  context: Context,
): Pick<PartnerMessageOf<'RegroupResponse'>, 'result' | 'constituents' | 'memberLists'> {
  const constituents = ids
    .flatMap((id) => state.get(groups, id) ?? [])
    .map((group) => constituentOf(group, state))
  if (!mayNameMembers(regroup, context))
    return { result: 'accepted', constituents: constituents.map(anonymous) }
  const memberLists = ids.map((group) => ({ group, members: membersOf(group, state) }))
  return { result: 'accepted', constituents, memberLists }
}

function membersOf(group: string, state: State): readonly SharedMember[] {
  return memberIds(state, group).map((user) => ({
    user,
    affiliated: state.get(affiliations, [group, user]) !== undefined,
  }))
}
