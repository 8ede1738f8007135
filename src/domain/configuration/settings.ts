// The settings of a group, after the elements of TS 24.481 7.2.2.
import { list, struct } from '../codec/struct.js'
import { flag, integer, matching, oneOf, text } from '../codec/values.js'
import { Extensions } from './extension.js'

export const Priority = integer(0, 255)
export const securityFields = { protectMedia: flag, protectControl: flag }
export const levelFields = { priority: Priority, ...securityFields }

const count = integer(0, 4_294_967_295)
const short = integer(0, 65_535)
const names = list(text(255), { max: 256 })
const hex = matching('pairs of hex digits', /^(?:[0-9a-f]{2})+$/, (digits) => digits.toLowerCase())
const duration = matching(
  'an ISO 8601 duration, such as PT30S',
  /^P(?!$)(?:\d+Y)?(?:\d+M)?(?:\d+D)?(?:T(?!$)(?:\d+H)?(?:\d+M)?(?:\d+(?:\.\d+)?S)?)?$/,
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
  forbiddenDeaffiliationAliases: names,
  forbiddenLastDeaffiliationAliases: names,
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

const texts = list(struct({ language: text(64), text: text() }))

export const mcdataSettings = {
  /** The parts of MCData that the group lists as enablers; `mcdata` is the service as a whole. */
  enablers: list(oneOf('mcdata', 'sds', 'fd', 'ipconn'), { max: 4 }),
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

export const commonSettings = {
  owner: text(),
  preconfiguredOnly: flag,
  onNetworkDisabled: flag,
  groupHierarchyLevel: short,
  userHierarchyLevel: short,
  offNetwork: struct(
    {},
    { layer2GroupId: hex, relayServiceCode: hex, ipMulticastAddress: text(), pdnType: text() },
  ),
  extensions: Extensions,
}
