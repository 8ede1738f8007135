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

export const levelKeys = ['priority', 'protectMedia', 'protectControl'] as const
export type LevelKey = (typeof levelKeys)[number]

/** Of two values for a priority or a flag, the one that a merge keeps. */
export function prevailing<Value extends number | boolean>(
  key: LevelKey,
  a: Value,
  b: Value,
): Value {
  if (key === 'priority') return a > b ? a : b // A.X a
  return a && b // A.X b
}

export function ruleOf(key: LevelKey): 'higher-priority-wins' | 'lower-security-wins' {
  return key === 'priority' ? 'higher-priority-wins' : 'lower-security-wins'
}

/** For a path such as `services.mcptt.priority`. */
export function levelKeyOf(setting: string): LevelKey | undefined {
  return levelKeys.find((key) => setting.endsWith(`.${key}`))
}

function mergeService(stated: Partial<Level>, own: Level): Level {
  const merged: Record<LevelKey, number | boolean> = { ...own, ...stated } // A.X c
  for (const key of levelKeys) merged[key] = prevailing(key, stated[key] ?? own[key], own[key])
  return merged as Level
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
  const key = levelKeyOf(setting)
  return key ? ruleOf(key) : 'template-replaces'
}
