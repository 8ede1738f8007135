// The template merge of TS 23.280 A.X. Server and handset both run exactly this.
import { type JsonObject, isObject } from '../codec/json.js'
import {
  type Configuration,
  type Level,
  type Template,
  byService,
  servicesOf,
} from './configuration.js'

export function merge(template: Template, base: Configuration): Configuration {
  const { services: stated, offNetwork, ...common } = template
  const services = byService(servicesOf(base), (service) =>
    mergeService(stated?.[service] ?? {}, base.services[service] as Level),
  )
  const merged = { ...base, ...common, services }
  const statesOffNetwork = offNetwork !== undefined && Object.keys(offNetwork).length > 0
  return statesOffNetwork
    ? { ...merged, offNetwork: { ...base.offNetwork, ...offNetwork } }
    : merged
}

function mergeService(stated: Partial<Level>, own: Level): Level {
  return {
    ...own,
    ...stated, // A.X c
    priority: Math.max(stated.priority ?? 0, own.priority), // A.X a
    protectMedia: (stated.protectMedia ?? true) && own.protectMedia, // A.X b
    protectControl: (stated.protectControl ?? true) && own.protectControl,
  }
}

/** Each single value by its path, such as `services.mcptt.priority`. A list is one value. */
export function valuesOf(settings: JsonObject): Map<string, unknown> {
  const values = new Map<string, unknown>()
  const visit = (object: JsonObject, prefix: string): void => {
    for (const key in object) {
      const value = object[key]
      if (isObject(value)) visit(value, `${prefix}${key}.`)
      else if (value !== undefined) values.set(prefix + key, value)
    }
  }
  visit(settings, '')
  return values
}

/** One value of a merge, with the side that it came from and the rule that chose it. */
export interface MergedValue {
  readonly setting: string
  readonly template?: unknown
  readonly group?: unknown
  readonly result: unknown
  readonly source: 'template' | 'group'
  readonly rule: 'higher-priority-wins' | 'lower-security-wins' | 'template-replaces' | 'not-stated'
}

export function explainMerge(template: Template, base: Configuration): readonly MergedValue[] {
  const stated = valuesOf(template)
  const own = valuesOf(base)
  return [...valuesOf(merge(template, base))].map(([setting, result]) => ({
    setting,
    ...(stated.has(setting) && { template: stated.get(setting) }),
    ...(own.has(setting) && { group: own.get(setting) }),
    result,
    source: stated.get(setting) === result ? 'template' : 'group',
    rule: stated.has(setting) ? ruleFor(setting) : 'not-stated',
  }))
}

function ruleFor(setting: string): MergedValue['rule'] {
  if (setting.endsWith('.priority')) return 'higher-priority-wins'
  return /\.protect(Media|Control)$/.test(setting) ? 'lower-security-wins' : 'template-replaces'
}
