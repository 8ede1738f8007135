// The configuration of a UE: TS 23.280 10.1.1 and 10.1.3.
import type * as t from 'io-ts'
import { Uri } from '../codec/ids.js'
import { type Codec, type Named, list, struct } from '../codec/struct.js'
import { integer, text } from '../codec/values.js'
import { HostSettings } from './profile.js'
import { hex } from './settings.js'

/** Any text that tells one UE from another, such as its IMEI. */
export const UeId = text(255, 1)

const address = text(1024, 1)

const initialConfigurationShape = struct(
  {
    servers: struct(
      { identity: address, configuration: address },
      { group: address, key: address, service: address },
    ),
  },
  { apn: text(255, 1), settings: HostSettings },
)
/** What a UE needs to reach the system at all. */
export type InitialConfiguration = Named<typeof initialConfigurationShape>
export const InitialConfiguration: Codec<InitialConfiguration> = initialConfigurationShape

const onlineConfigurationShape = struct(
  {},
  { maxSimultaneousCalls: integer(1, 65_535), settings: HostSettings },
)
/** What a UE gets once its user has logged on. */
export type OnlineConfiguration = Named<typeof onlineConfigurationShape>
export const OnlineConfiguration: Codec<OnlineConfiguration> = onlineConfigurationShape

export const maxRelayedGroups = 256

/** The groups that a UE relays for, each with its relay service code while it has one (10.13.1). */
export const Relayed = list(struct({ group: Uri }, { code: hex }), { max: maxRelayedGroups })
export type Relayed = t.TypeOf<typeof Relayed>
