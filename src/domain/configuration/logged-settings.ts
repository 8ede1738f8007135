// A system's rules as its log holds them, so that an audit can tell why someone had a right.
import { KeyId, SystemId, Uri } from '../codec/ids.js'
import { copy, sizeOf } from '../codec/json.js'
import { type Codec, type Named, list, struct } from '../codec/struct.js'
import { flag, integer, oneOf, text } from '../codec/values.js'
import type { Settings } from './system-settings.js'

const lists = ['administrators', 'providers', 'partners', 'keyPool'] as const

const shape = struct(
  {
    domain: SystemId,
    strictRequests: flag,
    allowRegroupInEmergency: flag,
    whenCutOff: oneOf('local', 'refuse'),
    /** Whether the operator had a rule of its own. That is code, and cannot be logged. */
    hasPolicy: flag,
    maxMembers: integer(1),
    partnerTimeoutMs: integer(1),
    drainTimeoutMs: integer(1),
    maxBroadcastMs: integer(1),
    repeatWindowMs: integer(1),
  },
  {
    administrators: list(Uri),
    providers: list(Uri),
    partners: list(struct({ id: SystemId, domain: SystemId, trusted: flag }, { standard: flag })),
    keyPool: list(KeyId),
    sharePreconfiguredKeys: flag,
    /** In the place of lists that no event has room for. `sha256` is of the list as JSON. */
    tooLong: list(struct({ list: oneOf(...lists), count: integer(1), sha256: text(64) })),
  },
)
/** The rules under which events were decided. */
export type LoggedSettings = Named<typeof shape>
export const LoggedSettings: Codec<LoggedSettings> = shape

/** Characters of JSON. */
const maxListSize = 32_000

export function loggedSettings(all: Settings, sha256: (text: string) => string): LoggedSettings {
  const { domain, strictRequests, allowRegroupInEmergency, whenCutOff, maxMembers } = all
  const { partnerTimeoutMs, drainTimeoutMs, maxBroadcastMs, repeatWindowMs } = all
  const partners = all.partners.map(({ id, domain, trusted, standard }) => ({
    id,
    domain,
    trusted,
    standard,
  }))
  const listed = { ...all, partners }
  const isTooLong = (name: (typeof lists)[number]): boolean =>
    sizeOf(listed[name] ?? []) > maxListSize
  const tooLong = lists.filter(isTooLong).map((name) => {
    const items = listed[name] ?? []
    return { list: name, count: items.length, sha256: sha256(JSON.stringify(items)) }
  })
  return copy({
    ...{ domain, strictRequests, allowRegroupInEmergency, whenCutOff, maxMembers },
    ...{ partnerTimeoutMs, drainTimeoutMs, maxBroadcastMs, repeatWindowMs },
    sharePreconfiguredKeys: all.sharePreconfiguredKeys,
    hasPolicy: all.policy !== undefined,
    ...Object.fromEntries(lists.map((name) => [name, isTooLong(name) ? undefined : listed[name]])),
    tooLong: tooLong.length > 0 ? tooLong : undefined,
  })
}
