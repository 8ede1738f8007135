import { generateKeyPairSync } from 'node:crypto'
import { join } from 'node:path'
import * as audit from '../../src/audit/index.js'
import { simulatedWorld } from '../../src/testing/simulator/simulate.js'
import { folderWith } from '../support/cli.js'
import { openWorld } from '../support/world.js'
import {
  all,
  archivedBefore,
  ids,
  incident,
  minute,
  storeOf,
  storedIn,
  timeAt,
} from './incident.js'

const pseudonymKey = 'sixteen bytes or more'
const textOf = async (pieces) => (await all(pieces)).join('')
const exported = (stores, options?) =>
  textOf(audit.exportJsonLines(stores, { pseudonymKey, ...options }))
const opened = (text) => audit.openExport(join(folderWith({ 'log.jsonl': text }), 'log.jsonl'))
/** Without the escapes of an export. */
const plain = (text) =>
  text.replace(/\\u(\w{4})/g, (_, hex) => String.fromCharCode(parseInt(hex, 16)))

const [kari, phone] = ['sip:kari.nordmann@fire.example', 'tel:+4799887766']
const personal =
  /kari|nordmann|sæther|saether|åse|99 ?88 ?77|10\.1\.2\.3|handset-3141|imei-?2718|badge-55|night owl|佐藤|stranger|admin\b|oline|5550199/i

/** People in every kind of field. */
async function withPeopleEverywhere() {
  const world = await openWorld({ fire: { trusts: ['police'] }, police: { trusts: ['fire'] } })
  const { fire, police } = world
  const note = (text) => [
    { namespace: 'urn:x', name: 'note', text, attributes: [{ name: 'by', value: text }] },
  ]
  const members = [
    {
      user: kari,
      name: 'Kari Nordmann',
      mayRegroup: true,
      settings: { extensions: note('badge-55') },
    },
    { user: phone, name: 'Åse Sæther', settings: { mcdataId: 'sip:aase-data@fire.example' } },
    { user: 'sip:unit-9@fire.example', name: '佐藤' },
  ]
  const configuration = {
    name: 'Team of KARI NORDMANN',
    services: { mcptt: {} },
    owner: kari,
    extensions: note('Ask ase saether or kari.nordmann@fire.example, 連絡は佐藤まで'),
  }
  const north = await fire.group('north', [], {
    members,
    configuration,
    documentName: 'sip%3Akari.nordmann%40fire.example.xml',
    rules: [
      {
        id: 'for-kari-nordmann',
        users: [kari],
        actions: [{ name: 'join-handling', allowed: true }],
      },
    ],
  })
  const own = await fire.group('kari.nordmann-own', [])
  const patrol = await police.group('patrol', ['car-21'], {
    members: [{ user: ids.car21, name: 'Oline Berg' }],
  })
  const send = async (command, outcome = 'accepted') =>
    expect(await fire.send(command)).toMatchObject({ outcome })
  await send({
    type: 'Affiliate',
    by: kari,
    group: north,
    contact: 'sip:k@10.1.2.3;ob',
    id: 'kari-0001',
  })
  await send({ type: 'Affiliate', by: phone, group: north, contact: 'handset-3141' })
  await send({ type: 'Affiliate', by: 'sip:stranger@fire.example', group: north }, 'refused')
  await send({ type: 'CreateGroup', group: 'tel:+4711000001', members: [], configuration })
  const settings = [{ name: 'home', value: 'Storgata 5550199' }]
  await send({ type: 'StoreProfile', user: kari, index: 0, name: 'Kari at night' })
  await send({
    type: 'StoreProfile',
    by: kari,
    user: kari,
    index: 0,
    personal: { alias: 'Night Owl', settings },
  })
  await send({ type: 'StoreUeConfiguration', ue: 'imei-2718', users: [kari] })
  await send({
    type: 'SaveTemplate',
    name: "Kari Nordmann's",
    template: { services: { mcptt: {} } },
  })
  await send({ type: 'DeleteTemplate', name: 'nordmann' }, 'refused')
  await send({
    type: 'RequestRegroup',
    groups: [north, own, patrol],
    temporaryGroup: ids.incident,
    incident: 'Warehouse fire 2026-0142',
    reason:
      'Kari (Night Owl) and Oline rang from +47 99 88 77 66 on IMEI 2718; ask stranger@mail.example or sip:pc@stranger.local',
  })
  await world.advance(minute)
  await send({ type: 'StartCall', by: kari, group: ids.incident })
  await world.advance(minute)
  await send({ type: 'SetGroupStatus', by: phone, group: ids.incident, status: 'emergency' })
  return [fire.store, police.store]
}

test('no ID, name or contact is left in an export or a report, in any field', async () => {
  const stores = await withPeopleEverywhere()
  const leaks = (text) =>
    plain(text).match(new RegExp(`.{0,60}(?:${personal.source}).{0,20}`, 'gi'))
  const handedOut = async (options?) => [
    await exported(stores, options),
    await textOf(audit.exportCsv(stores, { pseudonymKey, ...options })),
    (await audit.report(stores, { pseudonymKey, title: 'About Kari', ...options })).html,
  ]
  const original = await textOf(audit.exportJsonLines(stores))
  expect(
    new Set(plain(original).toLowerCase().match(new RegExp(personal, 'gi'))).size,
  ).toBeGreaterThan(14)

  for (const text of await handedOut({ system: 'fire.example' })) {
    expect(leaks(text)).toBeNull()
    expect(text).toContain('cannot be verified by itself')
    expect(text).toContain('Warehouse fire 2026-0142')
    expect(text).toContain(ids.north)
    expect(text).toContain('tel:+4711000001')
  }
  // A hash or a digest of the original would confirm a guess.
  const text = await exported(stores)
  expect(original.match(/\b[0-9a-f]{64}\b/g).filter((hash) => text.includes(hash))).toEqual([])
  expect((await audit.explain(await opened(text), ids.incident))[0].differences).toEqual([])

  await archivedBefore(1.5, stores)
  for (const archived of await handedOut()) expect(leaks(archived)).toBeNull()
  const { audiences } = await audit.stateAt(await opened(await exported(stores)), timeAt(2))
  expect(audiences).toEqual((await audit.stateAt(await opened(text), timeAt(2))).audiences)
})

test('a stand-in follows from the key and the ID alone', async () => {
  const callerIn = (text) => /"originators":\["([^"]*)/.exec(text)[1]
  const [one, other] = [(await incident()).stores, (await incident({ trusting: true })).stores]
  const standIn = callerIn(await exported(one))
  // printf 'person\nsip:engine-7@fire.example' | openssl dgst -sha256 -hmac 'sixteen bytes or more'
  expect(standIn).toBe('sip:person-c8cea64cb9f2@fire.example')
  expect(callerIn(await exported(other[0]))).toBe(standIn)
  expect(callerIn(await exported(one, { pseudonymKey: `${pseudonymKey}!` }))).not.toBe(standIn)
  await expect(exported(one, { pseudonymKey: 'short' })).rejects.toThrow(/16 bytes/)
})

test('simulated logs give the same audiences with stand-ins, one for each person', async () => {
  const { sites } = await simulatedWorld({ seed: 5, commands: 40 })
  const stores = sites.map(({ database }) => database.store)
  const handed = await opened(await exported(stores))
  const standIns = new Map()
  const times = (await all(audit.history(stores))).flatMap(({ activatedAt }) => activatedAt ?? [])
  for (const time of times.slice(0, 3)) {
    const [real, shown] = await Promise.all(
      [stores, handed].map(async (some) => {
        const { audiences } = await audit.stateAt(some, time)
        const json = JSON.stringify(
          audiences.toSorted((a, b) => (a.group < b.group ? -1 : 1)),
          (key, value) => (key === 'originators' || key === 'name' ? undefined : value),
        )
        return json.split(/(?<="user":")([^"]*)/)
      }),
    )
    real.forEach((piece, n) => n % 2 && !standIns.has(piece) && standIns.set(piece, shown[n]))
    expect(shown).toEqual(real.map((piece, n) => (n % 2 ? standIns.get(piece) : piece)))
  }
  expect(standIns.size).toBeGreaterThan(5)
  expect(new Set([...standIns].flat()).size).toBe(2 * standIns.size)
})

test('such a file never passes as the original, also when it is exported again', async () => {
  const { stores } = await incident()
  const again = await textOf(audit.exportJsonLines(await opened(await exported(stores[0]))))
  const handed = await opened(again)
  expect(await audit.verify(handed)).toMatchObject([
    {
      verified: false,
      fault: { message: expect.stringContaining('cannot be verified by itself') },
    },
  ])
  await expect(audit.checkpoint(handed, generateKeyPairSync('ed25519'))).rejects.toThrow(/original/)
  const { html } = await audit.report(handed)
  expect([html.includes('cannot be verified by itself'), html.includes('chain intact')]).toEqual([
    true,
    false,
  ])
  expect(html.match(/<details/g)).toHaveLength(2)
})

test('stand-ins do not mend a damaged log', async () => {
  const log = await storedIn((await incident()).fire.store)
  const damaged = storeOf(log.with(9, { ...log[9], hash: log[8].hash }))
  await expect(exported(damaged)).rejects.toMatchObject({ code: 'broken-chain', revision: 9 })
  expect((await audit.report(damaged, { pseudonymKey })).html).toContain('Verification FAILED')
})
