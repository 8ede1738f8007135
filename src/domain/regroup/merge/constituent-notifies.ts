// Each handset merges a template with its own group, and the server merges with the first. So the
// requester's template, sent as it is, would leave crews with different settings.
import { type JsonObject, isObject, same, sizeOf } from '../../codec/json.js'
import { maxPageSize } from '../../codec/pages.js'
import {
  type Configuration,
  type Template,
  onlyServices,
  servicesOf,
} from '../../configuration/configuration.js'
import { merge } from '../../configuration/merge.js'
import type { Constituent, ConstituentNotify } from '../../events/regroup-values.js'
import { flagsLost } from './protection.js'

/** What the requester gave, which decides what members get (TS 23.280 10.2.4.1 step 5). */
export type Given = Template | 'configuration' | 'nothing'

/** Every member ends with exactly the stored configuration. */
export function constituentNotifies(
  constituents: readonly Constituent[],
  stored: Configuration,
  given: Given,
): readonly ConstituentNotify[] {
  const room = maxPageSize / 2 / constituents.length // All the templates share one event.
  return constituents.map(({ group, version, configuration: own }): ConstituentNotify => {
    const securityLowered = flagsLost(own, stored).length > 0
    const notify = { constituent: group, baseVersion: version, securityLowered }
    if (typeof given === 'string') return { carries: given, ...notify }
    const template = completed(given, own, stored) as Template
    const onHandset = onlyServices(merge(template, own), servicesOf(stored))
    return same(onHandset, stored) && sizeOf(template) <= room
      ? { carries: 'template', template, ...notify }
      : { carries: 'configuration', ...notify }
  })
}

/** The stored values that the template states, or that this group does not have already. */
function completed(template: unknown, own: unknown, stored: JsonObject): JsonObject {
  const result: Record<string, unknown> = {}
  for (const key in stored) {
    const value = stored[key]
    const stated = (template as JsonObject | undefined)?.[key]
    const ownValue = (own as JsonObject | undefined)?.[key]
    if (isObject(value)) {
      const inner = completed(stated, ownValue, value)
      if (Object.keys(inner).length > 0) result[key] = inner
    } else if (stated !== undefined || !same(ownValue, value)) {
      result[key] = value
    }
  }
  return result
}
