import type * as t from 'io-ts'
import { type JsonObject, isObject, sizeOf } from '../codec/json.js'
import { type Codec, type Named, struct } from '../codec/struct.js'
import { oneOf, text } from '../codec/values.js'
import {
  commonSettings,
  levelFields,
  mcdataSettings,
  mcpttSettings,
  mcvideoSettings,
  securityFields,
} from './settings.js'

export const serviceNames = ['mcptt', 'mcvideo', 'mcdata'] as const
export const Service = oneOf(...serviceNames)
/** One of the three mission-critical services. */
export type Service = t.TypeOf<typeof Service>

export const securityFlags = ['protectMedia', 'protectControl'] as const

const securityShape = struct({}, securityFields)
/** Protection that is asked for, or that a group must keep. An absent flag is not stated. */
export type Security = Named<typeof securityShape>
export const Security: Codec<Security> = securityShape

const levelShape = struct(levelFields)
/** The priority and protection of one service. */
export type Level = Named<typeof levelShape>
export const Level: Codec<Level> = levelShape

const levelsShape = struct({}, { mcptt: Level, mcvideo: Level, mcdata: Level })
/** The priority and protection of each service that a group offers. */
export type Levels = Named<typeof levelsShape>
export const Levels: Codec<Levels> = levelsShape

const configurationShape = struct(
  {
    name: text(),
    services: struct(
      {},
      {
        mcptt: struct(levelFields, mcpttSettings),
        mcvideo: struct(levelFields, mcvideoSettings),
        mcdata: struct(levelFields, mcdataSettings),
      },
    ),
  },
  commonSettings,
)
/** A group's settings as stored: each service states its priority and both flags. */
export type Configuration = Named<typeof configurationShape>
export const Configuration: Codec<Configuration> = configurationShape

const statedServices = struct(
  {},
  {
    mcptt: struct({}, { ...levelFields, ...mcpttSettings }),
    mcvideo: struct({}, { ...levelFields, ...mcvideoSettings }),
    mcdata: struct({}, { ...levelFields, ...mcdataSettings }),
  },
)

const configurationInputShape = struct({ name: text(), services: statedServices }, commonSettings)
/** A configuration as people write it: an absent priority is 0, and an absent flag is true. */
export type ConfigurationInput = Named<typeof configurationInputShape>
export const ConfigurationInput: Codec<ConfigurationInput> = configurationInputShape

const templateShape = struct({}, { name: text(), services: statedServices, ...commonSettings })
/** A configuration with everything optional (TS 23.280 A.X). Absent means not stated. */
export type Template = Named<typeof templateShape>
export const Template: Codec<Template> = templateShape

export function servicesOf({ services }: Pick<Template, 'services'>): readonly Service[] {
  return serviceNames.filter((service) => services?.[service] !== undefined)
}

/** An object with a value for each of these services. */
export function byService<Value>(
  services: readonly Service[],
  valueOf: (service: Service) => Value,
): Partial<Record<Service, Value>> {
  const result: Partial<Record<Service, Value>> = {}
  for (const service of services) result[service] = valueOf(service)
  return result
}

export function withDefaults(input: ConfigurationInput): Configuration {
  const { offNetwork, ...rest } = input
  const services = byService(servicesOf(input), (service) => ({
    priority: 0,
    protectMedia: true,
    protectControl: true,
    ...input.services[service],
  }))
  // An empty object holds no value, so a merge could never reproduce it.
  return hasValues(offNetwork) ? { ...rest, offNetwork, services } : { ...rest, services }
}

function hasValues(value: JsonObject | undefined): boolean {
  return isObject(value) && Object.keys(value).length > 0
}

export function onlyServices(
  configuration: Configuration,
  services: readonly Service[],
): Configuration {
  const kept = servicesOf(configuration).filter((service) => services.includes(service))
  return { ...configuration, services: byService(kept, (name) => configuration.services[name]) }
}

export function levelsOf(configuration: Configuration): Levels {
  return byService(servicesOf(configuration), (service) => {
    const { priority, protectMedia, protectControl } = configuration.services[service] as Level
    return { priority, protectMedia, protectControl }
  })
}

/** Drops the settings that can name a person, for a partner that is not trusted. */
export function withoutIdentities(configuration: Configuration): Configuration {
  const { owner, extensions, ...rest } = configuration
  if (!rest.services.mcptt) return rest
  const { forbiddenDeaffiliationAliases, forbiddenLastDeaffiliationAliases, ...mcptt } =
    rest.services.mcptt
  return { ...rest, services: { ...rest.services, mcptt } }
}

/** Characters of JSON in a configuration or a template. */
export const maxConfigurationSize = 100_000

/** What no single field can show. The result names the field and the cause. */
export function faultOf(
  configuration: Configuration,
): { readonly field: string; readonly cause: string } | undefined {
  if (servicesOf(configuration).length === 0) {
    return { field: 'services', cause: 'must offer at least one of mcptt, mcvideo and mcdata' }
  }
  const { minimumToStart = 0, maxParticipants } = configuration.services.mcptt ?? {}
  if (maxParticipants && minimumToStart > maxParticipants) {
    const cause = `is above maxParticipants (${maxParticipants}), so no call could start`
    return { field: 'services.mcptt.minimumToStart', cause }
  }
  if (sizeOf(configuration) > maxConfigurationSize) {
    const cause = `makes the configuration longer than ${maxConfigurationSize} characters of JSON`
    return { field: configuration.extensions ? 'extensions' : 'services', cause }
  }
  return undefined
}
