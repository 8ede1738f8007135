// The primary's side of an amendment. The partners that it needs hold what it takes and agree; those
// that it adds then store the regroup, as in a formation; and only then does anything change here.
import * as E from 'fp-ts/lib/Either.js'
import { same } from '../../codec/json.js'
import { without } from '../../codec/pages.js'
import { timeAfter } from '../../codec/values.js'
import { levelsOf } from '../../configuration/configuration.js'
import {
  type Context,
  type Decision,
  type State,
  after,
  checkInOrder,
  nothing,
} from '../../core.js'
import type { Amendment, Terms } from '../../events/amendments.js'
import { refOf } from '../../events/regroup-values.js'
import type { Event, EventOf } from '../../events/types.js'
import {
  type Asked,
  amendmentChecks,
  changeChecks,
  lastChecks,
} from '../../regroup/amend/checks.js'
import {
  type Change,
  amendedBy,
  changeTo,
  heldBy,
  termsAfter,
  termsOf,
} from '../../regroup/amend/terms.js'
import { dropAmendment, formedWith, tearDown } from '../../regroup/ending.js'
import { partnerHolding } from '../../regroup/formation.js'
import {
  type Part,
  type UsableRegroup,
  isUsable,
  parts,
  partsOf,
  regroups,
} from '../../tables/index.js'
import {
  type Receive,
  fromPartner,
  partnerRefused,
  revisionAsked,
  trusts,
  versionWith,
} from '../link.js'
import { description } from './gather-agreement.js'

type Share = NonNullable<EventOf<'AmendmentHeld'>['asked']>[number]

export function amendAsPrimary(asked: Asked, amendment: Amendment): Decision {
  return E.flatMap(checkInOrder(amendmentChecks, asked), (): Decision => {
    const { regroup, terms, command, state, context } = asked
    const { regroupId } = regroup
    const needed = sharesAfter(asked).filter((share) => isNeeded(share, asked))
    const released = needed.find(
      ({ system, joins }) => !joins && versionWith(system, regroupId, state) < 2,
    )
    if (released) return E.left(partnerRefused(regroup, released.system, { code: 'not-supported' }))
    if (needed.length === 0) return E.right(commit(asked))
    const until = timeAfter(context.now, context.settings.partnerTimeoutMs)
    const requester = command.by
    return E.right([
      {
        type: 'AmendmentHeld',
        ...refOf(regroup),
        terms,
        held: heldBy(asked),
        asked: needed,
        until,
        amendment,
        requester,
      },
      {
        type: 'AnswerDeferred',
        awaits: regroupId,
        command: { by: requester, id: context.commandId },
      },
    ])
  })
}

/** The partners that have groups in the regroup after a change. */
function sharesAfter({ regroup, terms, added, state, context }: Change): Share[] {
  const present = partsOf(state, regroup.regroupId)
  const systemOf = (group: string): string | undefined =>
    present.find(({ groups }) => groups.includes(group))?.system ??
    (added.includes(group) && !terms.localGroups.includes(group)
      ? partnerHolding(group, context)?.id
      : undefined)
  return [...new Set(terms.groups.flatMap((group) => systemOf(group) ?? []))].map((system) => ({
    system,
    groups: terms.groups.filter((group) => systemOf(group) === system),
    ...(!present.some((part) => part.system === system) && {
      joins: true,
      trusted: trusts(system, context),
    }),
  }))
}

/** Version 1 keeps no expiry, and without a key knows only priority and protection. */
function isNeeded({ system, groups }: Share, { regroup, before, terms, state }: Change): boolean {
  const part = state.get(parts, [regroup.regroupId, system])
  const known = ({ configuration, groupMasterKeyId, expiresAt }: Terms): unknown[] => [
    groupMasterKeyId,
    part?.speaks || groupMasterKeyId ? configuration : levelsOf(configuration),
    part?.speaks && expiresAt,
  ]
  return !same(groups, part?.groups) || !same(known(before), known(terms))
}

/** A partner that is left with no group is released, as at a teardown, and need not answer first. */
function commit(
  change: Change,
  fields: Pick<EventOf<'RegroupAmended'>, 'held' | 'partner' | 'asOf'> = {},
): readonly Event[] {
  const { regroup, state } = change
  const partners = sharesAfter(change)
  const systems = (all: readonly { system: string }[]): string[] => all.map(({ system }) => system)
  const release = without(systems(partsOf(state, regroup.regroupId)), systems(partners))
  const number = (regroup.amendments ?? 0) + 1
  const others = { partners, release, formedWith: formedWith({ ...regroup, amendments: number }) }
  return amendedBy(change, {
    number,
    ...(partners.length + release.length > 0 && others),
    ...fields,
  })
}

export const receiveAmendmentResponse: Receive<'AmendmentResponse'> = (message, from, state) =>
  E.flatMap(fromPartner(message, from, state), ({ regroup, part }): Decision => {
    if (!regroup.pending || part.joins || part.askedAt !== revisionAsked(message))
      return E.right([])
    if (message.result === 'refused') {
      return E.right(
        dropAmendment(
          regroup,
          partnerRefused(
            { ...regroup, groups: [...regroup.groups, ...regroup.pending.terms.groups] },
            from,
            message.reason,
          ),
        ),
      )
    }
    const added = without(
      regroup.pending.asked?.find(({ system }) => system === from)?.groups ?? [],
      part.groups,
    )
    const agreed: Event = {
      type: 'PartnerAgreedToAmend',
      ...refOf(regroup),
      partner: from,
      asOf: message.revision,
    }
    return E.map((described: readonly Event[]) => [...described, agreed])(
      description(message, { ...part, groups: added }),
    )
  })

/** Our own groups may have changed while the partners were asked, and theirs are now known. */
export const amendOnceAllAgree = after(
  ['PartnerAgreed', 'PartnerAgreedToAmend', 'PartnerAcknowledged'],
  (event, state, context) => {
    const regroup = state.get(regroups, event.regroupId)
    const all = [...state.under(parts, event.regroupId)]
    if (!isUsable(regroup) || !regroup.pending || all.some(({ askedAt }) => askedAt !== undefined))
      return nothing
    const { terms, held, requester, amendment, isValidated } = regroup.pending
    const change = changeTo(terms, regroup, state, context, { requester, force: amendment?.force })
    const checked = checkInOrder(
      isValidated ? lastChecks : [...lastChecks, ...changeChecks],
      change,
    )
    if (E.isLeft(checked)) return dropAmendment(regroup, checked.left)
    if (all.every(({ acknowledged }) => acknowledged)) return commit(change, { held })
    const until = timeAfter(context.now, context.settings.partnerTimeoutMs)
    return isValidated ? nothing : [{ type: 'AmendmentValidated', ...refOf(regroup), until }]
  },
)

/** A partner has taken some or all of its groups out, which needs nobody's consent. */
export function afterPartnerLeft(
  regroup: UsableRegroup,
  { system: partner, groups, leftAsOf = -1 }: Part,
  { remaining, asOf }: { readonly remaining: readonly string[]; readonly asOf: number },
  state: State,
  context: Context,
): readonly Event[] {
  if (asOf <= leftAsOf) return nothing
  const remove = without(groups, remaining)
  const terms = termsAfter(termsOf(regroup, state), { remove }, state, context)
  if (terms.groups.length < 2)
    return tearDown(
      regroup,
      { cause: 'withdrawn', partner: remaining.length > 0 ? undefined : partner },
      state,
      context,
    )
  return [
    ...dropAmendment(regroup, partnerRefused(regroup, partner, { code: 'withdrawn' })),
    ...(remove.length > 0
      ? commit(changeTo(terms, regroup, state, context), { partner, asOf })
      : []),
  ]
}
