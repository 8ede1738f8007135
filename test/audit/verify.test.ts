import { generateKeyPairSync } from 'node:crypto'
import { checkpoint, verify } from '../../src/audit/index.js'
import { incident, rechained, storeOf, storedIn } from './incident.js'

const { privateKey, publicKey } = generateKeyPairSync('ed25519')
let log
let checkpoints

beforeAll(async () => {
  log = await storedIn((await incident()).fire.store)
  checkpoints = await checkpoint(storeOf(log), { privateKey })
})

const verdict = async (events, options?) => (await verify(storeOf(events), options))[0]
const signed = (events) => verdict(events, { checkpoints, publicKeys: [publicKey] })
const renumbered = (events) => events.map((event, revision) => ({ ...event, revision }))
const byAnother = (event) => ({
  ...event,
  envelope: JSON.stringify({ ...JSON.parse(event.envelope), by: 'sip:other@fire.example' }),
})

test('a whole log verifies, and says what that leaves open', async () => {
  const head = { revision: log.length - 1, hash: log.at(-1).hash }
  expect(await verdict(log)).toMatchObject({
    verified: true,
    head,
    caveats: [expect.stringMatching(/cut tail.*rewritten chain/)],
  })
  expect(await signed(log)).toMatchObject({
    verified: true,
    checkpoints: [{ revision: head.revision, result: 'matches' }],
    caveats: [expect.stringContaining('after the last checkpoint')],
  })
  const earlier = await checkpoint(storeOf(log.slice(0, -2)), { privateKey })
  expect((await verdict(log, { checkpoints: earlier })).caveats[0]).toMatch(/covers the 2 events/)
  expect((await verdict(log, { checkpoints })).caveats[1]).toMatch(/anybody could have signed/)
})

const changed = (change) => (at) => log.with(at, { ...log[at], ...change(log[at]) })
const swapped = (at) => log.with(at, log[at + 1]).with(at + 1, log[at])

test.each([
  ['changed data', changed(({ data }) => ({ data: data.replace('{', '{"a":1,') }))],
  ['a changed author', changed(byAnother)],
  ['a changed type', changed(() => ({ type: 'GroupDeleted' }))],
  ['a changed hash', changed(() => ({ hash: '0'.repeat(64) }))],
  ['data that is no JSON', changed(() => ({ data: '{' }))],
  ['a claim to a newer format', changed(() => ({ envelope: '{"version":2}' }))],
  ['a dropped event', (at) => log.toSpliced(at, 1)],
  ['a dropped event, renumbered', (at) => renumbered(log.toSpliced(at, 1))],
  ['an inserted event', (at) => renumbered(log.toSpliced(at, 0, log.at(-1)))],
  ['swapped events', swapped],
  ['swapped events, renumbered', (at) => renumbered(swapped(at))],
])('the revision of %s is named, wherever it is', async (_, alter) => {
  for (let at = 0; at < log.length - 1; at++) {
    const { verified, fault, head } = await verdict(alter(at))
    expect([verified, fault.revision, head?.revision ?? -1]).toEqual([false, at, at - 1])
    expect(fault.message).toMatch(new RegExp(`revision ${at}\\b`, 'i'))
  }
})

test('an event that was changed and hashed anew is betrayed by the next one', async () => {
  const forged = rechained(log.with(5, byAnother(log[5])))
  expect((await verdict(log.with(5, forged[5]))).fault).toEqual({
    revision: 6,
    message: expect.stringContaining('Either it or revision 5'),
  })
})

test('only a checkpoint catches a cut tail', async () => {
  for (const length of [1, 20, log.length - 1]) {
    expect((await verdict(log.slice(0, length))).verified).toBe(true)
    expect(await signed(log.slice(0, length))).toMatchObject({ fault: { revision: length } })
  }
  expect(await signed([])).toMatchObject({ system: 'fire.example', fault: { revision: 0 } })
  await expect(verdict([])).rejects.toThrow(/no events/)
})

test('only a checkpoint catches a rewritten chain, and earlier ones narrow the place', async () => {
  const forged = rechained(log.with(15, byAnother(log[15])))
  expect((await verdict(forged)).verified).toBe(true)
  expect(await signed(forged)).toMatchObject({ fault: { revision: log.length - 1 } })

  const upTo = (revision) => checkpoint(storeOf(log.slice(0, revision + 1)), { privateKey })
  const three = [...checkpoints, ...(await upTo(20)), ...(await upTo(10))]
  expect((await verdict(forged, { checkpoints: three })).fault).toEqual({
    revision: 20,
    message: expect.stringContaining('from 11 to 20'),
  })
})

test("a forger's own checkpoint fails against the public key, and an edited one by itself", async () => {
  const forged = storeOf(rechained(log.with(15, byAnother(log[15]))))
  const theirs = await checkpoint(forged, generateKeyPairSync('ed25519'))
  const edited = [{ ...checkpoints[0], hash: theirs[0].hash }]
  expect(await verify(forged, { checkpoints: theirs, publicKeys: [publicKey] })).toMatchObject([
    { verified: false, checkpoints: [{ result: 'unknown-key' }] },
  ])
  expect(await verify(forged, { checkpoints: edited })).toMatchObject([
    { verified: false, checkpoints: [{ result: 'bad-signature' }] },
  ])
})

test('the events of an unfinished command are checked, signed and mentioned', async () => {
  const last = log.findIndex(({ envelope }) => JSON.parse(envelope).more)
  const cut = log.slice(0, last + 1)
  const ofCut = await checkpoint(storeOf(cut), { privateKey })

  expect((await verdict(cut)).caveats[1]).toMatch(/1 event of an unfinished command/)
  expect(await verdict(cut, { checkpoints: ofCut })).toMatchObject({
    checkpoints: [{ revision: last, result: 'matches' }],
  })
  const altered = cut.with(last, byAnother(cut[last]))
  expect((await verdict(altered)).fault.revision).toBe(last)
  expect((await verdict(rechained(altered), { checkpoints: ofCut })).fault.revision).toBe(last)
})

test('a damaged log is not signed, and a store out of reach is no verdict', async () => {
  const damaged = storeOf(log.with(3, byAnother(log[3])))
  await expect(checkpoint(damaged, { privateKey })).rejects.toMatchObject({ revision: 3 })
  const read = () => {
    throw new Error('The disk is gone.')
  }
  await expect(verify({ ...damaged, read })).rejects.toThrow('The disk is gone.')
})

test('a key of the wrong kind is refused', async () => {
  const other = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  await expect(checkpoint(storeOf(log), other)).rejects.toThrow(/not an Ed25519 private key/)
  await expect(checkpoint(storeOf(log), { privateKey: publicKey })).rejects.toThrow(/private key/)
  await expect(verdict(log, { checkpoints, publicKeys: ['x'] })).rejects.toThrow(/public key/)
  await expect(verdict(log, { publicKeys: [publicKey] })).rejects.toThrow(/checkpoint too/)
})
