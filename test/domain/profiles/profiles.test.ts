import { aGroup, aRegroup, administrator, given } from '../../../src/testing/index.js'
import { desk, engine, incident, north, provider, south } from '../management/cast.js'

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
