import {
  announcedCodes,
  answersSolicitation,
  maySelectRelay,
  newHandset,
  solicitedCodes,
} from '../../../src/domain/device/index.js'
import { aGroup, aRegroup, administrator as by, given } from '../../../src/testing/index.js'
import { desk, engine, incident, ladder, north, outsider, south } from '../management/cast.js'
import { after } from './steps.js'

const [northCode, southCode] = ['0a0a0a', '0b0b0b']
const west = 'sip:west@fire.example'
const system = given(
  aGroup(north, { affiliated: [engine], offNetwork: { relayServiceCode: northCode } }),
  aGroup(south, { affiliated: [ladder], offNetwork: { relayServiceCode: southCode } }),
  aGroup(west, { affiliated: [engine, outsider] }),
  { type: 'StoreUeConfiguration', by, ue: 'van', users: [desk], relayFor: [south, west] },
).delivered()

const relayIn = ({ queries }) =>
  after(newHandset({ user: desk, ue: 'van' }), {
    type: 'UeConfigurationFetched',
    ...queries.ueConfiguration('van', desk),
  }).handset

function remote(user) {
  const { member, configurationFor } = system.queries
  return newHandset({
    user,
    groups: member(user).groups.map(({ group }) => configurationFor(group, user)),
  })
}

test('a relay announces the codes of its allowed groups', () => {
  expect(announcedCodes(relayIn(system))).toEqual([southCode])
  expect(announcedCodes(remote(engine))).toEqual([])
})

test('a relay answers only a solicitation with an allowed code', () => {
  expect(answersSolicitation(relayIn(system), [northCode, '0B0B0B'])).toBe(true)
  expect(answersSolicitation(relayIn(system), [northCode])).toBe(false)
})

test("a remote UE solicits with the codes of its user's groups", () => {
  expect(solicitedCodes(remote(engine))).toEqual([northCode])
  expect(solicitedCodes(remote(outsider))).toEqual([])
  expect(
    solicitedCodes(
      after(remote(outsider), { type: 'GroupsFetched', groups: [{ group: north, version: 1 }] })
        .handset,
    ),
  ).toEqual([])
})

test('a remote UE selects only a relay that announces one of its codes', () => {
  expect(
    [ladder, engine, outsider].map((user) => maySelectRelay(remote(user), [southCode])),
  ).toEqual([true, false, false])
})

test('in a regroup a member keeps their way in through a relay, and nobody gains one', () => {
  for (const groups of [
    [north, south],
    [south, north],
  ]) {
    const formed = system
      .after(aRegroup(incident, groups, { template: {}, groupMasterKeyId: '0000000a' }))
      .whenDelivered()
    const regrouped = (user) =>
      after(
        remote(user),
        formed.messages.find(({ users }) => users?.includes(user)),
      ).handset
    expect(regrouped(ladder).regroups).toMatchObject([
      { configuration: formed.queries.group(incident).configuration },
    ])
    const codes = announcedCodes(relayIn(formed))
    expect(maySelectRelay(regrouped(ladder), codes)).toBe(true)
    expect(maySelectRelay(regrouped(engine), codes)).toBe(false)
    expect(answersSolicitation(relayIn(formed), solicitedCodes(regrouped(engine)))).toBe(false)
  }
})

test('a UE whose configuration names no groups to relay announces nothing', () => {
  const handset = { ...newHandset({ user: desk, ue: 'van' }), ueConfiguration: {} }
  expect(announcedCodes(handset)).toEqual([])
})
