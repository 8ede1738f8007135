// What the two ends of a partner link share. A partner acts only on its own regroups.
import * as E from 'fp-ts/lib/Either.js'
import { same } from '../codec/json.js'
import { without } from '../codec/pages.js'
import { timeAfter } from '../codec/values.js'
import { withoutIdentities } from '../configuration/configuration.js'
import { type Context, type Decision, type State, refuse } from '../core.js'
import { type Refusal, codesOfVersion1 } from '../events/answers.js'
import type { Constituent } from '../events/regroup-values.js'
import type { PartnerMessageOf, Reason } from '../messages/partner-messages.js'
import type { PartnerMessage } from '../messages/types.js'
import {
  type Part,
  type PartnerRegroup,
  type Regroup,
  parts,
  primaryOf,
  regroups,
} from '../tables/index.js'

/** Decides on a message. `from` is the sender, by the transport's word. */
export type Receive<Type extends PartnerMessage['type']> = (
  message: PartnerMessageOf<Type>,
  from: string,
  state: State,
  context: Context,
) => Decision

export function notYours({ regroupId }: PartnerMessage, from: string): Refusal {
  return refuse('not-your-regroup', `${from} has no such part in the regroup ${regroupId}.`)
}

function liveRegroup(
  message: PartnerMessage,
  from: string,
  state: State,
): E.Either<Refusal, Regroup> {
  const regroup = state.get(regroups, message.regroupId)
  if (!regroup) {
    return E.left(refuse('unknown-regroup', `The regroup ${message.regroupId} is not live here.`))
  }
  // Once it can be amended, the two ends may list different groups for a while.
  const mayDiffer =
    regroup.role === 'partner'
      ? regroup.speaks
      : regroup.amendments ||
        regroup.pending ||
        (state.get(parts, [regroup.regroupId, from])?.speaks &&
          without(message.groups, regroup.groups).length === 0)
  const isIt =
    regroup.temporaryGroup === message.temporaryGroup &&
    (mayDiffer || same(regroup.groups, message.groups))
  return isIt ? E.right(regroup) : E.left(notYours(message, from))
}

/** For a message that only the primary may send. One from before its request is of an earlier stay. */
export function fromPrimary(
  message: PartnerMessage,
  from: string,
  state: State,
): E.Either<Refusal, PartnerRegroup> {
  return E.flatMap(liveRegroup(message, from, state), (regroup) =>
    regroup.role === 'partner' &&
    regroup.primary === from &&
    message.revision >= (regroup.asOf ?? 0)
      ? E.right(regroup)
      : E.left(notYours(message, from)),
  )
}

const ofActivePartner = ['StatusReport', 'GroupCallRequest', 'CallReport', 'CallEndRequest']

/** For a message that only a partner in a regroup of ours may send. */
export function fromPartner(
  message: PartnerMessage,
  from: string,
  state: State,
): E.Either<Refusal, { readonly regroup: Regroup; readonly part: Part }> {
  return E.flatMap(liveRegroup(message, from, state), (regroup) => {
    const part = state.get(parts, [regroup.regroupId, from])
    const isOfEarlierStay =
      message.revision < (part?.agreedAsOf ?? 0) ||
      (part?.joins && part.token === undefined && ofActivePartner.includes(message.type))
    return part && !isOfEarlierStay ? E.right({ regroup, part }) : E.left(notYours(message, from))
  })
}

/** A reply that only ends the resending of its request. Its regroup may have ended already. */
export function receivePlainReply(message: PartnerMessage, from: string, state: State): Decision {
  const regroup = state.get(regroups, message.regroupId)
  const isParty =
    !regroup || primaryOf(regroup) === from || state.get(parts, [regroup.regroupId, from])
  return isParty ? E.right([]) : E.left(notYours(message, from))
}

/** Our revision when we made the request that this answers. A message's ID has it (see the outbox). */
export function revisionAsked({ inReplyTo }: { readonly inReplyTo: string }): number {
  return Number(inReplyTo.split(':').at(-2))
}

export function reasonOf({ code, group, warningCode }: Reason, version: number): Reason {
  const isKnown = version > 1 || codesOfVersion1.includes(code)
  return { code: isKnown ? code : 'not-authorised', group, warningCode }
}

/** The version of the protocol in which to speak of a regroup with one of its other systems. */
export function versionWith(system: string, regroupId: string, state: State): 1 | 2 {
  const regroup = state.get(regroups, regroupId)
  const other = regroup?.role === 'partner' ? regroup : state.get(parts, [regroupId, system])
  return other?.speaks ? 2 : 1
}

/** By how much a partner's deadlines follow the primary's, which should come first. */
export function withMargin(ms: number, { now, settings }: Context): string {
  return timeAfter(now, Math.min(ms, maxDurationMs) + 2 * settings.partnerTimeoutMs)
}

/** A hundred years. A partner's figure must not take a date out of range. */
const maxDurationMs = 3_155_760_000_000

/** Only a group of the regroup is passed on, so that a reason cannot carry a user's ID. */
export function partnerRefused(
  { groups, temporaryGroup }: Regroup,
  partner: string,
  reason: Reason | undefined,
): Refusal {
  const { code, warningCode } = reason ?? {}
  const group = [...groups, temporaryGroup].find((id) => id === reason?.group)
  const message = `${partner} refused${group ? ` ${group}` : ''}: ${code ?? 'no reason given'}.`
  return refuse('partner-refused', message, { partner, reason: code, group, warningCode })
}

export function trusts(system: string | undefined, { settings }: Context): boolean {
  return settings.partners.some(({ id, trusted }) => id === system && trusted)
}

/** Trust that is taken away stops identities at once. Trust that is given waits for a new regroup. */
export function mayNameMembers(
  { primary, sharesMembers }: PartnerRegroup,
  context: Context,
): boolean {
  return sharesMembers === true && trusts(primary, context)
}

export function anonymous(constituent: Constituent): Constituent {
  return { ...constituent, configuration: withoutIdentities(constituent.configuration) }
}
