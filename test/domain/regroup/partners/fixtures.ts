// The kit's system, fire.example, in both roles: as the primary, and as a partner of police.example.
import {
  aConfiguration,
  aGroup,
  aRegroup,
  administrator,
} from '../../../../src/testing/kit/builders.js'
import { given } from '../../../../src/testing/kit/given.js'

export { aConfiguration, aGroup, aRegroup, given, administrator as admin }

export const police = 'police.example'
export const medical = 'medical.example'
export const north = 'sip:north@fire.example'
export const south = 'sip:south@fire.example'
export const patrol = 'sip:patrol@police.example'
export const traffic = 'sip:traffic@police.example'
export const medics = 'sip:medics@medical.example'
export const incident = 'sip:incident@fire.example'
export const cordon = 'sip:cordon@police.example'
export const [engine, ladder, reserve, stranger] = ['engine', 'ladder', 'reserve', 'stranger'].map(
  (unit) => `sip:${unit}@fire.example`,
)
export const [car, van, desk] = ['car', 'van', 'desk'].map((unit) => `sip:${unit}@police.example`)

export const key = '0a1b2c3d'
export const level = { priority: 0, protectMedia: true, protectControl: true }
export const levels = { mcptt: level }
export const seconds = (count) => new Date(Date.UTC(2026, 2, 1, 12, 0, count)).toISOString()
export const partners = (trusted = false) => ({
  partners: [{ id: police, trusted }, { id: medical }],
})

/** Builds the messages that another system sends us about one regroup. */
export const messagesAbout =
  (regroup) =>
  (type, fields = {}) => ({
    version: 1,
    id: 'm-1',
    revision: 10,
    to: 'partner',
    system: 'fire.example',
    type,
    ...regroup,
    ...fields,
  })

/** The whole of a message that we send, but for its ID and revision. */
export const sentTo = (system, regroup, body) => ({
  version: 1,
  id: expect.any(String),
  revision: expect.any(Number),
  to: 'partner',
  system,
  ...regroup,
  ...body,
})

export const toPartners = ({ messages }) => messages.filter(({ to }) => to === 'partner')
export const ofType = (list, type) => list.filter((one) => one.type === type)

/** Receives the reply to the request of this type that a system is owed. */
export function replied(past, from, requestType, type, fields = {}) {
  const { id, regroupId, temporaryGroup, groups } = past.owed.find(
    (message) => message.type === requestType && message.system === from,
  )
  const reply = messagesAbout({ regroupId, temporaryGroup, groups })
  return past.whenReceived(from, reply(type, { inReplyTo: id, ...fields }))
}

// As the primary

export const ours = { regroupId: 'id-1', temporaryGroup: incident, groups: [north, patrol] }
export const aboutOurs = messagesAbout(ours)
export const constituent = (group, settings = {}) => ({
  group,
  version: 3,
  configuration: aConfiguration(settings),
})
export const patrolMembers = [
  { user: car, affiliated: true },
  { user: desk, affiliated: false },
]

export const home = ({ trusted = false, ...traits } = {}) =>
  given(aGroup(north, { affiliated: [engine, ladder], members: [reserve], ...traits })).with(
    partners(trusted),
  )

export const asked = ({ request = {}, ...traits } = {}) =>
  home(traits)
    .delivered()
    .when(aRegroup(incident, [north, patrol], request))

export const agreeing = (past, fields = {}, from = police) =>
  replied(past, from, 'RegroupRequest', 'RegroupResponse', {
    result: 'accepted',
    token: `token of ${from}`,
    constituents: [constituent(from === police ? patrol : medics)],
    ...fields,
  })

export const acknowledging = (past, fields = {}, from = police) =>
  replied(past, from, 'RegroupNotification', 'RegroupNotificationResponse', {
    result: 'accepted',
    levels,
    ...fields,
  })

export function formed(options = {}) {
  const memberLists = options.trusted ? [{ group: patrol, members: patrolMembers }] : undefined
  return acknowledging(agreeing(asked(options), { memberLists })).delivered()
}

export const ofThree = { ...ours, groups: [north, patrol, medics] }
export const askedTwo = () => home().delivered().when(aRegroup(incident, ofThree.groups))
export const formedWithTwo = () =>
  acknowledging(acknowledging(agreeing(agreeing(askedTwo()), {}, medical)), {}, medical).delivered()

// As a partner

export const theirs = { regroupId: 'r-1', temporaryGroup: cordon, groups: [patrol, north] }
export const aboutTheirs = messagesAbout(theirs)
export const request = (fields = {}) =>
  aboutTheirs('RegroupRequest', {
    kind: 'group',
    targetGroups: [north],
    trustsYou: true,
    ...fields,
  })
export const notification = (fields = {}) =>
  aboutTheirs('RegroupNotification', {
    token: 'id-1',
    services: ['mcptt'],
    levels,
    tellMembers: false,
    ...fields,
  })

export const sharing = (options = {}) => home({ sharedWith: [police], ...options }).delivered()
export const holding = ({ kind = 'group', ...options } = {}) =>
  sharing(options).whenReceived(police, request({ kind }))
export const joined = (options = {}) =>
  holding(options).whenReceived(police, notification()).delivered()
export const tombstone = (after = 0) => ({
  primary: police,
  asOf: 10,
  until: seconds(3600 + after),
})
