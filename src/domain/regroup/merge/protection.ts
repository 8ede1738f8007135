// The merge rules can lower protection and undo a request. This is how people get to know.
import {
  type Configuration,
  type Level,
  type Security,
  securityFlags,
  servicesOf,
} from '../../configuration/configuration.js'
import { levelKeys } from '../../configuration/merge.js'
import type { Warning } from '../../configuration/warning.js'
import { refuse } from '../../core.js'
import type { Refusal } from '../../events/answers.js'
import type { Constituent, RegroupKind, RegroupRequest } from '../../events/regroup-values.js'
import { kinds } from '../../kinds.js'
import { statedBy } from './derive-configuration.js'

/** The flags, such as `mcptt.protectMedia`, that are on in a group and off in the result. */
export function flagsLost(own: Configuration, result: Configuration): string[] {
  return servicesOf(result).flatMap((service) =>
    securityFlags
      .filter((flag) => own.services[service]?.[flag] && !result.services[service]?.[flag])
      .map((flag) => `${service}.${flag}`),
  )
}

export function loweredWarnings(
  constituents: readonly Constituent[],
  result: Configuration,
): Warning[] {
  return constituents.flatMap(({ group, configuration }): Warning[] => {
    const lost = flagsLost(configuration, result)
    if (lost.length === 0) return []
    return [
      { code: 'security-lowered', message: `${group} loses ${lost.join(', ')}.`, group, lost },
    ]
  })
}

export function unmetWarnings(request: RegroupRequest, result: Configuration): Warning[] {
  return servicesOf(result).flatMap((service) =>
    levelKeys.flatMap((key): Warning[] => {
      const requested = statedBy(request, service, key)?.value
      const actual = (result.services[service] as Level)[key]
      if (requested === undefined || requested === actual) return []
      const field = `services.${service}.${key}`
      const message = `${field} is ${actual}, not ${requested}: the first group's value wins the merge.`
      return [{ code: 'request-not-met', message, service, field, requested, actual }]
    }),
  )
}

export function noKeyWarnings(kind: RegroupKind, result: Configuration): Warning[] {
  const isProtected = servicesOf(result).some((service) =>
    securityFlags.some((flag) => result.services[service]?.[flag]),
  )
  if (kinds[kind].warnsWithoutKey === 'if-protected' && !isProtected) return []
  const message = 'The temporary group has no key identifier, so handsets have no key for it.'
  return [{ code: 'no-key', message }]
}

export function mustKeepFloors(
  floors: readonly { readonly group: string; readonly securityFloor?: Security }[],
  result: Configuration,
): Refusal | undefined {
  for (const { group, securityFloor } of floors) {
    for (const flag of securityFlags) {
      if (!securityFloor?.[flag]) continue
      const service = servicesOf(result).find((name) => !result.services[name]?.[flag])
      if (!service) continue
      const field = `services.${service}.${flag}`
      const message = `${group} must keep ${flag}, and the result has it off for ${service}.`
      return refuse('below-security-floor', message, { group, field })
    }
  }
  return undefined
}
