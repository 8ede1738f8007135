// What a system, a reader and the audit make of an archived log, and of an index.
import { createHash, generateKeyPairSync } from 'node:crypto'
import { chmodSync, readFileSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import {
  archive,
  checkpoint,
  explain,
  exportJsonLines,
  history,
  openExport,
  stateAt,
  verify,
} from '../../src/audit/index.js'
import { settingFields } from '../../src/domain/configuration/system-settings.js'
import { memoryStore, openReader } from '../../src/index.js'
import { copyFrom, resumePoint } from '../../src/runtime/log/copy.js'
import { manualClock } from '../../src/testing/index.js'
import {
  all,
  chainOf,
  ids,
  incident,
  rechained,
  storeOf,
  storedIn,
  timeAt,
} from '../audit/incident.js'
import { readModels } from '../formats/read-models.js'
import { folderWith } from '../support/cli.js'
import { eventsIn, openWorld } from '../support/world.js'
import { admin, id, open, secondDay, stream, syncGroup, twoDays, uri } from './story.js'

const fileNamed = (name) => join(folderWith(), name)
const withoutBasis = (value) =>
  JSON.parse(JSON.stringify(value, (key, it) => (key === 'basis' ? undefined : it)))

async function archived(store, before, name = 'old.jsonl') {
  const out = fileNamed(name)
  await archive(store, { before, out })
  return Object.assign(await openExport(out), { path: out })
}

describe('settings', () => {
  const logged = async (store) =>
    (await eventsIn(store, id)).flatMap(({ revision, envelope: { settings } }) =>
      settings ? [[revision, settings.administrators?.length, settings.strictRequests]] : [],
    )

  test('enter the log with the first event decided under them, and opening appends nothing', async () => {
    const store = memoryStore()
    const [first, strict] = [await open(store), await open(store, { strictRequests: true })]
    await Promise.all([first.idle(), strict.idle()])
    expect(await store.lastRevision(stream)).toBe(-1)
    const heads = []
    for (const [place, system] of [first, first, strict, first, await open(store)].entries()) {
      heads.push((await store.lastRevision(stream)) + 1)
      await system.send(syncGroup(`group-${place}`, []))
      if (system !== first) await system.close()
    }
    await first.close()
    expect(await logged(store)).toEqual([
      [0, 1, false],
      [heads[2], 1, true],
      [heads[3], 1, false],
    ])
  })

  test('are all logged', async () => {
    const store = memoryStore()
    const system = await open(store, { keyPool: [], sharePreconfiguredKeys: false })
    await system.send(syncGroup('north', []))
    await system.close()
    const [{ envelope }] = await eventsIn(store, id)
    const names = Object.keys(settingFields).map((name) => name.replace('policy', 'hasPolicy'))
    expect(Object.keys(envelope.settings).sort()).toEqual(names.sort())
  })

  test('a list that no event has room for is logged as its digest', async () => {
    const keyPool = Array.from({ length: 100_000 }, (_, key) => key.toString(16).padStart(8, '0'))
    const store = memoryStore()
    const system = await open(store, { keyPool })
    expect(await system.send(syncGroup('north', []))).toMatchObject({ outcome: 'accepted' })
    await system.close()
    const sha256 = createHash('sha256').update(JSON.stringify(keyPool)).digest('hex')
    const [{ envelope }] = await eventsIn(store, id)
    expect(envelope.settings.tooLong).toEqual([{ list: 'keyPool', count: 100_000, sha256 }])
  })

  test('let explain tell why each had the right, also after it was taken away', async () => {
    const rules = { administrators: [admin, uri('chief')] }
    const { fire } = await openWorld({ fire: rules })
    const groups = [
      await fire.group('north', [], { members: [{ user: uri('ops'), mayRegroup: true }] }),
      await fire.group('south', [], { dispatchers: [uri('ops')] }),
    ]
    const { regroupId, temporaryGroup } = await fire.send({
      type: 'RequestRegroup',
      by: uri('ops'),
      groups,
    })
    const group = temporaryGroup ?? fire.system.regroups()[0].temporaryGroup
    await fire.send({ type: 'AmendRegroup', by: uri('chief'), group, name: 'Fire ground' })
    await fire.system.close()
    const later = await open(fire.store)
    await later.send({ type: 'RequestTeardown', by: uri('chief'), group })
    await later.close()

    const [{ rights }] = await explain(fire.store, regroupId)
    expect(rights).toMatchObject([
      {
        user: uri('ops'),
        action: 'request',
        grounds: [
          { as: 'member', group: groups[0] },
          { as: 'dispatcher', group: groups[1] },
        ],
      },
      {
        action: 'amend',
        grounds: [{ as: 'administrator' }],
        under: { revision: 0, settings: rules },
      },
      { action: 'tear-down', grounds: [], under: { settings: { administrators: [admin] } } },
    ])
  })
})

describe('the audit', () => {
  const minutes = [0, 1, 2, 3, 4, 5]

  test('gives the same answers with the archives, in any order, and after the cut without them', async () => {
    const { fire, police, regroupId } = await incident()
    const ask = async (stores) => ({
      moments: await Promise.all(minutes.map((minute) => stateAt(stores, timeAt(minute)))),
      explained: await explain(stores, regroupId),
      history: await all(history(stores)),
      exported: (await all(exportJsonLines(stores, { system: id }))).join(''),
    })
    const whole = await ask([fire.store, police.store])
    const first = await archived(fire.store, timeAt(1), 'first.jsonl')
    const second = await archived(fire.store, timeAt(2.5), 'second.jsonl')
    const third = await archived(fire.store, timeAt(3.5), 'third.jsonl')
    expect(await ask([third, first, fire.store, second, police.store])).toEqual(whole)

    const stores = [fire.store, police.store]
    const alone = await stateAt(stores, timeAt(4))
    expect(withoutBasis(alone)).toEqual(whole.moments[4])
    expect(alone.systems[0].basis).toMatchObject({
      from: 'opening-state',
      archives: ['first.jsonl', 'second.jsonl', 'third.jsonl'],
    })
    await expect(stateAt(stores, timeAt(1.5))).rejects.toThrow(/needs the archive second\.jsonl/)
    await expect(stateAt(fire.store, 0)).rejects.toThrow(/needs the archive first\.jsonl/)
    expect(withoutBasis(await stateAt([second, ...stores], timeAt(1)))).toEqual(whole.moments[1])
    await expect(explain(stores, regroupId)).rejects.toThrow(
      /began at fire.example in .*second\.jsonl, third/,
    )
    await expect(explain([first, third, ...stores], regroupId)).rejects.toThrow(
      /in the archive second\.jsonl/,
    )
  })

  test('knows who set a value before the cut, in a regroup after it', async () => {
    const { fire } = await incident()
    const { regroupId } = await fire.send({
      type: 'RequestRegroup',
      groups: [ids.north, ids.south],
    })
    const whole = await explain(fire.store, regroupId)
    await archived(fire.store, timeAt(4.5))
    expect(withoutBasis(await explain(fire.store, regroupId))).toEqual(whole)
  })

  test('exports a store alone with its opening state, and copies it back whole from its archive', async () => {
    const store = memoryStore()
    await twoDays(store)
    const events = await storedIn(store)
    const old = await archived(store, secondDay)
    const path = fileNamed('rest.jsonl')
    const text = (await all(exportJsonLines(store))).join('')
    writeFileSync(path, `\ufeff${text.replaceAll('\n', '\r\n\r\n')}`, 'utf16le')
    expect(await verify([old, await openExport(path)])).toMatchObject([
      { verified: true, archived: { vouchedBy: 'archive' } },
    ])

    const lacking = { saveOpening: undefined, loadOpening: undefined, cut: undefined }
    const target = { ...memoryStore(), ...lacking }
    const copy = async (source) =>
      all(copyFrom(await resumePoint({ source, target, stream }), { source, target, stream }))
    await expect(copy(store)).rejects.toThrow(/lacks saveOpening, loadOpening, cut/)
    await copy(old)
    await copy(store)
    expect(await storedIn(target)).toEqual(events)
    await expect(archive(target, { before: secondDay, out: fileNamed('x') })).rejects.toThrow(
      /lacks/,
    )
  })
})

test('at does not stop at an event that was moved to a later time and hashed anew', async () => {
  const events = chainOf(Array(3).fill({ type: 'CommandAccepted', command: 'Affiliate' }))
  const moved = { ...events[1], envelope: events[1].envelope.replace(timeAt(1 / 60), timeAt(9)) }
  const forged = [...rechained([events[0], moved]), events[2]]
  await expect(stateAt(storeOf(forged), timeAt(1))).rejects.toThrow(/does not link/)
})

describe('verify', () => {
  const { privateKey } = generateKeyPairSync('ed25519')

  /** As a forger would, who makes the digest anew. */
  async function forge(store, change, { isCareful = true } = {}) {
    const parts = await all(store.loadOpening(stream))
    const changed = parts.slice(0, -1).map(change)
    expect(changed).not.toEqual(parts.slice(0, -1))
    const digest = isCareful
      ? createHash('sha256').update(changed.join('')).digest('hex')
      : parts.at(-1)
    await store.saveOpening(stream, Infinity, Readable.from([...changed, digest]))
  }
  const intrude = (text) => text.replaceAll('engine-7', 'stranger')

  async function archivedStore() {
    const store = memoryStore()
    await twoDays(store)
    const early = await checkpoint(store, { privateKey })
    const old = await archived(store, secondDay)
    return { store, old, early, checkpoints: await checkpoint(store, { privateKey }) }
  }

  test('tells an archived start from a lost one', async () => {
    const { store, early, checkpoints } = await archivedStore()
    expect(await verify(store, { checkpoints: early })).toMatchObject([
      {
        verified: true,
        archived: { vouchedBy: 'nothing' },
        caveats: expect.arrayContaining([expect.stringMatching(/old\.jsonl.*forged/)]),
      },
    ])
    expect(await verify(store, { checkpoints })).toMatchObject([
      { archived: { vouchedBy: 'checkpoint' } },
    ])
    expect(await verify({ ...store, async *loadOpening() {} })).toMatchObject([
      { verified: false, fault: { revision: 0 } },
    ])
    const [span] = (await verify(store))[0].archived.archives
    await store.cut(stream, span.to + 1)
    expect(await verify(store)).toMatchObject([
      { verified: false, fault: { revision: span.to + 1 } },
    ])
    await expect(open(store)).rejects.toMatchObject({ code: 'history-incomplete' })
  })

  test('refuses a forged opening state, given the archive or a checkpoint', async () => {
    const { store, old, checkpoints } = await archivedStore()
    await forge(store, intrude)
    const refused = (message) => [
      { verified: false, fault: { message: expect.stringMatching(message) } },
    ]
    expect(await verify([old, store])).toMatchObject(
      refused(/is not what the events up to revision \d+ give/),
    )
    expect(await verify(store, { checkpoints })).toMatchObject(
      refused(/not the one that the checkpoint/),
    )
    await expect(checkpoint([old, store], { privateKey })).rejects.toThrow(/opening state/)
  })

  test('a damaged opening state, or one of a later release, stops the system too', async () => {
    const [a, b, c] = [await archivedStore(), await archivedStore(), await archivedStore()]
    const start = ({ store }) => open({ ...store, async *loadSnapshot() {} })
    await forge(a.store, intrude, { isCareful: false })
    expect(await verify(a.store)).toMatchObject([{ verified: false }])
    await expect(start(a)).rejects.toThrow(/opening state .* does not match its digest/)
    await forge(b.store, (text) => text.replace('"format":1,', '"format":99,'))
    await expect(start(b)).rejects.toMatchObject({ code: 'newer-format' })
    await forge(c.store, (text) => text.replace(/"hash":"\w{8}/, '"hash":"00000000'))
    await expect(start(c)).rejects.toThrow(/does not link/)
  })

  test('wants the archive for checkpoints that a later cut has overtaken', async () => {
    const { store, old, checkpoints } = await archivedStore()
    const later = await archived(store, '2030-01-01', 'later.jsonl')
    await expect(verify(store, { checkpoints })).rejects.toThrow(/in the archive later\.jsonl/)
    expect(await verify([later, store], { checkpoints })).toMatchObject([{ verified: true }])
    const lines = readFileSync(old.path, 'utf8').split('\n')
    chmodSync(old.path, 0o600)
    writeFileSync(old.path, lines.slice(0, -2).join('\n'))
    expect(await verify([await openExport(old.path), later, store])).toMatchObject([
      {
        verified: false,
        fault: { message: expect.stringContaining('old.jsonl went on to revision') },
      },
    ])
  })

  test('nothing is cut on the word of a file that does not verify', async () => {
    const store = memoryStore()
    await twoDays(store)
    const [events, out] = [await storedIn(store), fileNamed('old.jsonl')]
    const failing = { ...store, saveOpening: () => Promise.reject(new Error('Stop.')) }
    await expect(archive(failing, { before: secondDay, out })).rejects.toThrow('Stop.')
    chmodSync(out, 0o600)
    writeFileSync(out, intrude(readFileSync(out, 'utf8')))
    await expect(archive(store, { before: secondDay, out })).rejects.toThrow(/nothing was cut/)
    expect(await storedIn(store)).toEqual(events)
  })

  test('an opening state means nothing while the log is whole', async () => {
    const store = memoryStore()
    const models = await twoDays(store)
    await store.saveOpening(stream, 3, Readable.from(['planted']))
    const system = await open(store)
    expect(readModels(system)).toEqual(models)
    await system.close()
  })
})

describe('a running process', () => {
  test('that slept through events and their archiving goes on from the opening state', async () => {
    const store = memoryStore()
    await twoDays(store)
    const [clock, sent] = [manualClock('2026-03-03T00:00:00.000Z'), []]
    const deaf = { ...store, watch: () => () => undefined }
    const sleeper = await open(deaf, { clock, deliver: (message) => void sent.push(message) })
    const reader = await openReader({ id, store })
    await sleeper.idle()
    const other = await open(store)
    await other.send({
      type: 'RequestTeardown',
      by: admin,
      group: other.regroups()[0].temporaryGroup,
    })
    await other.close()
    const [{ span }] = await archive(store, { before: '2030-01-01', out: fileNamed('all.jsonl') })

    expect(await sleeper.send(syncGroup('east', []))).toMatchObject({ outcome: 'accepted' })
    expect(sleeper.regroups()).toEqual([])
    await clock.advance(10_000, () => sleeper.idle())
    const told = sent.filter(({ type }) => type === 'TeardownNotify').map(({ to }) => to)
    expect(told.sort()).toEqual(['members', 'service-server'])
    await expect(all(reader.follow(0))).rejects.toThrow(
      new RegExp(`in the archive all.jsonl.*follow from ${span.to + 1}`),
    )
    for await (const { event } of reader.follow(span.to + 1)) {
      expect(event).toMatchObject({ group: uri('east') })
      break
    }
    await Promise.all([sleeper.close(), reader.close()])
  })

  test('does not repeat a command whose unconfirmed events were archived', async () => {
    const store = memoryStore()
    const clock = manualClock()
    let isFirst = true
    async function append(...what) {
      const outcome = await store.append(...what)
      if (!isFirst) return outcome
      isFirst = false
      await archived(store, '2030-01-01')
      setImmediate(() => clock.advance(1000))
      return 'unknown'
    }
    const system = await open({ ...store, append }, { clock })
    await expect(system.send(syncGroup('north', []))).rejects.toMatchObject({
      code: 'outcome-unknown',
      mayHaveTakenEffect: true,
    })
    await system.close()
  })
})

describe('an index', () => {
  const groups = [uri('north'), uri('south')]
  let store, clock, regroups, index

  /** Some 2,300 events a round. */
  async function rounds(count) {
    const system = await open(store, { clock, snapshotEvery: 0 })
    const by = uri('engine-7')
    for (const name of ['north', 'south', 'west'])
      await system.send(syncGroup(name, [{ user: by }]))
    await system.send({ type: 'Affiliate', by, group: groups[0] })
    for (let round = 0; round < count; round++) {
      const { regroupId } = await system.send({ type: 'RequestRegroup', by: admin, groups })
      const churn = (_, step) =>
        system.send({ type: step % 2 ? 'Deaffiliate' : 'Affiliate', by, group: uri('west') })
      await Promise.all(Array.from({ length: 1000 }, churn))
      await clock.advance(60_000)
      await system.send({
        type: 'RequestTeardown',
        by: admin,
        group: system.regroups()[0].temporaryGroup,
      })
      await Promise.all(Array.from({ length: 1300 }, churn))
      await clock.advance(60_000)
      regroups.push(regroupId)
    }
    await system.close()
  }

  beforeAll(async () => {
    ;[store, clock, regroups, index] = [memoryStore(), manualClock(), [], folderWith()]
    await rounds(3)
  })

  function counting() {
    const counted = { events: 0, ...store }
    counted.read = async function* (...what) {
      for await (const page of store.read(...what)) {
        counted.events += page.length
        yield page
      }
    }
    return counted
  }

  test('gives the answers of a full replay from a part of the log, and says which', async () => {
    for (const moment of [timeAt(0), timeAt(3), 6100])
      expect(withoutBasis(await stateAt(store, moment, { index }))).toEqual(
        await stateAt(store, moment),
      )
    for (const regroup of [regroups[1], groups[0]])
      expect(withoutBasis(await explain(store, regroup, { index }))).toEqual(
        await explain(store, regroup),
      )

    const counted = counting()
    const [{ basis }] = (await stateAt(counted, 6100, { index })).systems
    expect(basis).toMatchObject({ from: 'index', checked: [[6000, 6100]] })
    expect(counted.events).toBeLessThan(4000)
  })

  test('is made anew after a correction of the clock, for another log, and when damaged', async () => {
    clock.jump(-5 * 60_000)
    await rounds(1)
    const ask = async (one, options) => withoutBasis(await stateAt(one, timeAt(3.5), options))
    expect(await ask(store, { index })).toEqual(await ask(store))
    const folder = join(index, stream)
    for (const name of readdirSync(folder).filter((one) => one.endsWith('.state')))
      writeFileSync(join(folder, name), 'x')
    await expect(stateAt(store, 6100, { index })).rejects.toThrow(/index .* is damaged/)
    expect(await ask(store, { index })).toEqual(await ask(store))
    const other = memoryStore()
    await twoDays(other)
    expect(await ask(other, { index })).toEqual(await ask(other))
  })
})
