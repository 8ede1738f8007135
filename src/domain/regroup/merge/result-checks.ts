// Checks on the temporary group's configuration.
import type { Security } from '../../configuration/configuration.js'
import { type Check, refuse } from '../../core.js'
import { mustBeValid } from '../../groups/checks.js'
import { groups, memberships } from '../../tables/index.js'
import type { Formation } from '../formation.js'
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
      if (!configuration.preconfiguredOnly) return mustBeValid(configuration, place)
      const field = `${place}.preconfiguredOnly`
      return refuse('invalid-configuration', `With ${field}, nobody could call the group.`, {
        field,
      })
    },
  },
  {
    name: 'It keeps every security floor',
    codes: ['below-security-floor'],
    refuses: ({ configuration, formation }) => mustKeepFloors(floorsOf(formation), configuration),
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

/** A user regroup has no constituents, so it answers to the floors of its users' own groups. */
function floorsOf({
  constituents,
  request,
  state,
}: Formation): readonly { group: string; securityFloor?: Security }[] {
  if (!request.users) return constituents
  const theirs = new Set(request.users.flatMap((user) => [...state.under(memberships, user)]))
  return [...theirs].map((group) => ({
    group,
    securityFloor: state.get(groups, group)?.policy.securityFloor,
  }))
}
