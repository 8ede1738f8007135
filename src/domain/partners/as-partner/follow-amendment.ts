// A partner's side of an amendment. Its hold has no lease: having agreed, it must be able to comply.
// The hold ends with the primary's next word, with the regroup, or when an administrator ends it.
import * as E from 'fp-ts/lib/Either.js'
import { same } from '../../codec/json.js'
import { without } from '../../codec/pages.js'
import { servicesOf } from '../../configuration/configuration.js'
import {
  type Context,
  type Decision,
  type State,
  checkInOrder,
  isAdministrator,
  refuse,
} from '../../core.js'
import type { Amendment, Terms } from '../../events/amendments.js'
import type { Refusal } from '../../events/answers.js'
import { refOf } from '../../events/regroup-values.js'
import { mustBeValid } from '../../groups/checks.js'
import { rulesOf } from '../../kinds.js'
import type { PartnerMessageOf } from '../../messages/partner-messages.js'
import {
  type Asked,
  isTheExpectedRegroup,
  noEmergencyIsRemoved,
  notYet,
  onAdded,
  resultChecksOfChange,
} from '../../regroup/amend/checks.js'
import { amendedBy, changeTo, heldBy } from '../../regroup/amend/terms.js'
import { dropAmendment, tearDown } from '../../regroup/ending.js'
import { mustBeFreeKey } from '../../regroup/keys.js'
import { resume } from '../../regroup/request-teardown.js'
import { type PartnerRegroup, type UsableRegroup, isUsable, reserved } from '../../tables/index.js'
import { type Receive, fromPrimary, partnerRefused } from '../link.js'
import { configurationOver, mustBeConsistent, ownLimit } from './adopt-regroup.js'
import { isPartOf, partnerChecks } from './hold-groups.js'

type Word = PartnerMessageOf<'AmendmentRequest' | 'AmendmentNotification'>
type Live = UsableRegroup & PartnerRegroup

const partnerAmendmentChecks = [
  noEmergencyIsRemoved,
  ...onAdded(partnerChecks),
  ...resultChecksOfChange,
]

export const receiveAmendmentRequest: Receive<'AmendmentRequest'> = (
  message,
  from,
  state,
  context,
) =>
  onNews(message, from, state, (regroup) => {
    const { revision: asOf, amendments, presentGroups, targetGroups } = message
    // The word on an earlier amendment is still on its way. This request will be repeated.
    if (amendments > (regroup.amendments ?? 0)) return E.left(notYet(regroup.temporaryGroup))
    const terms = termsIn(message, targetGroups, regroup, context)
    const change = changeTo(terms, regroup, state, context, message)
    const checked =
      same(presentGroups, regroup.localGroups) && regroup.status === 'active'
        ? checkInOrder(partnerAmendmentChecks, change)
        : E.left(
            refuse('version-conflict', `${regroup.temporaryGroup} has changed here meanwhile.`),
          )
    const about = { ...refOf(regroup), asOf }
    return E.right([
      ...dropAmendment(regroup, givenUp(from)),
      E.isLeft(checked)
        ? { type: 'AmendmentRejected', ...about, refusal: checked.left }
        : { type: 'AmendmentHeld', ...about, terms, held: heldBy(change) },
    ])
  })

/** It has the whole regroup, so that only the latest one matters. */
export const receiveAmendmentNotification: Receive<'AmendmentNotification'> = (
  message,
  from,
  state,
  context,
) =>
  onNews(message, from, state, (regroup) => {
    const { revision: asOf, amendments: number, targetGroups } = message
    const held = regroup.pending?.held
    if (number === (regroup.amendments ?? 0)) {
      return E.right([
        { type: 'AmendmentRejected', ...refOf(regroup), refusal: givenUp(from), held, asOf },
      ])
    }
    // We may have taken groups out that the primary has not heard of yet.
    const ours = targetGroups.filter(
      (id) => regroup.localGroups.includes(id) || state.get(reserved, id) === regroup.regroupId,
    )
    // After a restore on either side, the primary's key may be one that we have since given to others.
    const { groupMasterKeyId: key, preconfiguredGroup } = message
    const isKeyTaken =
      key !== regroup.groupMasterKeyId &&
      mustBeFreeKey(key, regroup.regroupId, preconfiguredGroup !== undefined, { state, context })
    if (ours.length === 0 || isKeyTaken)
      return E.right(tearDown(regroup, { cause: 'withdrawn', leaves: true }, state, context))
    const terms = termsIn(message, ours, regroup, context)
    return E.right([
      ...resume(regroup, refuse('cancelled', `${from} has amended the regroup.`)),
      ...amendedBy(changeTo(terms, regroup, state, context), { number, held, asOf }),
    ])
  })

function onNews(
  message: Word,
  from: string,
  state: State,
  decide: (regroup: Live) => Decision,
): Decision {
  return E.flatMap(fromPrimary(message, from, state), (regroup): Decision => {
    const fits =
      isUsable(regroup) &&
      rulesOf(regroup).redirects &&
      isPartOf(message.targetGroups, message.groups) &&
      same(message.services, servicesOf(regroup.merged.configuration))
    if (!fits) return E.left(refuse('invalid-message', 'The regroup cannot change in this way.'))
    const refusal =
      mustBeConsistent(message) ??
      (message.configuration && mustBeValid(message.configuration, 'configuration'))
    if (refusal) return E.left(refusal)
    return message.revision <= (regroup.amendedAsOf ?? -1) ? E.right([]) : decide(regroup)
  })
}

function termsIn(
  message: Word,
  localGroups: readonly string[],
  regroup: Live,
  context: Context,
): Terms {
  const { groups, targetGroups, groupMasterKeyId, preconfiguredGroup } = message
  return {
    groups: without(groups, without(targetGroups, localGroups)),
    localGroups,
    configuration: configurationOver(regroup.merged.configuration, message),
    groupMasterKeyId,
    preconfiguredGroup,
    expiresAt: ownLimit(message, { kind: regroup.kind, context }),
  }
}

function givenUp(primary: string): Refusal {
  return refuse('released', `${primary} gave the amendment up.`, { partner: primary })
}

/** An administrator takes groups out. It needs no answer, as the primary may be gone for good. */
export function removeOwnGroups(asked: Asked, { remove = [], ...rest }: Amendment): Decision {
  const { command, terms, state, context } = asked
  const regroup = asked.regroup as Live
  const { regroupId, primary, localGroups } = regroup
  const freed = remove.filter((group) => state.get(reserved, group) === regroupId)
  if (
    !isAdministrator(command.by, context) ||
    Object.keys(rest).length > 0 ||
    remove.length === 0 ||
    without(remove, [...localGroups, ...freed]).length > 0
  ) {
    const message = `${primary} formed ${command.group}. An administrator here can only remove our own groups.`
    return E.left(refuse('not-authorised', message, { group: command.group }))
  }
  return E.flatMap(
    checkInOrder([isTheExpectedRegroup, noEmergencyIsRemoved], asked),
    (): Decision => {
      const endsForAll = terms.groups.length < 2 && !regroup.speaks
      if (!endsForAll && (!regroup.speaks || rulesOf(regroup).oneWay))
        return E.left(partnerRefused(regroup, primary, { code: 'not-supported' }))
      // The primary may have added groups that we have not heard of, so it does the counting.
      if (terms.localGroups.length === 0)
        return E.right(
          tearDown(
            regroup,
            { cause: 'withdrawn', leaves: !endsForAll || undefined },
            state,
            context,
          ),
        )
      return E.right(amendedBy(asked, { number: regroup.amendments ?? 0, held: { groups: freed } }))
    },
  )
}
