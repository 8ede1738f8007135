import {
  aGroup,
  aRegroup,
  admin,
  engine,
  given,
  incident,
  ladder,
  north,
  reserve,
  south,
} from '../regroup/partners/fixtures.js'

export * from '../regroup/partners/fixtures.js'

export const tanker = 'sip:tanker@fire.example'
export const invites = (settings = {}) => ({
  services: { mcptt: { inviteMembers: true, ...settings } },
})

/** North has engine and ladder affiliated, and reserve not. South has tanker. */
export const crews = (traits = {}) =>
  given(
    aGroup(north, { affiliated: [engine, ladder], members: [reserve], ...traits }),
    aGroup(south, { affiliated: [tanker], ...traits }),
  ).delivered()

export const regrouped = (traits = {}, request = {}) =>
  crews(traits)
    .after(aRegroup(incident, [north, south], request))
    .delivered()
export const local = { regroupId: 'id-1', temporaryGroup: incident, groups: [north, south] }

/** The first call on `incident`. */
export const call = { callId: 'id-2', group: incident, regroupId: 'id-1' }
export const calling = (traits = invites()) => regrouped(traits).after(start(engine)).delivered()

const command =
  (type) =>
  (by = admin, group = incident, fields = {}) => ({ type, by, group, ...fields })
export const start = command('StartCall')
export const join = command('JoinCall')
export const decline = command('RejectCall')
export const leave = command('LeaveCall')
export const end = command('EndCall')
export const affiliate = command('Affiliate')
export const deaffiliate = command('Deaffiliate')
export const teardown = command('RequestTeardown')
export const setStatus = command('SetGroupStatus')

export const changed = (on, change, ...users) => ({
  type: 'ParticipationChanged',
  ...on,
  change,
  participants: users.map((user) => (typeof user === 'string' ? { user } : user)),
})
export const invited = (on, ...users) => ({ type: 'MembersInvited', ...on, users })
export const ended = (on, cause) => ({ type: 'CallEnded', ...on, cause })
export const transmitters = ({ queries }, group, users) =>
  users.filter((user) => queries.route(group, user)?.mayTransmit)
