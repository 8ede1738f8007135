// The settings of a group, after the elements of TS 24.481 7.2.2.
import { Uri } from '../codec/ids.js'
import { list, struct } from '../codec/struct.js'
import { flag, integer, matching, oneOf, text } from '../codec/values.js'
import { Extensions } from './extension.js'

export const Priority = integer(0, 255)
export const securityFields = { protectMedia: flag, protectControl: flag }
export const levelFields = { priority: Priority, ...securityFields }

export const count = integer(0, 4_294_967_295)
const short = integer(0, 65_535)
const names = list(text(255), { max: 256 })
const aliases = list(Uri, { max: 256 })
export const hex = matching('pairs of hex digits', /^(?:[0-9a-f]{2})+$/, (digits) =>
  digits.toLowerCase(),
)
export const duration = matching(
  'an ISO 8601 duration, such as PT30S',
  /^P(?!$)(?:\d{1,12}Y)?(?:\d{1,12}M)?(?:\d{1,12}D)?(?:T(?!$)(?:\d{1,12}H)?(?:\d{1,12}M)?(?:\d{1,12}(?:\.\d+)?S)?)?$/,
)

export const mcpttSettings = {
  /** True for a prearranged group, whose members are invited; else a chat group. */
  inviteMembers: flag,
  maxParticipants: count,
  maxDuration: duration,
  hangTimer: duration,
  minimumToStart: short,
  minimumAffiliated: integer(1, 4_294_967_295),
  requiredMembersTimeout: duration,
  requiredMembersAction: text(),
  emergencyTimeout: duration,
  imminentPerilTimeout: duration,
  requireMulticastControl: flag,
  audioCutIn: flag,
  multiTalker: flag,
  maxTalkers: integer(1, 4_294_967_295),
  audioMixingEntity: text(),
  audioMixingInNetwork: flag,
  voiceEncodings: names,
  forbiddenDeaffiliationAliases: aliases,
  forbiddenLastDeaffiliationAliases: aliases,
}

export const mcvideoSettings = {
  inviteMembers: flag,
  maxDuration: duration,
  receptionHangTimer: duration,
  minimumToStart: short,
  maxTransmitters: count,
  urgentRealTimeMode: flag,
  nonUrgentRealTimeMode: flag,
  nonRealTimeMode: flag,
  activeRealTimeMode: text(),
  resolutions: text(),
  frameRate: text(),
  audioEncodings: names,
  videoEncodings: names,
}

export const language = matching(
  'a language tag, such as en-GB',
  /^[a-z]{1,8}(?:-[a-z0-9]{1,8})*$/i,
)
const texts = list(struct({ language, text: text() }), { min: 1 })

export const mcdataSettings = {
  /** The parts of MCData that the group lists as enablers; `mcdata` is the service as a whole. */
  enablers: list(oneOf('mcdata', 'sds', 'fd', 'ipconn'), { min: 1, max: 4 }),
  allowShortData: flag,
  allowFileDistribution: flag,
  allowConversationManagement: flag,
  allowTransmissionControl: flag,
  allowReceptionControl: flag,
  allowEnhancedStatus: flag,
  maxShortDataBytes: count,
  maxFileBytes: count,
  maxAutoReceiveBytes: count,
  defaultCharset: integer(1, 4_294_967_295),
  enhancedStatuses: list(struct({ id: count, shortText: texts, description: texts })),
}

export const offNetworkSettings = {
  layer2GroupId: hex,
  relayServiceCode: hex,
  ipMulticastAddress: text(),
  pdnType: text(),
}

export const commonSettings = {
  owner: text(),
  preconfiguredOnly: flag,
  onNetworkDisabled: flag,
  groupHierarchyLevel: short,
  userHierarchyLevel: short,
  offNetwork: struct({}, offNetworkSettings),
  extensions: Extensions,
}
