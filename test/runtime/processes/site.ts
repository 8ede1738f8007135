// Real processes on one store, and a check of what they left that shares no code with them.
import { fork } from 'node:child_process'
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import canonicalize from 'canonicalize'
import { openStore } from '../../../src/adapters/open-store.js'
import { driver } from '../../../src/adapters/sqlite/driver.js'
import { openSystem } from '../../../src/index.js'
import { folderWith } from '../../support/cli.js'
import { startDouble } from '../../support/eventstoredb/double.js'
import { collect, stream } from '../fixtures.js'
import { largeSize, setUp, settings } from './workload.js'

// The processes use this one's driver. Where that is node:sqlite, they also take turns with libsql.
const mixed = 'SQLite with both drivers'
const hasBoth = driver().name === 'DatabaseSync'
export const stores = ['SQLite', ...(hasBoth ? [mixed] : []), 'EventStoreDB']

const cleanUps = []
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp()
})

export async function newSite(kind) {
  const folder = folderWith({ diary: '' })
  const double = kind === 'EventStoreDB' ? await startDouble() : undefined
  if (double) cleanUps.push(double.stop)
  // The deadline is long, so that a loaded machine causes no fault of its own.
  const location = double
    ? `${double.connectionString}&defaultDeadline=120000`
    : join(folder, 'fire.db')
  const diary = join(folder, 'diary')
  const deliveredHere = []
  let started = 0

  /** Runs a process here until nothing is owed. */
  async function inThisProcess(work) {
    const system = await openSystem({
      ...settings,
      store: await openStore(location),
      deliver: ({ id, type, to, regroupId, group }) =>
        void deliveredHere.push({ id, type, to, about: regroupId ?? group }),
    })
    try {
      const result = await work(system)
      await system.idle()
      expect(system.health().owed).toBe(0)
      return result
    } finally {
      await system.close()
    }
  }
  await inThisProcess((system) => Promise.all(setUp.map((command) => system.send(command))))

  function entries(name) {
    const lines = readFileSync(diary, 'utf8').split('\n')
    return lines.flatMap((line) => {
      try {
        return JSON.parse(line)[name] ?? []
      } catch {
        return []
      }
    })
  }

  return {
    double,
    entries,
    start(task) {
      const argument = JSON.stringify({ location, diary, ...task })
      const env = { ...process.env }
      if (kind === mixed && started++ % 2 === 0) env.MC_REGROUP_SQLITE = 'libsql'
      const child = fork(join(__dirname, 'worker.js'), [argument], { execArgv: [], env })
      const exited = once(child, 'exit')
      cleanUps.push(() => (child.kill('SIGKILL'), exited))
      const said = (word, times = 1) =>
        new Promise((resolve, reject) => {
          child.on('message', (message) => message === word && --times === 0 && resolve(undefined))
          exited.then(() => reject(new Error(`The process ended before it said ${word}.`)))
        })
      return { child, exited, said }
    },
    async check() {
      const live = await inThisProcess(async (system) => {
        await system.idle()
        for (const group of system.groups().filter((id) => id.includes('large'))) {
          expect(system.definition(group).members).toHaveLength(largeSize)
        }
        return system.regroups().map(({ regroupId }) => regroupId)
      })
      const store = await openStore(location, { readOnly: true })
      const stored = (await collect(store.read(stream, 0))).flat()
      await store.close()
      const { commands, abandoned } = commandsOf(stored)
      const delivered = [...deliveredHere, ...entries('delivered')]
      checkAnswers(commands, entries('answered'))
      expect(live.sort()).toEqual(checkHolds(commands.flat()).sort())
      checkDeliveries(commands.flat(), live, delivered)
      return { events: commands.flat(), delivered, abandoned }
    },
  }
}

/** Checks the chain, and gives the events of each finished command. */
function commandsOf(stored) {
  const commands = []
  let [previous, begun, abandoned] = [undefined, [], 0]
  stored.forEach(({ type, hash, ...text }, revision) => {
    const [data, envelope] = [JSON.parse(text.data), JSON.parse(text.envelope)]
    const whole = canonicalize({ stream, revision, type, data, envelope })
    if (
      hash !== createHash('sha256').update(whole).digest('hex') ||
      envelope.previous !== previous
    ) {
      throw new Error(`The chain breaks at ${revision}.`)
    }
    previous = hash
    if (!envelope.part) {
      if (begun[0]?.type === 'MembersStaged') abandoned++
      begun = []
    }
    begun.push({ type, ...data, cause: envelope.$causationId })
    if (!envelope.more) commands.push(begun.splice(0))
  })
  return { commands, abandoned }
}

function checkAnswers(commands, answered) {
  const byId = new Map()
  for (const events of commands)
    byId.set(events[0].cause, [...(byId.get(events[0].cause) ?? []), events])
  const firstAnswers = new Map()
  for (const { id, answer } of answered) {
    expect([id, byId.get(id)?.length]).toEqual([id, 1])
    const [events] = byId.get(id)
    expect(events.find(({ refusal }) => refusal)?.refusal.code).toBe(answer.code)
    expect(events.find(({ type }) => type === 'RegroupActivated')?.regroupId).toBe(answer.regroupId)
    expect(answer).toEqual(firstAnswers.get(id) ?? answer)
    firstAnswers.set(id, answer)
  }
}

/** No group, ordinary or temporary, is ever in two regroups. Gives those that are still live. */
function checkHolds(events) {
  const holders = new Map()
  for (const { type, regroupId, groups = [], temporaryGroup } of events) {
    for (const group of [...groups, temporaryGroup]) {
      if (type === 'RegroupActivated') {
        expect([group, holders.get(group)]).toEqual([group, undefined])
        holders.set(group, regroupId)
      } else if (type === 'RegroupTornDown') {
        expect(holders.get(group)).toBe(regroupId)
        holders.delete(group)
      }
    }
  }
  return [...new Set(holders.values())]
}

function checkDeliveries(events, live, delivered) {
  const ids = new Set(delivered.map(({ id }) => id))
  expect(events.filter(({ messageId }) => messageId && !ids.has(messageId))).toEqual([])
  const toServer = delivered.filter(({ to }) => to === 'service-server')
  const told = new Set(toServer.map(({ type, about }) => `${type} ${about}`))
  const ended = events.filter(({ type }) => type === 'RegroupTornDown')
  const due = [
    ...live.map((regroupId) => `RegroupNotify ${regroupId}`),
    ...ended.map(({ regroupId }) => `TeardownNotify ${regroupId}`),
  ]
  expect(due.filter((one) => !told.has(one))).toEqual([])
}
