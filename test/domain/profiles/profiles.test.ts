import { aGroup, aRegroup, administrator, given } from '../../../src/testing/index.js'
import {
  desk,
  engine,
  incident,
  ladder,
  north,
  outsider,
  provider,
  south,
} from '../management/cast.js'

const west = 'sip:west@fire.example'
const system = given(
  aGroup(north, { members: [desk] }),
  aGroup(south, { members: [desk] }),
  aGroup(west),
)
  .with({ providers: [provider] })
  .delivered()
const store = (index, fields = {}) => ({
  type: 'StoreProfile',
  by: administrator,
  user: desk,
  index,
  ...fields,
})
const select = (client, index) => ({ type: 'SelectProfile', by: desk, client, index })
const remove = (index, fields = {}) => ({
  type: 'DeleteProfile',
  by: administrator,
  user: desk,
  index,
  ...fields,
})
const suspend = (index, suspended = true) => store(index, { by: provider, provider: { suspended } })
const crew = { name: 'Crew' }
const command = {
  name: 'Command',
  organisation: { allowRegroup: true, role: 'Incident commander' },
}
const provisioned = system.after(store(1, command), store(0, crew)).delivered()
const request = aRegroup(incident, [north, south], { by: desk })

describe('download', () => {
  test('a user has several profiles, by index and optional name, and downloads them all', () => {
    expect(provisioned.after(store(7)).queries.profiles(desk)).toEqual({
      revision: expect.any(Number),
      profiles: [{ index: 0, ...crew }, { index: 1, ...command }, { index: 7 }],
      active: [],
    })
    expect(provisioned.queries.profiles(engine)).toEqual({ revision: 0, profiles: [], active: [] })
  })

  test('the short list has the enabled profiles, with just enough to choose', () => {
    const { queries } = provisioned.after(
      store(2, { organisation: { disabled: true } }),
      suspend(3),
    )
    expect(queries.profileList(desk)).toEqual([
      { index: 0, name: 'Crew' },
      { index: 1, name: 'Command', role: 'Incident commander' },
    ])
  })

  test('a change notifies the user, once however many are owed', () => {
    const notify = { type: 'ProfileNotify', to: 'members', users: [desk] }
    system
      .when(store(0, crew))
      .thenEvents({ type: 'ProfileStored', user: desk, profile: { index: 0, ...crew } })
      .thenMessages(notify)
    const deleted = provisioned
      .after(store(2))
      .when(remove(0))
      .thenEvents({ type: 'ProfileDeleted', user: desk, index: 0 })
    expect(deleted.owed).toMatchObject([notify])
    expect(deleted.queries.profiles(desk).profiles.map(({ index }) => index)).toEqual([1, 2])
    provisioned.when(store(0, crew)).thenAccepted().thenEvents()
  })
})

describe('selection', () => {
  test('each client has one active profile', () => {
    const chosen = provisioned
      .after(select('radio', 0), select('console', 0))
      .when(select('console', 1))
      .thenEvents({ type: 'ProfileSelected', user: desk, client: 'console', index: 1 })
    expect(chosen.queries.profiles(desk).active).toEqual([
      { client: 'radio', index: 0 },
      { client: 'console', index: 1 },
    ])
    chosen.when(select('console', 1)).thenAccepted().thenEvents()
    chosen.when(select('tablet')).thenAccepted().thenEvents()
    expect(chosen.after(select('radio')).queries.profiles(desk).active).toEqual([
      { client: 'console', index: 1 },
    ])
    expect(chosen.after(suspend(1), remove(0), store(0)).queries.profiles(desk).active).toEqual([])
  })

  test('an unknown or disabled profile cannot be selected, nor one on a 33rd client', () => {
    provisioned
      .when(select('radio', 2))
      .thenRefused('unknown-profile', { field: 'index', message: /no profile 2/ })
    system.when(select('radio', 0)).thenRefused('unknown-profile')
    provisioned
      .after(suspend(1))
      .when(select('radio', 1))
      .thenRefused('profile-disabled', { field: 'index', message: /not enabled/ })
    const full = provisioned.after(Array.from({ length: 32 }, (_, i) => select(`client-${i}`, 0)))
    full
      .when(select('radio', 0))
      .thenRefused('too-many-contacts', { field: 'client', message: /32 clients/ })
    full.when(select('client-0', 1)).thenAccepted()
  })
})

describe('who provisions what', () => {
  const parts = {
    name: 'X',
    organisation: { role: 'X' },
    provider: { settings: [] },
    personal: { alias: 'X' },
  }
  const parties = { name: administrator, organisation: administrator, provider, personal: desk }

  test('each part is written by its own party and by no other', () => {
    for (const [field, value] of Object.entries(parts)) {
      for (const by of [administrator, provider, desk]) {
        const outcome = provisioned.when(store(0, { by, [field]: value }))
        if (by === parties[field])
          outcome.thenEvents({
            type: 'ProfileStored',
            user: desk,
            profile: { index: 0, ...crew, [field]: value },
          })
        else
          outcome.thenRefused('not-authorised', {
            field,
            message: /^Only (an administrator|the service provider|the user) may set \w/,
          })
      }
    }
  })

  test('a user updates their own part, and is told that it is stored', () => {
    const personal = { alias: 'Desk 1', language: 'en-GB', defaultGroup: north }
    const updated = provisioned
      .when({ type: 'StoreProfile', by: desk, index: 1, personal })
      .thenAccepted()
    expect(updated.queries.profiles(desk).profiles[1]).toEqual({ index: 1, ...command, personal })
  })

  test("a user cannot create a profile, touch another's, or delete one", () => {
    provisioned.when(store(2, { by: desk, personal: {} })).thenRefused('unknown-profile')
    provisioned
      .when(store(0, { by: engine }))
      .thenRefused('not-authorised', { field: 'user', message: /no part/ })
    provisioned
      .when(remove(0, { by: desk }))
      .thenRefused('not-authorised', { message: /delete a profile/ })
    provisioned.when(remove(2)).thenRefused('unknown-profile')
  })

  test("an administrator cannot lift the provider's suspension by deleting the profile", () => {
    provisioned
      .after(suspend(1))
      .when(remove(1))
      .thenRefused('not-authorised', { field: 'index', message: /suspended/ })
  })

  test('nobody can grant themselves a right', () => {
    const own = (organisation) => store(0, { user: administrator, organisation })
    const refusal = { field: 'user', message: /themselves/ }
    provisioned
      .when(store(0, { by: desk, organisation: { allowRegroup: true } }))
      .thenRefused('not-authorised')
    system.when(own({ allowRegroup: true })).thenRefused('not-authorised', refusal)
    system
      .after(
        own({}),
        own({ role: 'X' }),
        own({ disabled: true }),
        own({ disabled: true, role: 'X' }),
      )
      .when(own({}))
      .thenRefused('not-authorised', refusal)
    system
      .after({ ...suspend(0), user: provider })
      .when({ ...suspend(0, false), user: provider })
      .thenRefused('not-authorised', refusal)
    provisioned.after(suspend(0)).when(suspend(0, false)).thenAccepted()
  })
})

describe('allowRegroup', () => {
  const commanding = provisioned.after(select('radio', 0), select('console', 1))

  test('an active profile with allowRegroup lets a user regroup their own groups', () => {
    commanding.when(request).thenAccepted()
    commanding
      .when({ ...request, groups: [north, west] })
      .thenRefused('not-authorised', { group: west })
    commanding
      .after({ ...request, by: administrator })
      .when({ type: 'RequestTeardown', by: desk, group: incident })
      .thenAccepted()
  })

  test('with no selection, the first enabled profile is in force', () => {
    system.when(request).thenRefused('not-authorised')
    provisioned.when(request).thenRefused('not-authorised')
    provisioned.after(suspend(0)).when(request).thenAccepted()
  })

  test('a lost right takes effect on the next command', () => {
    const disable = store(1, { organisation: { allowRegroup: true, disabled: true } })
    for (const loss of [
      store(1, { organisation: { allowRegroup: false } }),
      disable,
      suspend(1),
      remove(1),
      select('console', 0),
      select('console'),
    ]) {
      commanding.after(loss).when(request).thenRefused('not-authorised')
    }
  })
})

describe('the rights of TS 24.484', () => {
  const crews = given(
    aGroup(north, { members: [desk, engine, ladder] }),
    aGroup(south, { members: [{ user: engine, mayRegroup: true }], dispatchers: [outsider] }),
    aGroup(west),
  ).delivered()
  const says = (user, organisation, index = 0) => store(index, { user, organisation })
  const set = (by, status, group = north) => ({ type: 'SetGroupStatus', by, group, status })
  const broadcast = (by, ...groups) => ({ type: 'StartBroadcast', by, groups })
  const statusAfter = (outcome) => outcome.thenAccepted().queries.group(north).status

  test('a profile that states none of them leaves a user what they had without one', () => {
    const silent = crews.after(says(engine, { allowRegroup: false }), says(desk, {}))
    silent.when(broadcast(engine, north, south)).thenAccepted()
    silent.when(broadcast(desk, north)).thenRefused('not-authorised')
    for (const status of ['emergency', 'imminent-peril']) {
      const declared = silent.when(set(engine, status)).thenAccepted()
      declared.when(set(desk, 'normal')).thenRefused('not-authorised')
      expect(statusAfter(declared.when(set(engine, 'normal')))).toBe('normal')
    }
  })

  test('a profile can deny an emergency or a peril, and an alert is enough for an emergency', () => {
    const noCall = crews.after(says(desk, { allowEmergencyCall: false }))
    noCall.when(set(desk, 'emergency')).thenRefused('not-authorised', { message: /profile/ })
    noCall.when(set(desk, 'imminent-peril')).thenAccepted()
    const alerts = { allowEmergencyCall: false, allowEmergencyAlert: true }
    const noPeril = crews.after(says(desk, { ...alerts, allowImminentPeril: false }))
    noPeril.when(set(desk, 'imminent-peril')).thenRefused('not-authorised')
    noPeril.when(set(desk, 'emergency')).thenAccepted()
  })

  test('a denial holds only if every profile in force has it, and a disabled one is no way round', () => {
    const two = crews.after(says(desk, { allowEmergencyCall: false }), says(desk, {}, 1))
    const help = set(desk, 'emergency')
    two.after(select('radio', 0), select('console', 1)).when(help).thenAccepted()
    two
      .after(select('radio', 1), says(desk, { disabled: true }, 1))
      .when(help)
      .thenRefused('not-authorised')
    two
      .after(
        ...[0, 1].map((index) => says(desk, { allowEmergencyCall: false, disabled: true }, index)),
      )
      .when(help)
      .thenAccepted()
  })

  test("the right to cancel clears other people's declarations, of that status only", () => {
    const troubled = crews.after(set(ladder, 'imminent-peril'), set(engine, 'emergency'))
    const cancel = (rights) => troubled.after(says(desk, rights)).when(set(desk, 'normal'))
    cancel({ allowCancelImminentPeril: true }).thenRefused('not-authorised')
    expect(statusAfter(cancel({ allowCancelEmergency: true }))).toBe('imminent-peril')
    const both = { allowCancelEmergency: true, allowCancelImminentPeril: true }
    expect(statusAfter(cancel(both))).toBe('normal')
    troubled.after(says(outsider, both)).when(set(outsider, 'normal')).thenRefused('not-a-member')
    crews
      .after(set(engine, 'emergency', south), says(outsider, both))
      .when(set(outsider, 'normal', south))
      .thenEvents({ type: 'GroupStatusSet', group: south, status: 'normal' })
  })

  test("cancelling an emergency takes back one's own peril, and leaves another's", () => {
    const left = crews
      .after(says(desk, { allowCancelEmergency: true }), set(desk, 'imminent-peril'))
      .after(set(ladder, 'imminent-peril'), set(engine, 'emergency'))
      .when(set(desk, 'normal'))
    expect(statusAfter(left)).toBe('imminent-peril')
    expect(statusAfter(left.when(set(ladder, 'normal')))).toBe('normal')
  })

  test('who is denied the right to cancel cannot take back their own declaration', () => {
    const stuck = crews.after(says(desk, { allowCancelEmergency: false }), set(desk, 'emergency'))
    for (const status of ['normal', 'imminent-peril'])
      stuck.when(set(desk, status)).thenRefused('not-authorised', { message: /cancel emergency/ })
    expect(statusAfter(stuck.when(set(administrator, 'normal')))).toBe('normal')
    crews
      .after(says(desk, { allowCancelImminentPeril: false }), set(desk, 'imminent-peril'))
      .when(set(desk, 'normal'))
      .thenRefused('not-authorised')
  })

  test('the broadcast rights stand apart from the right to regroup', () => {
    const announcer = crews.after(says(desk, { allowGroupBroadcast: true }))
    announcer.when(broadcast(desk, north, west)).thenAccepted()
    announcer.when(broadcast(desk, south, west)).thenRefused('not-authorised')
    announcer.when(request).thenRefused('not-authorised')
    crews
      .after(says(engine, { allowGroupBroadcast: false }))
      .when(broadcast(engine, north, south))
      .thenRefused('not-authorised')
    const toUsers = crews.after(says(desk, { allowUserBroadcast: true }))
    toUsers.when(broadcast(desk, north)).thenAccepted()
    toUsers.when(broadcast(desk, north, west)).thenRefused('not-authorised')
  })

  test('a broadcast ends when its originator loses the right', () => {
    const onAir = crews.after(says(desk, { allowGroupBroadcast: true }), broadcast(desk, north))
    expect(onAir.delivered().queries.call(onAir.queries.regroups()[0].temporaryGroup)).toBeDefined()
    expect(onAir.delivered().after(says(desk, {})).queries.route(north, engine).group).toBe(north)
  })

  test('the right to affiliate others reaches the groups of its holder', () => {
    const forEngine = (group) => ({ type: 'Affiliate', by: desk, group, user: engine })
    crews.when(forEngine(north)).thenRefused('not-authorised')
    const entitled = crews.after(says(desk, { allowAffiliateOthers: true }))
    entitled.when(forEngine(north)).thenEvents({ type: 'Affiliated', group: north, user: engine })
    entitled.when(forEngine(south)).thenRefused('not-authorised')
  })

  test('nobody lifts a denial on themselves, by a change or by a second profile', () => {
    const denied = crews.after(says(administrator, { allowEmergencyCall: false }))
    for (const index of [0, 1])
      denied.when(says(administrator, {}, index)).thenRefused('not-authorised')
    crews.when(says(administrator, { allowCancelEmergency: true })).thenRefused('not-authorised')
    crews.when(says(administrator, { allowEmergencyCall: true })).thenAccepted()
  })

  test('the pre-selected profile is in force until another is selected, and there is only one', () => {
    const preselected = provisioned.after(says(desk, { allowRegroup: true, preselected: true }, 1))
    preselected.when(request).thenAccepted()
    preselected.after(select('radio', 0)).when(request).thenRefused('not-authorised')
    const moved = preselected.after(says(desk, { preselected: true }, 2))
    moved.when(request).thenRefused('not-authorised')
    expect(moved.queries.profileList(desk).filter((one) => one.preselected)).toMatchObject([
      { index: 2 },
    ])
  })

  test("selecting a profile affiliates the client to the listed groups that are the user's", () => {
    const listing = (...implicitAffiliations) => says(desk, { implicitAffiliations })
    const affiliated = (group) => ({ type: 'Affiliated', group, user: desk, contact: 'radio' })
    const stored = system.when(listing(north, west, incident, north))
    stored.thenEvents(expect.objectContaining({ type: 'ProfileStored' }))
    const on = stored.when(select('radio', 0))
    on.thenEvents(expect.objectContaining({ type: 'ProfileSelected' }), affiliated(north))
    on.when(select('radio', 0)).thenEvents()
    const left = on.after({ type: 'Deaffiliate', by: desk, group: north })
    left.when(select('radio', 0)).thenEvents(affiliated(north))
    left
      .when(listing(north, south))
      .thenEvents(expect.objectContaining({ type: 'ProfileStored' }), affiliated(south))
    left
      .after({ type: 'BarUser', by: administrator, user: desk })
      .when(listing(south))
      .thenEvents(expect.objectContaining({ type: 'ProfileStored' }))
  })

  test('a change that expects an older revision is refused, as is too long a remainder', () => {
    const { revision: expectedRevision } = provisioned.queries.profiles(desk)
    const changed = provisioned.when(store(0, { name: 'New', expectedRevision })).thenAccepted()
    changed.when(store(0, { ...crew, expectedRevision })).thenRefused('version-conflict')
    changed.when(remove(0, { expectedRevision })).thenRefused('version-conflict')
    const long = { namespace: 'urn:x', name: 'x', text: 'x'.repeat(60_000) }
    system.when(says(desk, { extensions: [long, long] })).thenRefused('invalid-configuration')
  })
})
