// Commands that between them give every event type, and leave much of the state alive.
const fire = (name) => `sip:${name}@fire.example`
const police = (name) => `sip:${name}@police.example`
const [north, south, west, incident, search] = ['north', 'south', 'west', 'incident', 'search'].map(
  fire,
)
const [engine, ladder, desk] = ['engine-7', 'ladder-2', 'desk'].map(fire)
const [patrol, car, van] = ['patrol', 'car-21', 'van-3'].map(police)

function group(id, users, mcptt, fields = {}) {
  const configuration = {
    name: id,
    services: { mcptt },
    offNetwork: { relayServiceCode: '0a0a0a' },
  }
  return {
    type: 'CreateGroup',
    group: id,
    members: users.map((user) => ({ user })),
    configuration,
    ...fields,
  }
}

async function groups({ send }) {
  const long = { namespace: 'urn:example', name: 'note', text: 'x'.repeat(60_000) }
  const staged = [1, 2, 3, 4].map((n) => ({
    user: fire(`pump-${n}`),
    settings: { extensions: [long] },
  }))
  await send(group(north, [engine, desk], { priority: 10, inviteMembers: true, minimumToStart: 1 }))
  await send(group(south, [ladder, desk], { priority: 90, protectMedia: false }))
  await send(group(west, [], {}, { members: staged }))
  await send(
    group(
      patrol,
      [car, van],
      { priority: 50 },
      { by: police('admin'), sharedWith: ['fire.example'] },
    ),
  )
  await send(group(fire('spare'), [ladder], {}))
  await send({ type: 'DeleteGroup', group: fire('spare') })
  const policy = { dispatchers: [fire('Control')], documentName: 'east.xml' }
  await send(group(fire('east'), ['tel:+1-555-0101'], {}, policy))
  await send(
    group(
      south,
      [ladder, engine],
      { priority: 95, protectMedia: false },
      { type: 'SyncGroup', securityFloor: { protectControl: true } },
    ),
  )
  await send({ type: 'SetGroupKey', group: south, groupMasterKeyId: '00000051' })
  await send({ type: 'DescribeGroup', group: north, aliases: ['tel:+15550100'] })
  for (const [by, id] of [
    [engine, north],
    [desk, north],
    [ladder, south],
    [car, patrol],
  ]) {
    await send({ type: 'Affiliate', by, group: id, contact: 'radio' })
  }
  await send({ type: 'Affiliate', by: engine, group: north, contact: 'radio', id: 'no-change' })
  await send({ type: 'Deaffiliate', by: desk, group: north })
  await send({ type: 'Affiliate', by: ladder, group: north, id: 'refused', expect: 'not-a-member' })
}

async function management({ send }) {
  for (const by of [engine, desk]) await send({ type: 'Subscribe', by, group: north })
  await send({ type: 'Unsubscribe', by: desk, group: north })
  for (const index of [0, 1])
    await send({ type: 'StoreProfile', user: engine, index, organisation: { allowRegroup: true } })
  await send({ type: 'SelectProfile', by: engine, client: 'radio', index: 1 })
  await send({ type: 'DeleteProfile', user: engine, index: 0 })
  const organisation = {
    allowGroupBroadcast: true,
    allowUserBroadcast: false,
    allowEmergencyCall: true,
    allowEmergencyAlert: false,
    allowCancelEmergency: true,
    allowImminentPeril: true,
    allowCancelImminentPeril: false,
    allowAffiliateOthers: true,
    preselected: true,
    implicitAffiliations: [west],
    extensions: [{ namespace: 'urn:example', name: 'note' }],
  }
  await send({ type: 'StoreProfile', user: fire('pump-2'), index: 2, organisation })
  await send({ type: 'SelectProfile', by: fire('pump-2'), client: 'radio', index: 2 })
  for (const ue of ['radio', 'lost'])
    await send({ type: 'StoreUeConfiguration', ue, users: [engine], relayFor: [north] })
  await send({ type: 'DeleteUeConfiguration', ue: 'lost' })
  for (const name of ['Major', 'Old'])
    await send({
      type: 'SaveTemplate',
      name,
      template: { name: 'Fire ground', services: { mcptt: { priority: 200 } } },
    })
  await send({ type: 'DeleteTemplate', name: 'Old' })
}

async function endedRegroups(stage) {
  const { send } = stage
  const request = { type: 'RequestRegroup', groups: [north, patrol], temporaryGroup: incident }
  stage.isLost = ({ type }) => type === 'RegroupRequest'
  await send({ ...request, expect: 'partner-unreachable', waitMs: 6000 })
  stage.isLost = () => false

  await send({
    type: 'RequestUserRegroup',
    by: engine,
    users: [ladder],
    temporaryGroup: search,
    startCall: true,
  })
  await send({ type: 'EndCall', by: engine, group: search })
  await send({ ...request, type: 'StartBroadcast' })
  await send({ type: 'EndCall', group: incident })

  await send(request)
  await send({ type: 'Affiliate', by: van, group: patrol })
  await send({ type: 'StartCall', by: car, group: incident })
  await send({ type: 'JoinCall', by: engine, group: incident })
  await send({ type: 'SetGroupStatus', by: car, group: patrol, status: 'emergency' })
  for (const status of ['emergency', 'normal'])
    await send({ type: 'SetGroupStatus', by: van, group: patrol, status })
  await send({ type: 'RequestTeardown', group: incident, expect: 'in-emergency' })
  await send({ type: 'SetGroupStatus', by: car, group: patrol, status: 'normal' })
  await send({ type: 'RequestTeardown', group: incident })
  await send({ type: 'EndCall', by: car, group: incident })
}

async function trouble(stage) {
  const { send } = stage
  const declare = (by, group, status) => send({ type: 'SetGroupStatus', by, group, status })
  const request = { type: 'RequestRegroup', groups: [north, patrol], temporaryGroup: incident }
  for (const type of ['BarUser', 'UnbarUser']) await send({ type, user: fire('pump-1') })

  await send({ ...request, type: 'StartBroadcast', groups: [north, south] })
  await declare(ladder, south, 'emergency')
  await declare(ladder, south, 'normal')
  await send({ type: 'EndCall', group: incident })

  await declare(car, patrol, 'emergency')
  await send({ ...request, force: true, incident: 'F-17', reason: 'Trapped' })
  await declare(car, patrol, 'normal')
  stage.isLost = ({ to }) => to === 'partner'
  await send({ type: 'StartCall', by: car, group: incident, waitMs: 12_000 })
  stage.isLost = () => false
  await stage.wait(40_000)
  await stage.restorePolice()
  await stage.wakeAtPolice(police('newcomer'))
  await declare(engine, incident, 'emergency')
  await send({ type: 'RequestTeardown', group: incident, force: true })
  await declare(engine, north, 'normal')

  stage.jump(-60_000)
  await send({ type: 'Unsubscribe', by: engine, group: north })
  await send({ type: 'Subscribe', by: engine, group: north })
  stage.jump(60_000)
}

async function plans({ send, wait }) {
  const request = { groups: [north, fire('gone')], name: 'Match day' }
  await send({ type: 'SavePlan', name: 'Stadium', request, startsAt: '2026-03-01T12:10:00Z' })
  await send({ type: 'SavePlan', name: 'Old', request })
  await send({ type: 'DeletePlan', name: 'Old' })
  await send({
    type: 'SavePlan',
    name: 'Flood',
    request: { groups: [north, south] },
    startsAt: '2026-03-01T14:00:00Z',
  })
  await wait(600_000)
}

/** The partner begins to drain by its own clock, and goes on when it hears of the later expiry. */
async function loneDrain(stage) {
  const { send } = stage
  const expiresAt = stage.timeIn(60_000)
  await send({
    type: 'RequestRegroup',
    groups: [north, patrol],
    temporaryGroup: incident,
    expiresAt,
  })
  await send({ type: 'StartCall', by: car, group: incident })
  await send({ type: 'JoinCall', by: engine, group: incident })
  stage.isLost = ({ type }) => type === 'AmendmentNotification'
  await send({ type: 'AmendRegroup', group: incident, expiresAt: null, waitMs: 71_000 })
  stage.isLost = () => false
  await stage.wait(40_000)
  await send({ type: 'RequestTeardown', group: incident, force: true })
}

/** For the rows that the outbox keeps of those who are not reached. */
async function silence(stage) {
  const { send } = stage
  const request = { groups: [south, fire('east')], temporaryGroup: search }
  await send({ type: 'Affiliate', by: engine, group: south })
  await send({ type: 'Subscribe', by: engine, group: south })
  stage.isOff = (user) => user === ladder
  await send({ type: 'RequestRegroup', ...request, documentName: 'search.xml' })
  await send({ type: 'SetGroupStatus', by: ladder, group: search, status: 'emergency' })
  await send({ type: 'Deaffiliate', by: engine, group: south })
  await send({ type: 'SetGroupStatus', group: search, status: 'normal' })
  stage.isLost = ({ type, to }) => type === 'TeardownNotify' && to === 'service-server'
  await send({ type: 'RequestTeardown', group: search })
  await send({ type: 'Subscribe', by: ladder, group: south })
  const users = [ladder, ...Array.from({ length: 70 }, (_, n) => fire(`searcher-${n}`))]
  await send({ type: 'RequestUserRegroup', users, temporaryGroup: fire('line') })
  await send({ type: 'RequestTeardown', group: fire('line') })
  stage.isLost = ({ to }) => to === 'service-server'
  await send({ type: 'RequestRegroup', ...request })
  await send({ type: 'RequestTeardown', group: search })
  stage.isLost = ({ to }) => to === 'partner'
  await send({ type: 'RequestRegroup', groups: [north, south], temporaryGroup: incident })
  await send({
    type: 'SavePlan',
    name: 'Joint',
    request: { groups: [west, patrol] },
    startsAt: stage.timeIn(1000),
  })
  const add = [fire('east'), patrol]
  await send({
    type: 'AmendRegroup',
    group: incident,
    add,
    expect: 'partner-unreachable',
    waitMs: 8000,
  })
  await send({ type: 'DeletePlan', name: 'Joint' })
  await send({ type: 'RequestTeardown', group: incident })
  stage.isLost = stage.isOff = () => false
  await stage.wait(400_000)
}

async function liveRegroup(stage) {
  await stage.send({
    type: 'RequestRegroup',
    id: 'live',
    by: engine,
    groups: [north, south, patrol],
    temporaryGroup: incident,
    savedTemplate: 'Major',
    groupMasterKeyId: '0000000b',
    expiresAt: '2026-03-01T13:00:00Z',
  })
  await stage.send({ type: 'StartCall', by: engine, group: incident })
  await stage.send({ type: 'JoinCall', by: car, group: incident })
}

async function amendments(stage) {
  const { send } = stage
  const amend = (fields) => send({ type: 'AmendRegroup', group: incident, ...fields })
  await amend({ add: [police('gone')], expect: 'partner-refused' })
  await amend({ remove: [patrol] })
  await amend({ add: [west, patrol], id: 'amended' })
  stage.forgetLosses()
  stage.isLost = ({ type, users }) => type === 'RegroupNotify' && users?.includes(ladder)
  await amend({ priority: 210, groupMasterKeyId: '0000000c', owner: fire('admin') })
}

async function story(stage) {
  for (const part of [
    groups,
    management,
    endedRegroups,
    trouble,
    plans,
    loneDrain,
    silence,
    liveRegroup,
    amendments,
  ])
    await part(stage)
}

module.exports = { story }
