// Checks on the groups. Each system runs them on its own, and the primary again once it knows all.
// TS 23.280 10.2.4.2 leaves the rules to its clause 10.2.4.4; those that cite a warning code are
// our reading of TS 24.379.
import { type Check, refuse } from '../core.js'
import { groupIdInUse } from '../groups/checks.js'
import { groups } from '../tables/groups.js'
import { constituents, temporaryGroups } from '../tables/holds.js'
import { statusOf } from '../tables/lookups/talk-groups.js'
import { type Formation, commonServices, partnerHolding } from './formation.js'

/** TS 23.280 10.2.4.1 step 2 */
const noneIsTemporary: Check<Formation> = ({ localGroups, state }) => {
  const group = localGroups.find((id) => state.get(temporaryGroups, id) !== undefined)
  if (!group) return undefined
  return refuse('constituent-is-temporary', `${group} is itself a temporary group.`, { group })
}

const noneIsRegrouped: Check<Formation> = ({ localGroups, regroupId, state }) => {
  const group = localGroups.find((id) => (state.get(constituents, id) ?? regroupId) !== regroupId)
  if (!group) return undefined
  return refuse('already-regrouped', `${group} is in another regroup.`, { group, warningCode: 148 })
}

const noneIsPreconfiguredOnly: Check<Formation> = (formation) => {
  const group = formation.constituents.find((one) => one.configuration.preconfiguredOnly)?.group
  if (!group) return undefined
  const message = `${group} only lends its settings to regroups, and cannot be part of one.`
  return refuse('preconfigured-only', message, { group, warningCode: 167 })
}

const noneIsInEmergency: Check<Formation> = ({ localGroups, state, context }) => {
  const group = localGroups.find((id) => statusOf(state, id) !== 'normal')
  if (!group || context.settings.allowRegroupInEmergency) return undefined
  const message = `${group} is in the state ${statusOf(state, group)}.`
  return refuse('in-emergency', message, { group, warningCode: 166 })
}

/** TS 23.280 10.2.4.1, second paragraph */
export const servicesAreCommon: Check<Formation> = (formation) => {
  const common = commonServices(formation)
  if (common.length === 0) {
    return refuse('no-common-service', 'The groups have no service in common.', { field: 'groups' })
  }
  const service = formation.request.services?.find((name) => !common.includes(name))
  if (!service) return undefined
  const group = formation.constituents.find((one) => !one.configuration.services[service])?.group
  const message = `${group} does not offer ${service}.`
  return refuse('service-not-common', message, { group, field: 'services' })
}

const temporaryIdIsFree: Check<Formation> = (formation) => {
  const { temporaryGroup, regroupId, requester, state, context } = formation
  // An ID in a partner's domain is that partner's to give, and may be one of its groups.
  const isAPartners =
    requester !== undefined && partnerHolding(temporaryGroup, context) !== undefined
  const isTaken =
    isAPartners ||
    state.get(groups, temporaryGroup) !== undefined ||
    formation.groups.includes(temporaryGroup) ||
    (state.get(temporaryGroups, temporaryGroup) ?? regroupId) !== regroupId
  return isTaken ? { ...groupIdInUse(temporaryGroup), field: 'temporaryGroup' } : undefined
}

export const constituentChecks: readonly Check<Formation>[] = [
  noneIsTemporary,
  noneIsRegrouped,
  noneIsPreconfiguredOnly,
  noneIsInEmergency,
  servicesAreCommon,
  temporaryIdIsFree,
]
