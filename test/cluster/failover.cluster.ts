import { setTimeout as sleep } from 'node:timers/promises'
import { eventStoreDb } from '../../src/adapters/eventstoredb/index.js'
import { openSystem } from '../../src/index.js'
import { accepted, affiliate, by, create, deaf, id, uri } from '../runtime/fixtures.js'
import { storedEvents, stream } from '../support/stored-events.js'
import { eventually, startCluster } from './harness.js'
import { agreedLog, faultsIn } from './judge.js'
import { ids, startLoad } from './load.js'

const failovers = Number(process.env.MC_REGROUP_FAILOVERS ?? 30)
const chunkBytes = 4 * 1024 * 1024
const say = (text) => process.stderr.write(`${text}\n`)

let cluster, url
const cleanUps = []
beforeAll(async () => {
  const settings = { CHUNK_SIZE: chunkBytes }
  cluster = await startCluster({ size: 3, users: { regroup: [] }, settings })
  url = cluster.url({ user: 'regroup' })
})
afterEach(async () => {
  await cluster?.heal()
  for (const cleanUp of cleanUps.splice(0)) await cleanUp()
})
afterAll(() => cluster?.stop())

async function loadOn(prefix) {
  const load = await startLoad(url, prefix)
  cleanUps.push(load.close)
  return load
}

const firstAfter = (times, start) => times.find((time) => time > start)

async function flowing(load) {
  const start = Date.now()
  await eventually('commands to flow', () =>
    load.processes.every(({ answeredAt }) => answeredAt.filter((time) => time > start).length > 10),
  )
}

async function judged(load, prefix) {
  await load.finish()
  const logs = {}
  for (const id of ids) logs[id] = await agreedLog(cluster, `${prefix}-${id}`)
  expect(faultsIn(logs, load.sent)).toEqual([])
  return logs
}

/** By the server's own record: a leader writes to this stream as it takes office. */
async function electionAfter(start, survivor) {
  const client = cluster.client({ nodes: [survivor] })
  const last = { direction: 'backwards', fromRevision: 'end', maxCount: 20 }
  return eventually('the record of an election', async () => {
    const epochs = await client.readStream('$epoch-information', last).toArray()
    return firstAfter(epochs.map(({ event }) => event.created.getTime()).reverse(), start)
  })
}

// It comes first, since only the first chunk is scavenged.
test('a scavenge under load erases old snapshots, and leaves the logs and the last snapshot', async () => {
  const admin = cluster.client()
  const snapshots = `scavenged_snapshot-scavenged-${ids[1]}`
  /** `$all` shows what is hidden and not yet erased. */
  const firstStored = async () => {
    for await (const { event } of admin.readAll())
      if (event?.streamId === snapshots) return Number(event.revision)
  }
  const load = await loadOn('scavenged')
  const hiddenBefore = await eventually(
    'a snapshot to be pruned',
    async () => (await admin.getStreamMetadata(snapshots)).metadata?.truncateBefore,
  )
  expect(await firstStored()).toBe(0)
  const padding = 'x'.repeat(chunkBytes / 8)
  const filler = await eventStoreDb(url, { streamPrefix: 'filler', timeoutMs: 20_000 })
  cleanUps.push(filler.close)
  for (const event of storedEvents(0, 9, { text: padding })) await filler.append(stream, [event])
  await cluster.scavenge()
  await flowing(load)
  const logs = await judged(load, 'scavenged')
  await load.close()

  expect(await firstStored()).toBeGreaterThanOrEqual(hiddenBefore)
  const errors = []
  const store = await eventStoreDb(url, { streamPrefix: 'scavenged' })
  const system = await openSystem({ id: ids[1], store, onError: (error) => errors.push(error) })
  const [head, groups] = [system.head(), system.groups()]
  await system.close()
  expect([head.hash, errors]).toEqual([logs[ids[1]].at(-1).hash, []])
  expect(groups).toEqual(
    expect.arrayContaining(
      logs[ids[1]].filter(({ type }) => type === 'GroupCreated').map(({ data }) => data.group),
    ),
  )
})

test(
  `${failovers} failovers lose and double nothing, and commands flow within 3 s of each election`,
  async () => {
    const load = await loadOn('soak')
    const rounds = []
    for (let round = 0; round < failovers; round++) {
      const fault = ['freeze', 'kill', 'stop'][round % 3]
      await flowing(load)
      const leader = await cluster.leader()
      const start = Date.now()
      const struck = leader[fault]()
      await flowing(load)
      await struck
      const electedAt = await electionAfter(
        start,
        cluster.nodes.find((node) => node !== leader),
      )
      await flowing(load)
      const flowMs = load.processes.map(
        ({ answeredAt }) => firstAfter(answeredAt, electedAt) - electedAt,
      )
      const showedStall = load.processes.every(
        ({ failingAt }) => firstAfter(failingAt, start) < electedAt,
      )
      rounds.push({ fault, electionMs: electedAt - start, flowMs, showedStall })
      say(`${round + 1}: ${JSON.stringify(rounds.at(-1))}`)
      await cluster.heal()
    }
    await flowing(load)
    const logs = await judged(load, 'soak')

    const { sent } = load
    const formed = sent.filter(
      (one) => one.command.type === 'RequestRegroup' && one.answer.outcome === 'accepted',
    )
    const unanswered = sent.filter(({ answer }) => !answer).length
    say(`${sent.length} commands, ${unanswered} without an answer; ${formed.length} joint regroups`)
    expect(formed.length).toBeGreaterThan(failovers)
    expect(rounds.filter(({ flowMs }) => !(Math.max(...flowMs) <= 3000))).toEqual([])
    expect(rounds.filter(({ fault, showedStall }) => fault === 'freeze' && !showedStall)).toEqual(
      [],
    )

    // The judge can fail.
    const [fire, police] = ids.map((id) => logs[id])
    const created = fire.findIndex(({ type }) => type === 'GroupCreated')
    const tampered = (...both) => faultsIn({ [ids[0]]: both[0], [ids[1]]: both[1] }, sent).join()
    expect(tampered(fire.toSpliced(created, 1), police)).toMatch(/chain breaks.*is lost/)
    expect(tampered([...fire, fire[created]], police)).toMatch('is stored 2 times')
    expect(
      tampered(
        fire,
        police.filter(({ type }) => type !== 'RegroupTornDown'),
      ),
    ).toMatch('differ')
  },
  120_000 * (failovers + 1),
)

test('a leader that wakes up deposed decides neither lastRevision nor an answer', async () => {
  const leader = await cluster.leader()
  const opened = async (url, options) => {
    const store = await eventStoreDb(url, { timeoutMs: 60_000, ...options })
    cleanUps.push(store.close)
    return store
  }
  const started = async (store) => {
    const system = await openSystem({ id, store, administrators: [by] })
    cleanUps.unshift(system.close)
    return system
  }
  // These know of no other node, so they wait for it to wake.
  const alone = cluster.url({ user: 'regroup', nodes: [leader] })
  const [waiting, current] = [await opened(alone), await opened(url)]
  const rules = { streamPrefix: 'deposed' }
  const behind = await started(deaf(await opened(alone, rules)))
  const ahead = await started(await opened(url, rules))
  const join = affiliate('one', 'a')
  for (const command of [create('a', ['one']), join]) await behind.send(command)
  await waiting.append(stream, storedEvents(0, 1))

  leader.freeze()
  await eventually(
    'an append',
    async () => (await current.append(stream, storedEvents(1, 3))) === 'written',
  )
  expect(await ahead.send({ ...join, type: 'Deaffiliate' })).toMatchObject(accepted)
  const unconfirmed = waiting.lastRevision(stream, { mayBeStale: true })
  const answers = Promise.allSettled([waiting.lastRevision(stream), behind.send(join), unconfirmed])
  await sleep(500)
  leader.thaw()
  await sleep(3000)
  await cluster.heal()

  const [last, answer, read] = await answers
  say(
    `The stream ends at 3. A plain read of the deposed leader gave ${read.value ?? read.reason.code}.`,
  )
  expect(last.value).toBe(3)
  // The node may end while the command waits. Then it is no answer, and never a wrong one.
  if (answer.reason) expect(await behind.send(join)).toMatchObject(accepted)
  const log = await agreedLog(cluster, `deposed-${id}`)
  expect(log.at(-1)).toMatchObject({ type: 'Affiliated', data: { user: uri('one') } })
  expect(log.map(({ type }) => type)).toContain('Deaffiliated')
})

test('a kill of all nodes loses nothing that was answered, and the systems go on', async () => {
  const load = await loadOn('blackout')
  await flowing(load)
  await Promise.all(cluster.nodes.map((node) => node.kill()))
  await eventually('a command to fail', () => load.sent.some(({ error }) => error))
  await eventually('health to show it', () =>
    load.processes.every(({ system }) => system.health().status === 'failing'),
  )
  await cluster.heal()
  await flowing(load)
  await judged(load, 'blackout')
})
