// A partner stores the temporary group that the primary merged: TS 23.280 10.2.4.2 step 8.
import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import { same } from '../../codec/json.js'
import {
  type Configuration,
  type Level,
  byService,
  levelsOf,
  servicesOf,
} from '../../configuration/configuration.js'
import { levelKeyOf } from '../../configuration/merge.js'
import { type Check, type Decision, checkInOrder, refuse } from '../../core.js'
import type { Refusal } from '../../events/answers.js'
import { type Constituent, refOf } from '../../events/regroup-values.js'
import type { Event } from '../../events/types.js'
import { kinds } from '../../kinds.js'
import type { PartnerMessageOf } from '../../messages/partner-messages.js'
import { hasCallsToMerge } from '../../regroup/activation.js'
import { reject } from '../../regroup/ending.js'
import { type Formation, readFormation } from '../../regroup/formation.js'
import { mustBeFreeKey, mustBeInPool } from '../../regroup/keys.js'
import {
  type Derived,
  type Origin,
  fromGroup,
  sourcesOf,
} from '../../regroup/merge/derive-configuration.js'
import { type Merged, mergedEvents } from '../../regroup/merge/merge-regroup.js'
import { type Merge, resultChecks } from '../../regroup/merge/result-checks.js'
import { type Receive, fromPrimary, withMargin } from '../link.js'
import { partnerChecks } from './hold-groups.js'

type Notification = PartnerMessageOf<'RegroupNotification'>

export const receiveNotification: Receive<'RegroupNotification'> = (
  message,
  from,
  state,
  context,
) =>
  E.flatMap(fromPrimary(message, from, state), (regroup): Decision => {
    // The token tells this hold from an earlier one for the same regroup, whose lease ran out.
    if (regroup.token !== message.token) {
      return E.left(refuse('no-hold', 'The hold that this notification is for has ended.'))
    }
    if (regroup.status !== 'forming') return E.right([])
    const inconsistent = mustBeConsistent(message)
    if (inconsistent) return E.left(inconsistent)
    const plan = {
      ...regroup,
      requester: message.requester,
      request: { ...regroup.request, services: message.services, force: message.force },
    }
    return pipe(
      checkInOrder(partnerChecks, readFormation(plan, state, context)),
      E.flatMap((formation) => adopt(message, formation)),
      E.orElse((refusal) => E.right(reject(regroup, refusal, state, context))),
    )
  })

export type Settled = PartnerMessageOf<
  'RegroupNotification' | 'AmendmentRequest' | 'AmendmentNotification'
>

export function mustBeConsistent(message: Settled): Refusal | undefined {
  const { services, levels, configuration, groupMasterKeyId } = message
  if (!same(services, servicesOf({ services: levels }))) {
    return refuse('invalid-message', 'levels must cover exactly the services.', { field: 'levels' })
  }
  if (!configuration) {
    const cause = 'A preconfigured group must come with its configuration.'
    const field = 'preconfiguredGroup'
    return message.preconfiguredGroup ? refuse('invalid-message', cause, { field }) : undefined
  }
  // TS 23.280 10.2.2.14 note 3
  if (groupMasterKeyId && same(levelsOf(configuration), levels)) return undefined
  const cause = 'A configuration must come with a key identifier, and agree with levels.'
  return refuse('invalid-message', cause, { field: 'configuration' })
}

export const adoptionChecks: readonly Check<Merge & { readonly message: Notification }>[] = [
  {
    name: "The primary's key is usable here",
    codes: ['unknown-key', 'key-in-use'],
    // Handsets have a preconfigured group's key through that group, and not from the pool.
    refuses: ({ message: { groupMasterKeyId: key, preconfiguredGroup }, formation }) =>
      (preconfiguredGroup ? undefined : mustBeInPool(key, formation.context)) ??
      mustBeFreeKey(key, formation.regroupId, !!preconfiguredGroup, formation),
  },
  ...resultChecks,
]

export function adopt(message: Notification, formation: Formation): Decision {
  const { groupMasterKeyId: key, preconfiguredGroup } = message
  const derived = configurationFrom(message, formation.constituents[0] as Constituent)
  const checked = checkInOrder(adoptionChecks, { formation, message, ...derived })
  if (E.isLeft(checked)) return checked

  const given = message.tellMembers ? 'configuration' : 'nothing'
  const mergeActiveCalls =
    message.mergeActiveCalls || hasCallsToMerge(formation, derived.configuration)
  const activated: Event = {
    type: 'RegroupActivated',
    ...refOf(formation),
    mergeActiveCalls,
    expiresAt: ownLimit(message, formation),
    speaks: message.version > 1 ? message.version : undefined,
    amendments: message.amendments,
  }
  const merged = mergedEvents(formation, derived, { given, key, unmet: [], preconfiguredGroup })
  return E.map((events: Merged) => [...events, activated])(merged)
}

/** A regroup outlives a dead link, but not its expiry. A broadcast silences our groups, so has one. */
export function ownLimit(
  { expiresInMs = Infinity }: Settled,
  { kind, context }: Pick<Formation, 'kind' | 'context'>,
): string | undefined {
  const ms = Math.min(expiresInMs, kinds[kind].oneWay ? context.settings.maxBroadcastMs : Infinity)
  return ms < Infinity ? withMargin(ms, context) : undefined
}

/** Without a configuration we make the rest from our own first constituent (10.2.2.14 note 2). */
function configurationFrom(message: Notification, first: Constituent): Derived {
  const supplied: Origin = { source: 'primary', rule: 'supplied' }
  const configuration = configurationOver(first.configuration, message)
  const ours = fromGroup(first, 'first-constituent')
  const originOf = (setting: string): Origin => {
    if (setting === 'name' && message.name) return { ...supplied, rule: 'requested' }
    return (message.configuration ?? levelKeyOf(setting)) ? supplied : ours
  }
  return { configuration, sources: sourcesOf(configuration, originOf) }
}

export function configurationOver(base: Configuration, message: Settled): Configuration {
  if (message.configuration) return message.configuration
  const services = byService(message.services, (service) => ({
    ...base.services[service],
    ...(message.levels[service] as Level),
  }))
  return { ...base, name: message.name ?? base.name, services }
}
