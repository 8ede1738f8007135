// Each event in plain words, and whom it happened to. A sentence without a subject is about them.
import type { State } from '../../domain/core.js'
import type { Refusal } from '../../domain/events/answers.js'
import type { Participation } from '../../domain/events/calls.js'
import type { GroupStatus } from '../../domain/events/groups.js'
import type { Event, EventOf, EventType } from '../../domain/events/types.js'
import { rulesOf } from '../../domain/kinds.js'
import type { MemberMessage } from '../../domain/messages/types.js'
import {
  declarationsIn,
  isUsable,
  memberGroupsOf,
  regroupAround,
  regroupNamed,
  regroups,
  statuses,
} from '../../domain/tables/index.js'
import { counted, listInWords } from '../../projections/history/words.js'
import { flagWords } from '../explain/wording.js'
import { statusWords } from '../wording.js'
import { callKey } from './causes.js'

/** It happened to these `users`, and to all who could hear through these `groups`. */
export interface Sentence {
  readonly text: string
  readonly users?: readonly (string | undefined)[]
  readonly groups?: readonly string[]
  /** The key by which another system's log may say who caused it. */
  readonly cause?: string
}

export interface Scene {
  /** It has the event already. */
  readonly state: State
  readonly by: string
  /** Who asked for the regroup, or for its last amendment. */
  readonly asker?: string
  /** Those whose declaration stood on the event's group before it. */
  readonly declarers: readonly string[]
  /** A person or a group, by name and ID. */
  readonly name: (id: string) => string
  readonly isTemporary: (group: string) => boolean
  /** Whether that system's own log tells of its members. */
  readonly hasLogOf: (system: string) => boolean
}

type Tell<Of> = (event: Of, scene: Scene) => Sentence | readonly (Sentence | false)[] | undefined

export function sentencesOf(event: Event, scene: Scene): Sentence[] {
  const told = (sentences[event.type as Told] as Tell<Event> | undefined)?.(event, scene)
  return [told ?? []].flat().filter((one) => one !== false)
}

/** Bookkeeping, talk between systems, and what Happenings tells. Each other event needs its words. */
// prettier-ignore
type Told = Exclude<EventType,
  | 'RegroupValidated' | 'RegroupMerged' | 'GroupsHeld' | 'PartnerGroupDescribed' | 'PartnerAgreed' | 'PartnerAskedAgain'
  | 'PartnerAcknowledged' | 'PartnerAffiliationsChanged' | 'ReleaseRecorded' | 'RegroupCompared'
  | 'AmendmentHeld' | 'PartnerAgreedToAmend' | 'AmendmentValidated'
  | 'PartnerCallRequested' | 'MergeRequested' | 'PartnerInterrogated'
  | 'CommandAccepted' | 'AnswerDeferred' | 'CommandAnswered'
  | 'PartnerStatusReported' | 'PrimaryStateReceived' | 'ClockCorrected' | 'SystemRestored'
>

const sentences: { readonly [Type in Told]: Tell<EventOf<Type>> } = {
  GroupCreated: (event, scene) => [
    did(scene, `created ${scene.name(event.group)}`),
    ...listed(event, scene),
    ...dispatchers(event, scene),
  ],
  MembersStaged: listed,
  MembersUpdated: (event, scene) => [
    !scene.isTemporary(event.group) &&
      did(scene, `set ${counted(event.members.length, 'member')} of ${scene.name(event.group)}`),
    ...listed(event, scene),
  ],
  MembersRemoved: ({ group, users }, scene) => [
    !scene.isTemporary(group) &&
      did(scene, `removed ${counted(users.length, 'member')} from ${scene.name(group)}`),
    { text: `Ceased to be a member of ${scene.name(group)}.`, users },
  ],
  GroupConfigurationStored: ({ group, version }, scene) =>
    did(scene, `changed the settings of ${scene.name(group)}, to version ${version}`, [group]),
  GroupPolicySet: (event, scene) => [
    did(scene, `changed the policy of ${scene.name(event.group)}`, [event.group]),
    ...dispatchers(event, scene),
  ],
  GroupKeySet: ({ group, groupMasterKeyId }, scene) =>
    did(scene, `gave ${scene.name(group)} the key ${groupMasterKeyId}`, [group]),
  GroupDescribed: ({ group }, scene) =>
    did(scene, `set the aliases and media of ${scene.name(group)}`),
  GroupDeleted: ({ group }, scene) => did(scene, `deleted ${scene.name(group)}`, [group]),

  Affiliated: ({ group, user, contact }, { name, state }) => {
    const around = regroupAround(state, group)
    const within = isUsable(around) ? `, which was then in ${name(around.temporaryGroup)}` : ''
    const from = contact ? ` from ${contact}` : ''
    return { text: `Affiliated${from} to ${name(group)}${within}.`, users: [user] }
  },
  Deaffiliated: ({ group, user, contact }, { name }) => ({
    text: `De-affiliated${contact ? ` ${contact}` : ''} from ${name(group)}.`,
    users: [user],
  }),
  ImplicitlyAffiliated: ({ group, users }, { name }) => ({
    text: `Was affiliated to ${name(group)}, as its call started.`,
    users,
  }),
  ImplicitlyDeaffiliated: ({ group, users }, { name }) => ({
    text: `Was de-affiliated from ${name(group)}, as its call ended.`,
    users,
  }),
  UserBarred: ({ user }, scene) => did(scene, `barred ${scene.name(user)}`, [], [user]),
  UserUnbarred: ({ user }, scene) =>
    did(scene, `lifted the bar on ${scene.name(user)}`, [], [user]),

  GroupStatusSet({ group, status }, scene) {
    const { state, by, name, declarers } = scene
    const isTheirs = declarationsIn(state.get(statuses, group)).some(({ user }) => user === by)
    const deed = isTheirs
      ? `declared ${aStatus(status)} on ${name(group)}`
      : `lowered the status of ${name(group)} to ${statusWords[status]}`
    return did(scene, deed, sharing(group, scene), declarers)
  },
  StatusSeconded: ({ group, status }, scene) =>
    did(scene, `also declared ${aStatus(status)} on ${scene.name(group)}`, sharing(group, scene)),
  StatusWithdrawn: ({ group, status }, scene) =>
    did(
      scene,
      `took back their ${statusWords[status]} on ${scene.name(group)}, where another's still stood`,
      sharing(group, scene),
    ),
  EmergencyPassed: ({ group, from, declarations }, scene) =>
    declarations.map(({ user, status }) => ({
      text: `The ${statusWords[status]} that ${scene.name(user)} had declared on ${scene.name(from)} passed to ${scene.name(group)}.`,
      users: [user],
      groups: sharing(group, scene),
    })),

  RegroupRequested: ({ temporaryGroup, groups, request, primary }, scene) => {
    const parts = listInWords((request.users ?? groups).map(scene.name))
    const text = `${scene.name(scene.asker ?? scene.by)} asked for ${scene.name(temporaryGroup)}, of ${parts}${request.force ? ', with force' : ''}.`
    return primary ? undefined : { text, users: [scene.asker] }
  },
  RegroupRejected: ({ temporaryGroup, refusal }, { name, asker }) => ({
    text: `The request for ${name(temporaryGroup)} ${refused(refusal)}`,
    users: [asker],
  }),
  RegroupActivated({ regroupId, temporaryGroup, groups }, scene) {
    const { name, state, asker } = scene
    const { merged, request } = state.get(regroups, regroupId) ?? {}
    const parts = listInWords((request?.users ?? groups).map(name))
    return [
      {
        text: `${parts} ${groups.length === 1 ? 'was' : 'were'} joined in ${name(temporaryGroup)}${asker ? `, at the request of ${name(asker)}` : ''}.`,
        users: [asker],
        groups: hearing(temporaryGroup, scene),
      },
      ...losses(temporaryGroup, merged?.warnings ?? [], scene),
    ]
  },
  AmendmentRequested: ({ temporaryGroup }, scene) =>
    did(scene, `asked to amend ${scene.name(temporaryGroup)}`),
  AmendmentRejected: ({ temporaryGroup, refusal }, { name, asker }) => ({
    text: `The amendment of ${name(temporaryGroup)} ${refused(refusal)}`,
    users: [asker],
  }),
  RegroupAmended(event, scene) {
    const { temporaryGroup, added, removed, terms, settingsChanged, warnings } = event
    const { name, asker } = scene
    const changes = [
      added[0] && `${listInWords(added.map(name))} came in`,
      removed[0] && `${listInWords(removed.map(name))} went out`,
      settingsChanged && 'its settings or its key changed',
    ].filter(Boolean)
    const moved = terms.users ? [...added, ...removed] : []
    const isNew = ({ group = '' }): boolean => settingsChanged || added.includes(group)
    return [
      {
        text: `${capital(name(temporaryGroup))} was amended${changes[0] ? `: ${changes.join('; ')}` : ''}.`,
        users: [asker, terms.owner, ...moved],
        groups: [...hearing(temporaryGroup, scene), ...(terms.users ? [] : removed)],
      },
      ...losses(temporaryGroup, warnings.filter(isNew), scene),
    ]
  },
  BroadcastLeft: ({ group, temporaryGroup }, { name }) => ({
    text: `${name(group)} left ${name(temporaryGroup)}, to call for help.`,
    groups: [group],
  }),
  TeardownRequested: ({ temporaryGroup, cause, force }, scene) =>
    cause === 'request'
      ? did(scene, `asked to end ${scene.name(temporaryGroup)}${force ? ', with force' : ''}`)
      : undefined,
  TeardownRejected: ({ temporaryGroup, refusal }, { name, by }) => ({
    text: `The request to end ${name(temporaryGroup)} ${refused(refusal)}`,
    users: [by],
  }),
  TeardownStarted: ({ temporaryGroup }, scene) => ({
    text: `${capital(scene.name(temporaryGroup))} was to end as soon as its call did.`,
    users: [scene.by],
    groups: hearing(temporaryGroup, scene),
  }),
  RegroupTornDown: (event, { name, by }) => ({
    text: `${capital(name(event.temporaryGroup))} ended ${endings[event.cause]}.`,
    users: [by],
    groups: memberGroupsOf(event),
  }),

  CallRequested: ({ group, service, originators }, { name }) => ({
    text: `Waited for the primary to start the ${service} call on ${name(group)}.`,
    users: originators,
  }),
  CallStarted(event, scene) {
    const { group, service, originators, mergedFrom, origin = 'another system' } = event
    const call = `${event.broadcast ? 'one-way' : event.local ? 'local' : 'group'} call (${service})`
    const caller = originators[0] ? scene.name(originators[0]) : `A user of ${origin}`
    const apart = event.local ? ', which other systems did not hear' : ''
    return {
      text: mergedFrom
        ? `The calls under way became one ${call} on ${scene.name(group)}.`
        : `${caller} started a ${call} on ${scene.name(group)}${apart}.`,
      users: originators,
      groups: hearing(group, scene),
      cause: (mergedFrom ?? originators[0]) ? undefined : callKey(group, event.callId),
    }
  },
  CallEstablished: ({ group }, scene) => ({
    text: `Enough members had accepted the call on ${scene.name(group)}, so talk could begin.`,
    groups: hearing(group, scene),
  }),
  MembersInvited: ({ group, users, partner }, { name, hasLogOf }) =>
    partner && hasLogOf(partner)
      ? undefined
      : { text: `Was due to be told of the call on ${name(group)}.`, users },
  ParticipationChanged: ({ group, change, participants, partner }, { name, hasLogOf }) =>
    change === 'originated' || (partner && hasLogOf(partner))
      ? undefined
      : {
          text: `${participation[change]} the call on ${name(group)}${partner ? `, as ${partner} reported` : ''}.`,
          users: participants.map(({ user }) => user),
        },
  CallEndRequested: ({ group }, scene) =>
    did(scene, `asked the primary to end the call on ${scene.name(group)}`),
  CallEnded: ({ group, cause, refusal }, scene) => ({
    text: `The call on ${scene.name(group)} ${callEndings[cause]}.${refusal ? ` ${refusal.message}` : ''}`,
    users: [cause === 'ended' ? scene.by : undefined],
    groups: hearing(group, scene),
  }),

  RegroupNotified: (event, { name }) => sent(event, `the notify of ${name(event.temporaryGroup)}`),
  TeardownNotified: (event, { name }) =>
    sent(event, `word of the end of ${name(event.temporaryGroup)}`),
  MessageDelivered(event, { name }) {
    const what = messages[event.message as keyof typeof messages] ?? `a ${event.message}`
    const [, topic, group] = /^(group|call|subscription|status) (\S+)/.exec(event.topic) ?? []
    return sent(event, group ? `${what} ${topic === 'call' ? 'on' : 'of'} ${name(group)}` : what)
  },
  RadioWoken: ({ user }) => ({
    text: 'Was back within reach, and was due to be told how things stood.',
    users: [user],
  }),
  PartnerMembersListed: ({ partner, group, members }, { name, hasLogOf }) =>
    [true, false].map(
      (is) =>
        !hasLogOf(partner) && {
          text: `Was listed by ${partner} as ${is ? 'affiliated to' : 'a member of'} ${name(group)}. Only its own log has the rest.`,
          users: members.filter(({ affiliated }) => affiliated === is).map(({ user }) => user),
        },
    ),
  CommandRefused: ({ command, group, refusal }, { name, by }) => ({
    text: `Sent ${command}${group ? ` for ${name(group)}` : ''}, which ${refused(refusal)}`,
    users: [by],
  }),

  Subscribed: ({ group, user }, { name }) => ({
    text: `Subscribed to changes of ${name(group)}.`,
    users: [user],
  }),
  SubscriptionsEnded: ({ group, users, cause }, { name }) => ({
    text: `Ceased to be told of changes of ${name(group)} (${cause}).`,
    users,
  }),
  ProfileStored: ({ user, profile }, scene) =>
    did(scene, `stored profile ${profile.index} of ${scene.name(user)}`, [], [user]),
  ProfileDeleted: ({ user, index }, scene) =>
    did(scene, `deleted profile ${index} of ${scene.name(user)}`, [], [user]),
  ProfileSelected: ({ user, client, index }) => ({
    text: `${index === undefined ? 'Gave up its profile' : `Selected profile ${index}`} on ${client}.`,
    users: [user],
  }),
  UeConfigurationStored: ({ ue, users, formerUsers }, scene) =>
    did(scene, `configured the handset ${ue}`, [], [...users, ...formerUsers]),
  UeConfigurationDeleted: ({ ue, formerUsers }, scene) =>
    did(scene, `deleted the configuration of the handset ${ue}`, [], formerUsers),
  TemplateSaved: ({ name }, scene) => did(scene, `saved the template "${name}"`),
  TemplateDeleted: ({ name }, scene) => did(scene, `deleted the template "${name}"`),
  PlanSaved: ({ name }, scene) => did(scene, `saved the plan "${name}"`),
  PlanDeleted: ({ name }, scene) => did(scene, `deleted the plan "${name}"`),
  PlanStarted: ({ name, author }) => ({ text: `The plan "${name}" started.`, users: [author] }),
  PlanFailed: ({ name, author, refusal }) => ({
    text: `At its time, the plan "${name}" ${refused(refusal)}`,
    users: [author],
  }),
}

function did(
  { by, name }: Scene,
  deed: string,
  groups?: readonly string[],
  others: readonly string[] = [],
): Sentence {
  return { text: `${name(by)} ${deed}.`, users: [by, ...others], groups }
}

function listed(
  { group, members }: Pick<EventOf<'MembersStaged'>, 'group' | 'members'>,
  { name, by }: Scene,
): Sentence[] {
  return [false, true].map((listens) => ({
    text: `Was listed as a ${listens ? 'receive-only ' : ''}member of ${name(group)}, by ${name(by)}.`,
    users: members
      .filter(({ settings }) => (settings?.receiveOnly ?? false) === listens)
      .map(({ user }) => user),
  }))
}

function dispatchers(
  event: EventOf<'GroupCreated' | 'GroupPolicySet'>,
  { name }: Scene,
): Sentence[] {
  const former = ('formerDispatchers' in event && event.formerDispatchers) || []
  const present = event.policy?.dispatchers ?? []
  const role = `a dispatcher of ${name(event.group)}.`
  return [
    { text: `Became ${role}`, users: present.filter((user) => !former.includes(user)) },
    { text: `Ceased to be ${role}`, users: former.filter((user) => !present.includes(user)) },
  ]
}

function losses(
  temporaryGroup: string,
  warnings: EventOf<'RegroupMerged'>['warnings'],
  scene: Scene,
): Sentence[] {
  const held = hearing(temporaryGroup, scene)
  return warnings.flatMap(({ group, lost }) => {
    if (!lost) return []
    const what = `${listInWords(lost.map(flagWords))} in ${scene.name(temporaryGroup)}.`
    // In a user regroup, it is the users' own groups that are left for less.
    if (!group || held.includes(temporaryGroup))
      return {
        text: `Users of ${group ? scene.name(group) : 'a group'} lost ${what}`,
        groups: held,
      }
    return { text: `${scene.name(group)} lost ${what}`, groups: [group] }
  })
}

function sent(
  { users = [], acknowledged = [] }: Pick<EventOf<'MessageDelivered'>, 'users' | 'acknowledged'>,
  what: string,
): Sentence[] {
  const confirmed = new Set(acknowledged)
  return [
    { text: `Was sent ${what}, and acknowledged it.`, users: acknowledged },
    { text: `Was sent ${what}.`, users: users.filter((user) => !confirmed.has(user)) },
  ]
}

/** The groups through which people hear this one. */
function hearing(group: string, { state }: Scene): readonly string[] {
  const regroup = regroupNamed(state, group)
  return regroup ? memberGroupsOf(regroup) : [group]
}

/** The groups that share this one's status. */
function sharing(group: string, { state }: Scene): readonly string[] {
  const regroup = regroupAround(state, group)
  return isUsable(regroup) && !rulesOf(regroup).oneWay ? memberGroupsOf(regroup) : [group]
}

function refused({ code, message }: Refusal): string {
  return `was refused (${code}): ${message}`
}

function aStatus(status: GroupStatus): string {
  return `an ${statusWords[status]}`
}

function capital(text: string): string {
  return text.replace(/^the /, 'The ')
}

const endings: Record<EventOf<'RegroupTornDown'>['cause'], string> = {
  request: 'on request',
  expiry: 'as its time was up',
  'drain-limit': 'after it had waited long enough for its call',
  'call-ended': 'with its call',
  released: 'on word from the primary',
  withdrawn: 'as a system withdrew',
}

const callEndings: Record<EventOf<'CallEnded'>['cause'], string> = {
  ended: 'ended',
  merged: 'was merged into another',
  'pre-empted': 'was cut off by a broadcast',
  'group-gone': 'ended with its group',
  'too-few-accepted': 'ended, as too few had accepted it',
  failed: 'could not start',
}

const participation: Record<Exclude<Participation, 'originated'>, string> = {
  accepted: 'Accepted',
  'late-entry': 'Joined',
  merged: 'Was moved into',
  rejected: 'Declined',
  left: 'Left',
  dropped: 'Was dropped from',
}

/** A message that is not listed is called by its type. */
const messages: Partial<Record<MemberMessage['type'], string>> = {
  GroupCreationNotify: 'the settings',
  GroupConfigurationNotify: 'new settings',
  GroupStatusNotify: 'the status',
  CallInvitation: 'an invitation to the call',
  CallNotification: 'word of the call',
  CallEstablished: 'leave to talk in the call',
  CallRelease: 'the release of the call',
  SubscriptionEnd: 'the end of its subscription to changes',
  ProfileNotify: 'its profiles',
  UeConfigurationNotify: "its handset's configuration",
  PresentNotify: 'a list of all that went on',
  PlanFailureNotify: 'word of a failed plan',
}
