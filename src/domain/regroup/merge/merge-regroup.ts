// From checked constituents to `RegroupValidated` and `RegroupMerged`.
import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import {
  type Configuration,
  type Service,
  byService,
  levelsOf,
  withDefaults,
} from '../../configuration/configuration.js'
import type { Warning } from '../../configuration/warning.js'
import { checkInOrder } from '../../core.js'
import type { Refusal } from '../../events/answers.js'
import { maxConstituents, refOf } from '../../events/regroup-values.js'
import type { EventOf } from '../../events/types.js'
import { kinds } from '../../kinds.js'
import { type Formation, localConstituents, requestedKey, servicesFor } from '../formation.js'
import { freePoolKey, keyFields } from '../keys.js'
import { type Given, constituentNotifies } from './constituent-notifies.js'
import { type Derived, type Ingredients, deriveConfiguration } from './derive-configuration.js'
import { loweredWarnings, noKeyWarnings, unmetWarnings } from './protection.js'
import {
  groupsAffected,
  policyAllows,
  primaryResultChecks,
  suppliedHasTheServices,
} from './result-checks.js'

export type Merged = readonly [EventOf<'RegroupValidated'>, EventOf<'RegroupMerged'>]

export function mergeRegroup(
  formation: Formation,
  checks = primaryResultChecks,
): E.Either<Refusal, Merged> {
  const { request, constituents, state, context } = formation
  const services = servicesFor(formation)
  const supplied = suppliedConfiguration(formation, services)
  return pipe(
    checkInOrder([suppliedHasTheServices], { formation, services, supplied }),
    E.map(() => deriveConfiguration({ request, services, constituents, supplied })),
    E.flatMap((derived) => checkInOrder(checks, { formation, ...derived })),
    E.flatMap((derived) =>
      mergedEvents(formation, derived, {
        given: request.template ?? (supplied ? 'configuration' : 'nothing'),
        key: requestedKey(formation) ?? freePoolKey(state, context),
        unmet: unmetWarnings(request, derived.configuration),
        preconfiguredGroup: request.preconfiguredGroup,
      }),
    ),
  )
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
  if (kinds[kind].madeOf === 'groups') return undefined
  const configuration = withDefaults({
    name: 'User regroup',
    services: byService(services, () => ({})),
  })
  return { configuration, origin: { source: 'default', rule: 'default' } }
}

interface Outcome {
  readonly given: Given
  readonly key: string | undefined
  readonly unmet: readonly Warning[]
  readonly preconfiguredGroup: string | undefined
}

export function mergedEvents(
  formation: Formation,
  derived: Derived,
  outcome: Outcome,
): E.Either<Refusal, Merged> {
  const { constituents, localGroups, context } = formation
  const { configuration, sources } = derived
  const { given, key, unmet, preconfiguredGroup } = outcome
  const regroup = refOf(formation)
  const events: Merged = [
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
      warnings: warningsOf(formation, configuration, key, unmet),
      ...keyFields(key, context),
      preconfiguredGroup,
    },
  ]
  return E.map(() => events)(checkInOrder([policyAllows], { formation, merged: events[1] }))
}

export function warningsOf(
  formation: Formation,
  configuration: Configuration,
  key: string | undefined,
  unmet: readonly Warning[] = [],
): Warning[] {
  return [
    ...loweredWarnings(groupsAffected(formation), configuration).slice(0, maxConstituents),
    ...unmet,
    ...(key === undefined ? noKeyWarnings(formation.kind, configuration) : []),
  ]
}
