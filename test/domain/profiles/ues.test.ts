import {
  aConfiguration,
  aGroup,
  aRegroup,
  administrator as by,
  given,
} from '../../../src/testing/index.js'
import { engine, incident, ladder, north, provider, south } from '../management/cast.js'

const ue = 'urn:gsma:imei:35000000-000000-0'
const initial = {
  apn: 'mc.fire.example',
  servers: { identity: 'https://id.fire.example', configuration: 'https://cms.fire.example' },
}
const online = { maxSimultaneousCalls: 2 }
const system = given(aGroup(north, { offNetwork: { relayServiceCode: '0a0a0a' } }), aGroup(south))
  .with({ providers: [provider] })
  .delivered()
const store = (fields) => ({ type: 'StoreUeConfiguration', by, ue, ...fields })
const stored = (fields) => ({
  type: 'UeConfigurationStored',
  ue,
  users: [engine],
  initial,
  online,
  relayed: [],
  formerUsers: [],
  formerGroups: [],
  ...fields,
})
const remove = { type: 'DeleteUeConfiguration', by, ue }
const configured = system.after(store({ users: [engine], initial, online })).delivered()
const notify = (...users) => ({ type: 'UeConfigurationNotify', ue, users })

test('anyone gets the initial configuration, and only its users the online one', () => {
  const { ueConfiguration } = configured.queries
  const open = { ue, revision: expect.any(Number), initial }
  expect(ueConfiguration(ue)).toEqual(open)
  expect(ueConfiguration(ue, ladder)).toEqual(open)
  expect(ueConfiguration(ue, engine)).toEqual({ ...open, online, relayed: [] })
  expect(ueConfiguration('other', engine)).toBeUndefined()
})

test("an update keeps the other parts, and notifies the UE's users", () => {
  system
    .when(store({ by: provider }))
    .thenEvents(stored({ users: [], initial: undefined, online: undefined }))
  configured
    .when(store({ online: {} }))
    .thenEvents(stored({ online: {} }))
    .thenMessages(notify(engine))
  configured
    .when(store({ users: [ladder, ladder] }))
    .thenEvents(stored({ users: [ladder], formerUsers: [engine] }))
    .thenMessages(notify(engine, ladder))
  configured.when(store({ online })).thenAccepted().thenEvents()
  expect(configured.after(store({ online: {} }), store({ online })).owed).toMatchObject([
    notify(engine),
  ])
})

test('only an administrator or the provider stores or deletes a UE configuration', () => {
  configured
    .when(store({ by: engine, online: {} }))
    .thenRefused('not-authorised', { message: /configure a UE/ })
  configured.when({ ...remove, by: engine }).thenRefused('not-authorised')
  const deleted = configured
    .when(remove)
    .thenEvents({ type: 'UeConfigurationDeleted', ue, formerUsers: [engine], formerGroups: [] })
    .thenMessages(notify(engine))
  expect(deleted.queries.ueConfiguration(ue)).toBeUndefined()
  deleted.when(remove).thenRefused('unknown-ue', { field: 'ue', message: /imei/ })
})

describe('a relay', () => {
  const relayed = [{ group: north, code: '0a0a0a' }, { group: south }]
  const relay = configured.when(store({ relayFor: [north, south, north] })).delivered()
  const setCode = (relayServiceCode) => ({
    type: 'StoreGroupConfiguration',
    by,
    group: north,
    configuration: aConfiguration({ offNetwork: { relayServiceCode } }),
  })

  test('a relay is provisioned with the codes of its allowed groups', () => {
    expect(relay.queries.ueConfiguration(ue, engine).relayed).toEqual(relayed)
    relay.when(store({ online: {} })).thenEvents(stored({ online: {}, relayed }))
  })

  test("a relay follows its groups' codes, and drops a deleted group for good", () => {
    relay.when(setCode('0a0a0a')).thenEventTypes('GroupConfigurationStored')
    const changed = relay.when(setCode('0b0b0b')).thenMessages(notify(engine))
    expect(changed.events[1]).toEqual(
      stored({ relayed: [{ group: north, code: '0b0b0b' }, { group: south }] }),
    )
    const deleted = relay.when({ type: 'DeleteGroup', by, group: north })
    expect(deleted.events[1]).toEqual(
      stored({ relayed: [{ group: south }], formerGroups: [north] }),
    )
    deleted.after(aGroup(north)).when(setCode('0c0c0c')).thenEventTypes('GroupConfigurationStored')
    relay.after(remove).when(setCode('0b0b0b')).thenEventTypes('GroupConfigurationStored')
  })

  test("only an administrator chooses a relay's groups, and only ordinary ones", () => {
    const field = 'relayFor'
    configured
      .when(store({ by: provider, relayFor: [north] }))
      .thenRefused('not-authorised', { field, message: /relay/ })
    configured
      .when(store({ relayFor: [north, incident] }))
      .thenRefused('unknown-group', { field, group: incident })
    configured
      .after(aRegroup(incident, [north, south]))
      .when(store({ relayFor: [incident] }))
      .thenRefused('group-is-temporary', { field })
  })
})
