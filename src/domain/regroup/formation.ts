// What every check and step of a formation reads, for every kind of temporary group.
import { domainOf } from '../codec/ids.js'
import { type Service, serviceNames, servicesOf } from '../configuration/configuration.js'
import type { Proposal } from '../configuration/proposal.js'
import type { Context, State } from '../core.js'
import type { Constituent, RegroupRef } from '../events/regroup-values.js'
import { kinds } from '../kinds.js'
import {
  type Group,
  type Regroup,
  callsOn,
  groups,
  partnerGroups,
  regroups,
} from '../tables/index.js'
import { freePoolKey } from './keys.js'

export type Plan = Pick<Regroup, keyof RegroupRef | 'localGroups' | 'kind' | 'request'> & {
  /** Only at the system that forms the regroup. */
  readonly requester?: string
  /** Only at its partners. */
  readonly primary?: string
}

export interface Formation extends Plan {
  readonly state: State
  readonly context: Context
  /** Those known so far, in the order of the request. */
  readonly constituents: readonly Constituent[]
  readonly preconfigured: Group | undefined
  readonly amendment?: Proposal['amendment']
}

export function readFormation(plan: Plan, state: State, context: Context): Formation {
  const { regroupId, localGroups, request } = plan
  const constituents = plan.groups.flatMap((id) => {
    const group = localGroups.includes(id) ? state.get(groups, id) : undefined
    return group ? constituentOf(group, state) : (state.get(partnerGroups, [regroupId, id]) ?? [])
  })
  const { preconfiguredGroup } = request
  const preconfigured = preconfiguredGroup ? state.get(groups, preconfiguredGroup) : undefined
  return { state, context, constituents, preconfigured, ...plan }
}

export function constituentOf(
  { group, version, configuration, policy }: Group,
  state: State,
): Constituent {
  const callIsActive = callsOn(state, group).length > 0 || undefined
  return { group, version, configuration, securityFloor: policy.securityFloor, callIsActive }
}

export function localConstituents({
  constituents,
  localGroups,
}: Formation): readonly Constituent[] {
  return constituents.filter(({ group }) => localGroups.includes(group))
}

export function commonServices({ constituents }: Formation): readonly Service[] {
  return serviceNames.filter((service) =>
    constituents.every(({ configuration }) => configuration.services[service]),
  )
}

/** The requested services, else all that the constituents share (TS 23.280 10.2.2.3 note 2). */
export function servicesFor(formation: Formation): readonly Service[] {
  const { request, kind, preconfigured } = formation
  if (request.services) return serviceNames.filter((name) => request.services?.includes(name))
  const whole = request.configuration ?? preconfigured?.configuration
  if (kinds[kind].madeOf === 'users') return whole ? servicesOf(whole) : ['mcptt']
  const common = commonServices(formation)
  const lent = common.filter((service) => preconfigured?.configuration.services[service])
  return lent.length > 0 ? lent : common
}

/** The key that the request names: itself, through a preconfigured group, or as the pool's next. */
export function requestedKey(formation: Formation): string | undefined {
  const { request, preconfigured, regroupId, state, context } = formation
  const held = state.get(regroups, regroupId)?.groupMasterKeyId
  const named = held ?? request.groupMasterKeyId ?? preconfigured?.policy.groupMasterKeyId
  return named ?? (request.keyFromPool ? freePoolKey(state, context) : undefined)
}

export function partnerHolding(
  group: string,
  context: Context,
): Context['settings']['partners'][number] | undefined {
  return context.settings.partners.find((partner) => partner.domain === domainOf(group))
}
