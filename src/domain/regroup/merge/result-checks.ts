// Checks on the temporary group's configuration.
import { copy } from '../../codec/json.js'
import { type Check, refuse } from '../../core.js'
import { messageOf } from '../../errors.js'
import type { Constituent } from '../../events/regroup-values.js'
import type { EventOf } from '../../events/types.js'
import { mustBeValid } from '../../groups/checks.js'
import { type Group, groups, groupsOfUser } from '../../tables/index.js'
import { type Formation, constituentOf } from '../formation.js'
import type { Derived, Ingredients } from './derive-configuration.js'
import { mustKeepFloors, unmetWarnings } from './protection.js'

export const suppliedHasTheServices: Check<
  Pick<Ingredients, 'services' | 'supplied'> & { readonly formation: Formation }
> = {
  name: 'A supplied configuration has each of the services',
  codes: ['invalid-configuration'],
  field: /^(preconfiguredGroup|configuration\.services\.\w+)$/,
  refuses({ services, supplied, formation: { preconfigured } }) {
    const service = supplied && services.find((name) => !supplied.configuration.services[name])
    if (!service) return undefined
    const message = `The temporary group offers ${service}, which its configuration lacks.`
    const field = preconfigured ? 'preconfiguredGroup' : `configuration.services.${service}`
    return refuse('invalid-configuration', `${message} Add it, or name the services.`, { field })
  },
}

export interface Merge extends Derived {
  readonly formation: Formation
}

/** Every system runs these. */
export const resultChecks: readonly Check<Merge>[] = [
  {
    name: 'The result is a valid configuration',
    clause: 'TS 23.280 10.2.4.1 step 3',
    codes: ['invalid-configuration'],
    refuses({ configuration, formation }) {
      const place = formation.request.template ? 'template' : 'configuration'
      const flag = (['preconfiguredOnly', 'onNetworkDisabled'] as const).find(
        (name) => configuration[name],
      )
      if (!flag) return mustBeValid(configuration, place)
      const field = `${place}.${flag}`
      return refuse('invalid-configuration', `With ${field}, nobody could call the group.`, {
        field,
      })
    },
  },
  {
    name: 'It keeps every security floor',
    codes: ['below-security-floor'],
    refuses: ({ configuration, formation }) =>
      mustKeepFloors(groupsAffected(formation), configuration),
  },
]

export const primaryResultChecks: readonly Check<Merge>[] = [
  ...resultChecks,
  {
    name: 'The result is as requested, if the system is strict',
    codes: ['request-not-met'],
    refuses({ configuration, formation: { request, context } }) {
      const [unmet] = context.settings.strictRequests ? unmetWarnings(request, configuration) : []
      return unmet && refuse('request-not-met', unmet.message, { field: unmet.field })
    },
  },
]

export const policyAllows: Check<{
  readonly formation: Formation
  readonly merged: Pick<EventOf<'RegroupMerged'>, 'configuration' | 'warnings'>
}> = {
  name: "The operator's policy allows it",
  codes: ['refused-by-policy'],
  refuses({ formation, merged: { configuration, warnings } }) {
    const { kind, temporaryGroup, requester, primary, groups, amendment } = formation
    const { users, force } = formation.request
    const { policy } = formation.context.settings
    if (!policy) return undefined
    let verdict: unknown
    try {
      verdict = policy(
        copy({
          kind,
          temporaryGroup,
          requester,
          primary,
          groups,
          users,
          configuration,
          warnings,
          force,
          amendment,
        }),
      )
    } catch (error) {
      verdict = { message: `The policy failed: ${messageOf(error)}` }
    }
    if (verdict === undefined || verdict === null) return undefined
    if (verdict instanceof Promise) verdict.catch(() => undefined)
    const { code, message } = Object(verdict) as Record<string, unknown>
    const unreadable = 'The policy must return nothing, or a code and a message, and do so at once.'
    return refuse('refused-by-policy', textOf(message, 8192) ?? unreadable, {
      policyCode: textOf(code, 255),
    })
  },
}

function textOf(value: unknown, max: number): string | undefined {
  return typeof value === 'string' ? value.slice(0, max).toWellFormed() : undefined
}

/** Those whose protection is at stake. A user regroup answers to its users' own groups. */
export function groupsAffected({
  constituents,
  request,
  state,
}: Formation): readonly Constituent[] {
  if (!request.users) return constituents
  const theirs = new Set(request.users.flatMap((user) => groupsOfUser(state, user)))
  return [...theirs].map((group) => constituentOf(state.get(groups, group) as Group, state))
}
