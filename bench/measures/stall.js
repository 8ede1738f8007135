const { monitorEventLoopDelay } = require('node:perf_hooks')
const { setTimeout: sleep } = require('node:timers/promises')
const { counted } = require('../harness/figures.js')
const { timed } = require('../harness/stopwatch.js')
const { openSide } = require('../sides/mixed.js')
const { openOurs } = require('../sides/ours.js')
const { againstRelease } = require('../sides/ratios.js')
const { createGroup, createGroups, sendAll } = require('../workload/groups.js')

const title = 'the longest event-loop stall on SQLite, beside release 1.0.0'

async function* measure({ size, coldContest, withRelease }) {
  async function watch(label, start, options, rounds) {
    const results = await coldContest(withRelease(start, options, { hasFile: true }), rounds)
    return againstRelease(results, `Stall, ${label}`, 'longest', 'ms')
  }
  const load = { groups: size(10_000, 128), clients: size(512, 32), seconds: size(10, 0.05) }
  yield await watch(`${load.clients} in flight`, duringLoad, load, 3)
  const members = size(20_000, 200)
  yield await watch(`a group of ${counted(members)}`, duringCreation, { members }, 7)
  const groups = size(100_000, 1000)
  yield await watch(`a snapshot of ${counted(groups)} groups`, duringSnapshot, { groups }, 1)
}

async function duringLoad({ seconds, ...options }) {
  const { system, incidents } = await openSide(options)
  const until = performance.now() + 1000 * seconds
  const stalls = await stallsIn(() => incidents.runWhile(system, () => performance.now() < until))
  await system.close()
  return stalls
}

async function duringCreation({ members, ...side }) {
  const system = await openOurs({ ...side, deliver() {} })
  const creation = createGroup(0, members)
  const stalls = await stallsIn(() => sendAll(system, [creation], 1))
  await system.close()
  return stalls
}

/** A system that closes takes a snapshot, and prunes the one before, as it does when it runs. */
async function duringSnapshot({ groups, ...side }) {
  const system = await openOurs({ ...side, deliver() {} })
  await createGroups(system, { groups })
  return stallsIn(() => system.close())
}

async function stallsIn(work) {
  const delays = monitorEventLoopDelay({ resolution: 1 })
  delays.enable()
  await sleep(5)
  await timed(work)
  await sleep(5)
  delays.disable()
  return { longest: delays.max / 1e6 }
}

module.exports = { duringCreation, duringLoad, duringSnapshot, measure, title }
