// Checks on the groups. Each system runs them on its own, and the primary again once it knows all.
// TS 23.280 10.2.4.2 leaves the rules to its clause 10.2.4.4; those that cite a warning code are
// our reading of TS 24.379.
import { type Check, refuse } from '../core.js'
import { groupDisabled, groupIdInUse } from '../groups/checks.js'
import { kinds, rulesOf } from '../kinds.js'
import {
  groups,
  holdersOf,
  isInTrouble,
  reserved,
  statusOf,
  temporaryGroups,
} from '../tables/index.js'
import { type Formation, commonServices, partnerHolding } from './formation.js'

export const idIsFree: Check<Formation> = {
  name: 'The temporary group ID is free',
  codes: ['group-id-in-use'],
  refuses: (formation) => {
    const { temporaryGroup, regroupId, primary, state, context } = formation
    // An ID in a partner's domain is that partner's to give, and may be one of its groups.
    const isAPartners =
      primary === undefined && partnerHolding(temporaryGroup, context) !== undefined
    const isTaken =
      isAPartners ||
      state.get(groups, temporaryGroup) !== undefined ||
      formation.groups.includes(temporaryGroup) ||
      (state.get(temporaryGroups, temporaryGroup) ?? regroupId) !== regroupId
    return isTaken ? { ...groupIdInUse(temporaryGroup), field: 'temporaryGroup' } : undefined
  },
}

export const constituentChecks: readonly Check<Formation>[] = [
  {
    name: 'No group is temporary',
    clause: 'TS 23.280 10.2.4.1 step 2',
    codes: ['constituent-is-temporary'],
    only: 'groups',
    refuses: ({ localGroups, state }) => {
      const group = localGroups.find((id) => state.get(temporaryGroups, id) !== undefined)
      if (!group) return undefined
      return refuse('constituent-is-temporary', `${group} is itself a temporary group.`, { group })
    },
  },
  {
    name: 'None is in another regroup; a broadcast goes over all but another broadcast',
    codes: ['already-regrouped'],
    only: 'groups',
    refuses: ({ kind, localGroups, regroupId, state }) => {
      const { oneWay } = kinds[kind]
      const isTaken = (id: string): boolean =>
        holdersOf(state, id).some(
          (one) => one.regroupId !== regroupId && (!oneWay || rulesOf(one).oneWay),
        ) ||
        (!oneWay && (state.get(reserved, id) ?? regroupId) !== regroupId)
      const group = localGroups.find(isTaken)
      if (!group) return undefined
      return refuse('already-regrouped', `${group} is in another regroup.`, {
        group,
        warningCode: 148,
      })
    },
  },
  {
    name: 'None is for preconfigured use',
    codes: ['preconfigured-only'],
    only: 'groups',
    refuses: (formation) => {
      const group = formation.constituents.find((one) => one.configuration.preconfiguredOnly)?.group
      if (!group) return undefined
      const message = `${group} only lends its settings to regroups, and cannot be part of one.`
      return refuse('preconfigured-only', message, { group, warningCode: 167 })
    },
  },
  {
    name: 'None is disabled',
    codes: ['group-disabled'],
    only: 'groups',
    refuses({ constituents }) {
      const group = constituents.find((one) => one.configuration.onNetworkDisabled)?.group
      return group ? groupDisabled(group) : undefined
    },
  },
  {
    name: 'No emergency forbids it, or an administrator forces it',
    codes: ['in-emergency'],
    only: 'groups',
    refuses: ({ localGroups, request, state, context }) => {
      const group = localGroups.find((id) => isInTrouble(state, id))
      if (!group || request.force || context.settings.allowRegroupInEmergency) return undefined
      const own = statusOf(state, group)
      const message =
        own === 'normal'
          ? `The regroup of ${group} is in an emergency or imminent peril.`
          : `${group} is in the state ${own}.`
      return refuse('in-emergency', message, { group, warningCode: 166 })
    },
  },
  {
    name: 'The services are common',
    clause: 'TS 23.280 10.2.4.1',
    codes: ['no-common-service', 'service-not-common'],
    refuses: (formation) => {
      const common = commonServices(formation)
      if (common.length === 0) {
        return refuse('no-common-service', 'The groups have no service in common.', {
          field: 'groups',
        })
      }
      const service = formation.request.services?.find((name) => !common.includes(name))
      if (!service) return undefined
      const group = formation.constituents.find(
        (one) => !one.configuration.services[service],
      )?.group
      const message = `${group} does not offer ${service}.`
      return refuse('service-not-common', message, { group, field: 'services' })
    },
  },
  idIsFree,
]
