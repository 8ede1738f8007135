// From checked constituents to `RegroupValidated` and `RegroupMerged`.
import * as E from 'fp-ts/lib/Either.js'
import {
  type Configuration,
  type Security,
  type Service,
  byService,
  levelsOf,
  withDefaults,
} from '../../configuration/configuration.js'
import { refuse } from '../../core.js'
import type { Refusal, Warning } from '../../events/answers.js'
import type { EventOf } from '../../events/events.js'
import { refOf } from '../../events/regroup-values.js'
import { mustBeValid } from '../../groups/checks.js'
import { groups } from '../../tables/groups.js'
import { memberships } from '../../tables/members.js'
import { type Given, constituentNotifies } from './constituent-notifies.js'
import { type Derived, type Ingredients, deriveConfiguration } from './derive-configuration.js'
import { type Formation, localConstituents, requestedKey, servicesFor } from '../formation.js'
import { freePoolKey, keyFields } from '../keys.js'
import { loweredWarnings, mustKeepFloors, noKeyWarnings, unmetWarnings } from './protection.js'

export type Merged = readonly [EventOf<'RegroupValidated'>, EventOf<'RegroupMerged'>]

export function mergeRegroup(formation: Formation): E.Either<Refusal, Merged> {
  const { request, constituents, state, context } = formation
  const services = servicesFor(formation)
  const supplied = suppliedConfiguration(formation, services)
  const lacking = supplied && mustOffer(services, supplied.configuration, formation)
  if (lacking) return E.left(lacking)

  const derived = deriveConfiguration({ request, services, constituents, supplied })
  const unmet = unmetWarnings(request, derived.configuration)
  const refusal =
    mustBeUsable(derived.configuration, formation) ??
    (context.settings.strictRequests && unmet[0]
      ? refuse('request-not-met', unmet[0].message, { field: unmet[0].field })
      : undefined)
  if (refusal) return E.left(refusal)

  const given = request.template ?? (supplied ? 'configuration' : 'nothing')
  const key = requestedKey(formation) ?? freePoolKey(state, context)
  const { preconfiguredGroup } = request
  return E.right(mergedEvents(formation, derived, { given, key, unmet, preconfiguredGroup }))
}

function suppliedConfiguration(
  { request, preconfigured, kind }: Formation,
  services: readonly Service[],
): Ingredients['supplied'] {
  if (request.configuration) {
    const configuration = withDefaults(request.configuration)
    return { configuration, origin: { source: 'configuration', rule: 'supplied' } }
  }
  if (preconfigured) {
    const { group, version } = preconfigured
    const { preconfiguredOnly, ...configuration } = preconfigured.configuration
    return { configuration, origin: { source: 'group', rule: 'preconfigured', group, version } }
  }
  if (kind !== 'user') return undefined
  const configuration = withDefaults({
    name: 'User regroup',
    services: byService(services, () => ({})),
  })
  return { configuration, origin: { source: 'default', rule: 'default' } }
}

function mustOffer(
  services: readonly Service[],
  supplied: Configuration,
  { preconfigured }: Formation,
): Refusal | undefined {
  const service = services.find((name) => !supplied.services[name])
  if (!service) return undefined
  const message = `The temporary group offers ${service}, which its configuration lacks.`
  const field = preconfigured ? 'preconfiguredGroup' : `configuration.services.${service}`
  return refuse('invalid-configuration', `${message} Add it, or name the services.`, { field })
}

export function mustBeUsable(result: Configuration, formation: Formation): Refusal | undefined {
  const place = formation.request.template ? 'template' : 'configuration'
  if (result.preconfiguredOnly) {
    const field = `${place}.preconfiguredOnly`
    return refuse('invalid-configuration', `With ${field}, nobody could call the group.`, { field })
  }
  return mustBeValid(result, place) ?? mustKeepFloors(floorsOf(formation), result)
}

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

interface Outcome {
  readonly given: Given
  readonly key: string | undefined
  readonly unmet: readonly Warning[]
  readonly preconfiguredGroup: string | undefined
}

export function mergedEvents(formation: Formation, derived: Derived, outcome: Outcome): Merged {
  const { constituents, localGroups, kind, context } = formation
  const { configuration, sources } = derived
  const { given, key, unmet, preconfiguredGroup } = outcome
  const regroup = refOf(formation)
  return [
    { type: 'RegroupValidated', ...regroup, localGroups },
    {
      type: 'RegroupMerged',
      ...regroup,
      configuration,
      sources,
      before: constituents.map(({ group, version, configuration: own }) => ({
        group,
        version,
        levels: levelsOf(own),
      })),
      notifies: constituentNotifies(localConstituents(formation), configuration, given),
      warnings: [
        ...loweredWarnings(constituents, configuration),
        ...unmet,
        ...(key === undefined ? noKeyWarnings(kind, configuration) : []),
      ],
      ...keyFields(key, context),
      preconfiguredGroup,
    },
  ]
}
