import {
  deaffiliate,
  engine1,
  engine2,
  ladder,
  north,
  regroup,
  south,
  syncNorth,
  twoGroups,
  affiliate,
} from '../groups/fire.js'

const start = (by, group) => ({ type: 'StartCall', by, group }) as const
const inCall = twoGroups({ members: [ladder] }).after(start(engine1, north))
const statesIn = ({ queries }, group) =>
  queries.call(group).participants.map(({ user, state }) => [user, state])

test('whoever starts a call is told its ID', () => {
  twoGroups().when(start(engine1, north)).thenAccepted({ callId: 'id-1' })
})

test('the answer to a regroup has a call ID only if the request was for that call', () => {
  inCall.when(regroup()).thenAccepted({ callId: undefined })
  twoGroups()
    .when({ ...regroup(), type: 'StartBroadcast' })
    .thenAccepted({ callId: 'id-2' })
})

test('a member who affiliates during a call is invited to it', () => {
  inCall.when(affiliate(ladder, north)).thenEventTypes('Affiliated', 'MembersInvited')
})

test('a member who is removed from the group is out of its call, as if de-affiliated', () => {
  for (const leave of [syncNorth([ladder]), deaffiliate(engine1, north)]) {
    expect(statesIn(inCall.after(leave), north)).toEqual([[engine1, 'dropped']])
  }
})

test('the originator ends a call on an ordinary group, and no other member does', () => {
  const end = (by) => ({ type: 'EndCall', by, group: south }) as const
  const past = twoGroups({}, { affiliated: [engine1, engine2] }).after(start(engine2, south))
  past.when(end(engine1)).thenRefused('not-authorised')
  past.when(end(engine2)).thenEventTypes('CallEnded')
})
