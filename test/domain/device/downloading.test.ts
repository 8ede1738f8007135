import {
  newHandset,
  profileForbids,
  settingsOf,
  talkGroupOf,
} from '../../../src/domain/device/index.js'
import { aConfiguration } from '../../../src/testing/index.js'
import { engine, incident, north, south } from '../management/cast.js'
import { acknowledge, after, message } from './steps.js'

describe('group configuration', () => {
  const radio = newHandset({
    user: engine,
    groups: [{ group: north, version: 1, configuration: aConfiguration() }],
  })
  const notify = (revision, fields) =>
    message('GroupConfigurationNotify', revision, { group: north, ...fields })
  const version = (number) => ({ reference: { group: north, version: number } })
  const fetched = (number, fields = {}) => ({
    type: 'ConfigurationFetched',
    group: north,
    version: number,
    configuration: aConfiguration({ name: `v${number}` }),
    ...fields,
  })
  const fetch = (group = north) => ({ type: 'FetchConfiguration', group })
  const groupAfter = (...inputs) => talkGroupOf(after(radio, ...inputs).handset, north)
  const [a, b] = ['0000000a', '0000000b']

  test('a handset answers a notify, and fetches the configuration that it refers to', () => {
    expect(after(radio, notify(10, version(2))).actions).toEqual([acknowledge(10), fetch()])
    expect(after(radio, notify(10, version(1))).actions).toEqual([acknowledge(10)])
    expect(
      after(radio, notify(20, version(3)), fetched(2), notify(10, version(2))).actions,
    ).toContainEqual(fetch())
  })

  test('a handset stores a fetched configuration, unless it has a newer one', () => {
    expect(groupAfter(fetched(2)).configuration.name).toBe('v2')
    expect(groupAfter(fetched(3), fetched(2)).configuration.name).toBe('v3')
    expect(groupAfter(fetched(1, { groupMasterKeyId: a }))).toMatchObject({
      groupMasterKeyId: a,
      status: 'needs-key',
    })
  })

  test('key material goes to the key store before the response, and not into the state', () => {
    const { handset, actions } = after(
      radio,
      notify(10, { groupMasterKeyId: a, keyMaterial: 'secret' }),
    )
    expect(actions).toEqual([
      { type: 'StoreKey', groupMasterKeyId: a, keyMaterial: 'secret' },
      acknowledge(10),
    ])
    expect(talkGroupOf(handset, north)).toMatchObject({ groupMasterKeyId: a, status: 'ready' })
    expect(JSON.stringify(handset)).not.toContain('secret')
  })

  test('the key of the newest notify wins, and one without material is reported', () => {
    const newest = notify(20, { groupMasterKeyId: b })
    expect(after(radio, newest).actions).toEqual([
      acknowledge(20),
      { type: 'ReportMissingKey', group: north, groupMasterKeyId: b },
    ])
    const older = [
      notify(10, { groupMasterKeyId: a }),
      notify(30, version(1)),
      fetched(1, { groupMasterKeyId: a }),
    ]
    expect(groupAfter(newest, ...older).groupMasterKeyId).toBe(b)
    expect(groupAfter(...older, newest).groupMasterKeyId).toBe(b)
  })

  test('the first word of a group may bring its key or its configuration', () => {
    const named = notify(0, { ...version(1), groupMasterKeyId: a })
    for (const input of [named, fetched(1, { groupMasterKeyId: a })]) {
      const { handset } = after(newHandset({ user: engine }), input)
      expect(talkGroupOf(handset, north).groupMasterKeyId).toBe(a)
    }
  })

  test('a key alone makes no group known, and material without its ID is not kept', () => {
    for (const fields of [{ group: south, groupMasterKeyId: a }, { keyMaterial: 'secret' }])
      expect(after(radio, notify(10, fields))).toEqual({
        handset: radio,
        actions: [acknowledge(10)],
      })
  })

  test('a key that a download named gives way to the next download, and to any notify', () => {
    const downloaded = fetched(1, { groupMasterKeyId: a })
    for (const next of [fetched(1, { groupMasterKeyId: b }), notify(0, { groupMasterKeyId: b })])
      expect(groupAfter(downloaded, next).groupMasterKeyId).toBe(b)
    expect(groupAfter(notify(0, { groupMasterKeyId: b }), downloaded).groupMasterKeyId).toBe(b)
    expect(groupAfter(downloaded, fetched(2)).groupMasterKeyId).toBe(a)
  })

  test("a notify about a temporary group does not make it one of the handset's own", () => {
    const { handset } = after(
      radio,
      notify(10, {
        group: incident,
        reference: { group: incident },
        groupMasterKeyId: a,
        keyMaterial: 'secret',
      }),
    )
    expect(handset).toEqual({ ...radio, keys: [a] })
  })

  test('a handset learns of a new group from a notify or from its list, and drops a lost one', () => {
    expect(
      after(radio, message('GroupCreationNotify', 5, { group: south, version: 1 })).actions,
    ).toEqual([acknowledge(5), fetch(south)])
    expect(
      after(radio, notify(5, { group: south, reference: { group: south, version: 1 } })).actions,
    ).toContainEqual(fetch(south))
    expect(
      after(radio, message('SubscriptionEnd', 9, { group: north, cause: 'not-a-member' })).actions,
    ).toEqual([acknowledge(9), { type: 'FetchGroups' }])
    const listed = after(radio, { type: 'GroupsFetched', groups: [{ group: south, version: 4 }] })
    expect(listed.actions).toEqual([fetch(south)])
    expect(talkGroupOf(listed.handset, north)).toBeUndefined()
    expect(talkGroupOf(listed.handset, south).status).toBe('needs-configuration')
    expect(
      groupAfter({ type: 'GroupsFetched', groups: [{ group: north, version: 1 }] }).status,
    ).toBe('ready')
  })
})

describe('profiles', () => {
  const radio = newHandset({ user: engine, client: 'radio' })
  const profiles = [
    { index: 0, name: 'Crew' },
    { index: 1, name: 'Command' },
  ]
  const fetched = (revision, index) => ({
    type: 'ProfilesFetched',
    revision,
    profiles,
    active: [
      { client: 'console', index: 0 },
      ...(index === undefined ? [] : [{ client: 'radio', index }]),
    ],
  })

  test('a handset fetches its profiles at start-up, and has its user choose one', () => {
    expect(after(radio, { type: 'Retry' }).actions).toEqual([
      { type: 'FetchProfiles' },
      { type: 'FetchGroups' },
    ])
    expect(settingsOf(radio)).toEqual({})
    expect(after(radio, fetched(0)).actions).toEqual([{ type: 'ChooseProfile' }])
    const chosen = after(radio, fetched(5), fetched(6, 1), fetched(5))
    expect(chosen.actions).toEqual([])
    expect(settingsOf(chosen.handset).profile).toEqual(profiles[1])
  })

  test('a handset starts with the pre-selected profile, tells the system, and heeds its denials', () => {
    const organisation = { preselected: true, allowEmergencyCall: false }
    const download = (...args) => ({
      ...fetched(...args),
      profiles: [profiles[0], { index: 1, organisation }],
    })
    const { handset, actions } = after(radio, download(5))
    expect(actions).toEqual([{ type: 'SelectProfile', client: radio.client, index: 1 }])
    expect(profileForbids(handset, 'declare', 'emergency')).toBe(true)
    expect(profileForbids(handset, 'declare', 'imminent-peril')).toBe(false)
    expect(after(handset, download(6, 1), { type: 'Retry' }).actions).toEqual([
      { type: 'FetchGroups' },
    ])
    const switched = after(handset, download(7, 0)).handset
    expect(profileForbids(switched, 'declare', 'emergency')).toBe(false)
  })

  test('a handset fetches its profiles again when the network says so', () => {
    const notify = (revision) => message('ProfileNotify', revision)
    expect(after(radio, fetched(6, 1), notify(9), notify(6)).actions).toEqual([
      acknowledge(6),
      { type: 'FetchProfiles' },
    ])
    expect(after(radio, fetched(6, 1), notify(6)).actions).toEqual([acknowledge(6)])
    expect(settingsOf(after(radio, fetched(6, 1), fetched(9)).handset).profile).toBeUndefined()
  })
})

describe('UE configuration', () => {
  const radio = newHandset({ user: engine, ue: 'ue-1' })
  const initial = { servers: { identity: 'id.fire.example', configuration: 'cms.fire.example' } }
  const online = { maxSimultaneousCalls: 2 }
  const fetched = (revision, fields = {}) => ({
    type: 'UeConfigurationFetched',
    ue: 'ue-1',
    revision,
    initial,
    ...fields,
  })
  const notify = (revision, ue = 'ue-1') => message('UeConfigurationNotify', revision, { ue })
  const fetch = { type: 'FetchUeConfiguration' }

  test('a handset takes its initial configuration, and then the online one', () => {
    expect(after(radio, { type: 'Retry' }).actions[0]).toEqual(fetch)
    expect(settingsOf(after(radio, fetched(5)).handset)).toEqual({ initial })
    const { handset } = after(
      radio,
      fetched(5),
      fetched(5, { online }),
      fetched(4),
      fetched(9, { ue: 'ue-2' }),
    )
    expect(settingsOf(handset)).toEqual({ initial, online })
  })

  test('a handset that has only its initial configuration asks for the online one', () => {
    expect(after(radio, fetched(5), { type: 'Retry' }).actions[0]).toEqual(fetch)
  })

  test('a handset fetches an update of its own UE, and forgets a deleted configuration', () => {
    const { handset } = after(radio, fetched(5, { online }))
    expect(after(handset, notify(9)).actions).toEqual([acknowledge(9), fetch])
    expect(after(handset, notify(5)).actions).toEqual([acknowledge(5)])
    expect(after(handset, notify(9, 'ue-2')).actions).toEqual([acknowledge(9)])
    const gone = after(
      handset,
      notify(9),
      { type: 'UeConfigurationFetched', ue: 'ue-1' },
      fetched(5, { online }),
    )
    expect(settingsOf(gone.handset)).toEqual({})
  })
})
