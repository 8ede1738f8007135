// The temporary group's configuration: TS 23.280 10.2.4.1 step 3.
import {
  type Configuration,
  type Level,
  type Service,
  byService,
  onlyServices,
} from '../../configuration/configuration.js'
import {
  type LevelKey,
  levelKeys,
  merge,
  prevailing,
  ruleOf,
  valuesOf,
} from '../../configuration/merge.js'
import type { Constituent, RegroupRequest, Source } from '../../events/regroup-values.js'

export type Origin = Omit<Source, 'settings'>

export interface Ingredients {
  readonly request: RegroupRequest
  readonly services: readonly Service[]
  /** In the order of the request. Each has all of `services`. */
  readonly constituents: readonly Constituent[]
  /** A whole configuration that takes the first constituent's place. It has all of `services`. */
  readonly supplied?: { readonly configuration: Configuration; readonly origin: Origin }
}

export interface Derived {
  readonly configuration: Configuration
  readonly sources: readonly Source[]
}

interface Choice {
  readonly value: number | boolean
  readonly origin: Origin
}

export function deriveConfiguration(ingredients: Ingredients): Derived {
  const { request, services, constituents, supplied } = ingredients
  const first = constituents[0] as Constituent
  const base = supplied ?? { origin: fromGroup(first, 'first-constituent'), ...first }
  const others = merge(request.template ?? {}, onlyServices(base.configuration, services))

  const origins = new Map<string, Origin>()
  const levelled = byService(services, (service) => {
    const settings: Record<string, unknown> = { ...others.services[service] }
    for (const key of levelKeys) {
      const { value, origin } = choose(service, key, ingredients)
      settings[key] = value
      origins.set(`services.${service}.${key}`, origin)
    }
    return settings as unknown as Level
  })
  const configuration = { ...others, name: request.name ?? others.name, services: levelled }
  if (request.name) origins.set('name', { source: 'request', rule: 'requested' })

  const inTemplate = valuesOf(request.template ?? {})
  const fromTemplate: Origin = { source: 'template', rule: 'template-replaces' }
  const originOf = (setting: string): Origin =>
    origins.get(setting) ?? (inTemplate.has(setting) ? fromTemplate : base.origin)
  return { configuration, sources: sourcesOf(configuration, originOf) }
}

function choose(service: Service, key: LevelKey, ingredients: Ingredients): Choice {
  const { request, constituents, supplied } = ingredients
  const stated = statedBy(request, service, key)
  if (supplied) {
    return stated ?? { value: valueOf(supplied, service, key), origin: supplied.origin }
  }
  if (!stated) {
    const winner = constituents.reduce((best, next) => {
      const kept = valueOf(best, service, key)
      return prevailing(key, valueOf(next, service, key), kept) === kept ? best : next
    })
    const rule = key === 'priority' ? 'highest-priority' : 'lowest-security'
    return { value: valueOf(winner, service, key), origin: fromGroup(winner, rule) }
  }
  // Only a template is then merged with the first constituent, which can undo what was stated.
  if (!request.template) return stated
  const first = constituents[0] as Constituent
  const value = prevailing(key, stated.value, valueOf(first, service, key))
  return value === stated.value ? stated : { value, origin: fromGroup(first, ruleOf(key)) }
}

/** The request's own priority and security overwrite the template's. */
export function statedBy(
  request: RegroupRequest,
  service: Service,
  key: LevelKey,
): Choice | undefined {
  const requested = key === 'priority' ? request.priority : request.security?.[key]
  if (requested !== undefined) {
    return { value: requested, origin: { source: 'request', rule: 'requested' } }
  }
  const value = request.template?.services?.[service]?.[key]
  return value === undefined
    ? undefined
    : { value, origin: { source: 'template', rule: ruleOf(key) } }
}

function valueOf(
  { configuration }: { readonly configuration: Configuration },
  service: Service,
  key: LevelKey,
): number | boolean {
  return (configuration.services[service] as Level)[key]
}

export function fromGroup({ group, version }: Constituent, rule: Source['rule']): Origin {
  return { source: 'group', rule, group, version }
}

/** Lists each value once, under its origin. */
export function sourcesOf(
  configuration: Configuration,
  originOf: (setting: string) => Origin,
): readonly Source[] {
  const sources: (Origin & { settings: string[] })[] = []
  for (const setting of [...valuesOf(configuration).keys()].sort()) {
    const origin = originOf(setting)
    const known = sources.find(
      ({ source, rule, group }) =>
        source === origin.source && rule === origin.rule && group === origin.group,
    )
    if (known) known.settings.push(setting)
    else sources.push({ settings: [setting], ...origin })
  }
  return sources
}

export { levelKeys }
