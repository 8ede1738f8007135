// Which element of TS 24.481 7.2.2 holds which setting. Reading and writing both follow this.
import type * as t from 'io-ts'
import type { Codec } from '../../domain/codec/struct.js'
import type { Service } from '../../domain/configuration/configuration.js'
import { memberSettings } from '../../domain/configuration/policy.js'
import {
  commonSettings,
  levelFields,
  mcdataSettings,
  mcpttSettings,
  mcvideoSettings,
  offNetworkSettings,
} from '../../domain/configuration/settings.js'
import {
  type Form,
  aliases,
  boolean,
  encodings,
  number,
  presence,
  statuses,
  string,
  uriAttribute,
} from './syntax/forms.js'

export interface Row {
  /** The element's local name, in the 3GPP namespace. */
  readonly name: string
  readonly form: Form
  readonly codec: Codec<unknown>
  /** The object that holds the field, and the field. */
  readonly path: readonly string[]
  readonly field: string
  readonly service?: Service
  /** The element stands inside `anyExt`. */
  readonly wrapped?: boolean
}

export type Table = ReadonlyMap<string, Row>
type Entry = readonly [name: string, form: Form, wrapped?: 'anyExt']

/** The compiler asks for an entry for every field, so a new setting cannot be forgotten here. */
function rows<Fields extends t.Props>(
  path: readonly string[],
  fields: Fields,
  entries: Record<Exclude<keyof Fields, 'extensions' | 'offNetwork' | 'enablers'>, Entry>,
): (readonly [string, Row])[] {
  const service = path[0] === 'services' ? (path[1] as Service) : undefined
  return Object.entries<Entry>(entries).map(([field, [name, form, wrapped]]) => {
    const codec = fields[field] as Codec<unknown>
    return [name, { name, form, codec, path, field, service, wrapped: wrapped !== undefined }]
  })
}

const mcptt = { ...levelFields, ...mcpttSettings }
const mcvideo = { ...levelFields, ...mcvideoSettings }
const mcdata = { ...levelFields, ...mcdataSettings }

/** What a regrouped mark may say of the temporary group, in the schema's order. */
const marked = {
  priority: ['on-network-group-priority', number],
  protectMedia: ['protect-media', boolean],
  protectControl: ['protect-floor-control-signalling', boolean],
  requireMulticastControl: ['require-multicast-floor-control-signalling', presence],
} as const

export const markTable: Table = new Map(
  rows<Pick<typeof mcptt, keyof typeof marked>>([], mcptt, marked),
)

export const groupTable: Table = new Map([
  ...rows([], commonSettings, {
    owner: ['owner', string],
    preconfiguredOnly: ['preconfigured-group-use-only', boolean],
    onNetworkDisabled: ['on-network-disabled', presence],
    groupHierarchyLevel: ['level-within-group-hierarchy', number],
    userHierarchyLevel: ['level-within-user-hierarchy', number],
  }),
  ...rows(['offNetwork'], offNetworkSettings, {
    layer2GroupId: ['off-network-ProSe-layer-2-group-id', string],
    relayServiceCode: ['off-network-ProSe-relay-service-code', string],
    ipMulticastAddress: ['off-network-IP-multicast-address', string],
    pdnType: ['off-network-PDN-type', string],
  }),
  ...rows(['services', 'mcptt'], mcptt, {
    ...marked,
    inviteMembers: ['on-network-invite-members', boolean],
    maxParticipants: ['on-network-max-participant-count', number],
    maxDuration: ['on-network-maximum-duration', string],
    hangTimer: ['on-network-hang-timer', string],
    minimumToStart: ['on-network-minimum-number-to-start', number],
    minimumAffiliated: ['on-network-minimum-number-of-affiliated-members', number],
    requiredMembersTimeout: ['on-network-timeout-for-acknowledgement-of-required-members', string],
    requiredMembersAction: [
      'on-network-action-upon-expiration-of-timeout-for-acknowledgement-of-required-members',
      string,
    ],
    emergencyTimeout: ['on-network-in-progress-emergency-state-cancellation-timeout', string],
    imminentPerilTimeout: [
      'on-network-in-progress-imminent-peril-state-cancellation-timeout',
      string,
    ],
    audioCutIn: ['mcptt-on-network-audio-cut-in', boolean],
    multiTalker: ['multi-talker-control', boolean],
    maxTalkers: ['max-number-simultaneous-talkers', number],
    audioMixingEntity: ['audio-mixing-entity', string],
    audioMixingInNetwork: ['audio-mixing-performed-in-the-network', boolean, 'anyExt'],
    voiceEncodings: ['preferred-voice-encodings', encodings],
    forbiddenDeaffiliationAliases: ['forbidden-deaffiliation-FAs', aliases],
    forbiddenLastDeaffiliationAliases: ['forbidden-deaffiliation-if-last-FAs', aliases],
  }),
  ...rows(['services', 'mcvideo'], mcvideo, {
    priority: ['mcvideo-on-network-group-priority', number],
    protectMedia: ['mcvideo-protect-media', boolean],
    protectControl: ['mcvideo-protect-transmission-control', boolean],
    inviteMembers: ['mcvideo-on-network-invite-members', boolean],
    maxDuration: ['mcvideo-on-network-maximum-duration', string],
    receptionHangTimer: ['on-network-reception-hang-timer', string],
    minimumToStart: ['mcvideo-on-network-minimum-number-to-start', number],
    maxTransmitters: ['mcvideo-maximum-simultaneous-mcvideo-transmitting-group-members', number],
    urgentRealTimeMode: ['mcvideo-urgent-real-time-video-mode', boolean],
    nonUrgentRealTimeMode: ['mcvideo-non-urgent-real-time-video-mode', boolean],
    nonRealTimeMode: ['mcvideo-non-real-time-video-mode', boolean],
    activeRealTimeMode: ['mcvideo-active-real-time-video-mode', string],
    resolutions: ['mcvideo-preferred-video-resolutions', string],
    frameRate: ['mcvideo-preferred-video-frame-rate', string],
    audioEncodings: ['mcvideo-preferred-audio-encodings', encodings],
    videoEncodings: ['mcvideo-preferred-video-encodings', encodings],
  }),
  ...rows(['services', 'mcdata'], mcdata, {
    priority: ['mcdata-on-network-group-priority', number],
    protectMedia: ['mcdata-protect-media', boolean],
    protectControl: ['mcdata-protect-transmission-control', boolean],
    allowShortData: ['mcdata-allow-short-data-service', boolean],
    allowFileDistribution: ['mcdata-allow-file-distribution', boolean],
    allowConversationManagement: ['mcdata-allow-conversation-management', boolean],
    allowTransmissionControl: ['mcdata-allow-tx-control', boolean],
    allowReceptionControl: ['mcdata-allow-rx-control', boolean],
    allowEnhancedStatus: ['mcdata-allow-enhanced-status', boolean],
    maxShortDataBytes: ['mcdata-on-network-max-data-size-for-SDS', number],
    maxFileBytes: ['mcdata-on-network-max-data-size-for-FD', number],
    maxAutoReceiveBytes: ['mcdata-on-network-max-data-size-auto-recv', number],
    defaultCharset: ['mcdata-default-charset', number],
    enhancedStatuses: ['mcdata-enhanced-status-operational-values', statuses],
  }),
])

export const memberTable: Table = new Map(
  rows([], memberSettings, {
    priority: ['user-priority', number],
    receptionPriority: ['user-reception-priority', number],
    participantType: ['participant-type', string],
    required: ['on-network-required', presence],
    receiveOnly: ['on-network-recvonly', presence],
    multiTalkerAllowed: ['multi-talker-allowed', presence],
    affiliationRequired: ['on-network-affiliation-to-group-required', presence],
    mcvideoRequired: ['mcvideo-on-network-required', presence],
    mcvideoId: ['mcvideo-mcvideo-id', uriAttribute],
    mcdataId: ['mcdata-mcdata-id', uriAttribute],
    mcdataMaxBytes: ['mcdata-max-data-in-single-request', number],
    mcdataMaxTime: ['mcdata-max-time-in-single-request', string],
  }),
)
